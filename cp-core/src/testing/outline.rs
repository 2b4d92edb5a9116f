//! What an outline means, by its definition alone.

use crate::cost::{Cost, TOP};
use crate::function::outline::{Form, Outline, Usage};
use crate::function::{CostFunction, Tuples};
use crate::variable::Value;

/// Checks that a function's outline, if it has one, costs the same as the function on every tuple.
///
/// # Panics
/// If it does not.
pub fn check_outline(function: &dyn CostFunction, sizes: &[usize]) {
    if let Some(outline) = function.outline() {
        Tuples::for_each(sizes, |tuple| {
            let cost = function.cost(tuple).min(TOP);
            assert_eq!(outline_cost(&outline, tuple), cost, "{function:?} on {tuple:?}");
        });
    }
}

/// A usage that takes place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Placed {
    start: i64,
    end: i64,
    index: usize,
    demand: i64,
}

fn placed(users: &[Usage], tuple: &[Value]) -> Vec<Placed> {
    let place = |(index, usage): (usize, &Usage)| {
        let (start, demand) = (usage.start.at(tuple), usage.demand.at(tuple));
        Placed { start, end: start + usage.duration.at(tuple), index, demand }
    };
    let mut all: Vec<_> =
        users.iter().enumerate().filter(|it| it.1.takes_place(tuple)).map(place).collect();
    all.sort_unstable();
    all
}

pub(crate) fn outline_cost(Outline(form): &Outline, tuple: &[Value]) -> Cost {
    let holds = match form {
        Form::Sum { total, penalty } => return penalty.cost(total.at(tuple)),
        Form::Machine { users, setups } => placed(users, tuple).windows(2).all(|pair| {
            let setup =
                setups.as_ref().map_or(0, |it| it[pair[0].index * users.len() + pair[1].index]);
            pair[0].end + setup <= pair[1].start
        }),
        Form::Resource { users, capacity } => {
            let all = placed(users, tuple);
            let running = |time| all.iter().filter(move |it| (it.start..it.end).contains(&time));
            all.iter().all(|at| running(at.start).map(|it| it.demand).sum::<i64>() <= *capacity)
        }
        Form::Stock { changes, initial } => {
            let all = placed(changes, tuple);
            let taken =
                |time| all.iter().filter(|it| it.end <= time).map(|it| it.demand).sum::<i64>();
            *initial >= 0 && all.iter().all(|at| taken(at.end) <= *initial)
        }
        Form::Pausing { usage, work, breaks } => {
            let (work, is_open) =
                (work.at(tuple), |time: &i64| !breaks.iter().any(|it| it.contains(time)));
            placed(std::slice::from_ref(usage), tuple).iter().all(
                |&Placed { start, end, .. }| {
                    (start..end).filter(is_open).count() as i64 == work
                        && (start == end || (is_open(&start) && is_open(&(end - 1))))
                },
            )
        }
        Form::Definition { position, formula } => formula.0(tuple) == tuple[*position],
    };
    if holds { 0 } else { TOP }
}
