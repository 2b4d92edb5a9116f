//! The plan as a Gantt chart, with a mark for everything that the model says.

use softcp::prelude::*;

use crate::gantt::{Bar, Gantt, Mark};
use crate::{BOARDS, CREW, DELIVERY, ORDERS, Plan, SET, TRAINING, WARM_UP, breaks, changeover};

pub(crate) const LEGEND: &str = "\
# closed   ~ pause   + setup   > setup between tasks that must be neighbours   - whole order
The digit in a cut is its position, and in an assembly its mode: the number of people.";

pub(crate) fn chart(plan: &Plan) -> Gantt {
    let mut rows = vec![("saw".to_string(), saw(&plan.cuts))];
    for (index, (order, assembly)) in plan.orders.iter().zip(&plan.assemblies).enumerate() {
        let (name, times) = (ORDERS[index].name, assembly.start()..assembly.end());
        let mut bars = vec![
            Bar::new(order.start()..order.end(), Mark::Span(index), format!("whole {name}")),
            Bar::new(times.clone(), Mark::Task(index), format!("assemble {name}"))
                .with_badge(assembly.mode()),
        ];
        let calendar = breaks();
        let pauses = calendar.breaks().filter(|pause| times.contains(&pause.start));
        bars.extend(pauses.map(|pause| Bar::new(pause, Mark::Pause, "pause")));
        rows.push((name.to_string(), bars));
    }
    let busy = |time| {
        let running =
            plan.assemblies.iter().filter(|task| (task.start()..task.end()).contains(&time));
        running.map(Task::mode).sum()
    };
    let boards = |time| {
        let begun = plan.cuts.iter().zip(&ORDERS).filter(|(cut, _)| cut.start() <= time);
        let delivered = if DELIVERY.0 <= time { DELIVERY.1 } else { 0 };
        BOARDS + delivered - begun.map(|(_, order)| order.boards).sum::<i64>()
    };
    let end = plan.orders.iter().map(Task::end).max().unwrap_or(0);
    rows.push(levels("crew", end, &|time| if TRAINING.contains(&time) { 1 } else { CREW }));
    rows.extend([levels("crew busy", end, &busy), levels("boards", end, &boards)]);
    Gantt(rows)
}

/// A setup is drawn just before its task. It may run during a break.
fn saw(cuts: &[Task]) -> Vec<Bar> {
    let mut bars: Vec<Bar> =
        breaks().breaks().map(|it| Bar::new(it, Mark::Closed, "closed")).collect();
    let mut queue: Vec<usize> = (0..cuts.len()).collect();
    queue.sort_by_key(|&order| cuts[order].start());
    for (position, &order) in queue.iter().enumerate() {
        let (mark, time) = match queue[..position].last() {
            Some(&previous) if [previous, order] == SET => {
                (Mark::Link, changeover(previous, order))
            }
            Some(&previous) => (Mark::Setup, changeover(previous, order)),
            None => (Mark::Setup, WARM_UP),
        };
        let (cut, title) = (cuts[order], format!("cut {}", ORDERS[order].name));
        bars.push(Bar::new(cut.start() - time..cut.start(), mark, "setup"));
        bars.push(Bar::new(cut.start()..cut.end(), Mark::Task(order), title).with_badge(position));
    }
    bars
}

/// A row with a bar for each stretch of time in which a level stays the same.
fn levels(label: &str, end: i64, level: &dyn Fn(i64) -> i64) -> (String, Vec<Bar>) {
    let times: Vec<i64> = (0..end).collect();
    let stretches = times.chunk_by(|&one, &next| level(one) == level(next));
    let bar = |times: &[i64]| {
        Bar::new(times[0]..times[0] + times.len() as i64, Mark::Level(level(times[0])), label)
    };
    (label.to_string(), stretches.map(bar).collect())
}
