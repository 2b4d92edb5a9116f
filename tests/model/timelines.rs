//! Sequence rules with a past, in a cycle and over conditions, against plain definitions.

use std::fmt::Debug;

use softcp::Timeline;
use softcp::prelude::*;

use crate::measured::{Trial, all_words, misses};

/// What a timeline holds under some values of the variables. A condition is 0 or 1.
struct Seen {
    past: Vec<u8>,
    plan: Vec<u8>,
    is_cyclic: bool,
    /// How many values an item can take.
    values: usize,
}

impl Seen {
    /// The past and the plan. A cycle is preceded by enough laps for any rule here to settle.
    fn whole(&self) -> Vec<u8> {
        if self.is_cyclic { self.plan.repeat(9) } else { [&self.past[..], &self.plan].concat() }
    }

    /// The positions of the plan in [`whole`](Self::whole).
    fn planned(&self) -> std::ops::Range<usize> {
        let end = self.whole().len();
        end - self.plan.len()..end
    }
}

type Holds = Box<dyn Fn(&[u8]) -> bool>;

/// A condition on the variable at `at` and perhaps on others, and the same in plain Rust.
fn condition(kind: u8, x: &[Var<u8>], at: usize) -> (Condition<'static>, Holds) {
    let (next, far, count) = ((at + 1) % x.len(), (at + 3) % x.len(), x.len());
    let (a, b, c) = (x[at], x[next], x[far]);
    match kind {
        0 => (a.is_not(0), Box::new(move |x| x[at] != 0)),
        1 => (a.is(1).or(b.is(2)), Box::new(move |x| x[at] == 1 || x[next] == 2)),
        2 => (a.differs_from(b), Box::new(move |x| x[at] != x[next])),
        3 => (rule!(c * a > b), Box::new(move |x| x[far] * x[at] > x[next])),
        4 => {
            let two = count_true([a.is(0), b.is(0).and(c.is(1)), !c.is(2)]).at_least(2);
            let parts = move |x: &[u8]| [x[at] == 0, x[next] == 0 && x[far] == 1, x[far] != 2];
            (two, Box::new(move |x| parts(x).iter().filter(|&&holds| holds).count() >= 2))
        }
        5 => {
            (total(x).at_most(count), Box::new(move |x| usize::from(x.iter().sum::<u8>()) <= count))
        }
        _ => (at.is_multiple_of(2).into(), Box::new(move |_| at.is_multiple_of(2))),
    }
}

trait Item: Copy + PartialEq + Debug + Into<u8> + Send + Sync + 'static {}
impl Item for u8 {}
impl Item for bool {}

/// A rule to try on timelines of either type.
trait Word {
    fn check<T: Item>(trial: Trial, timeline: Timeline<'static, T>, see: impl Fn(&[u8]) -> Seen);
}

fn on_random_timelines<W: Word>(count: u64) {
    for mut trial in Trial::each(count) {
        let Trial { rng, model, vars, .. } = &mut trial;
        let (is_cyclic, values) = (rng.u8(..3) == 0, rng.usize(2..=3));
        let past_length = if is_cyclic { 0 } else { rng.usize(..5) };
        // The past of variables also holds a value that they cannot take.
        let past: Vec<u8> = (0..past_length).map(|_| rng.u8(..2 * values as u8 - 2)).collect();
        let seen = |plan| Seen { past: past.clone(), plan, is_cyclic, values };
        if values == 3 {
            let line = Timeline::new(&*vars).after(past.clone());
            W::check(trial, if is_cyclic { line.cyclic() } else { line }, |x| seen(x.to_vec()));
            continue;
        }
        if rng.u8(..4) == 0 {
            // Rules on the two halves make them rows, and conditions across those get hidden variables.
            let halves = vars.chunks(3).map(|half| runs_of(half, 0).at_most(9));
            model.require("rows", halves);
        }
        let (usual, stride) = (rng.u8(..6), rng.usize(1..=2));
        let kind = |rng: &mut fastrand::Rng| if rng.u8(..5) == 0 { rng.u8(..7) } else { usual };
        let (conditions, plain): (Vec<_>, Vec<_>) =
            (0..vars.len()).step_by(stride).map(|at| condition(kind(rng), vars, at)).unzip();
        let line = Timeline::of_conditions(conditions).after(past.iter().map(|&at| at == 1));
        let see = |x: &[u8]| seen(plain.iter().map(|holds| holds(x).into()).collect());
        W::check(trial, if is_cyclic { line.cyclic() } else { line }, see);
    }
}

struct Runs;

impl Word for Runs {
    fn check<T: Item>(mut trial: Trial, line: Timeline<'static, T>, see: impl Fn(&[u8]) -> Seen) {
        let (min, max, edge) = (trial.rng.i64(0..5), trial.rng.i64(0..8), trial.rng.usize(..4));
        let edges = [Edges::Closed, Edges::OpenStart, Edges::OpenEnd, Edges::Open][edge];
        let rule = runs(line, |value| value.into() > 0).at_least(min).edges(edges);
        let has_max = max < 7;
        trial.check(if has_max { rule.at_most(max) } else { rule }, |x| {
            let (seen, max) = (see(x), if has_max { max } else { 99 });
            let (whole, planned) = (seen.whole(), seen.planned());
            if seen.is_cyclic && !whole.contains(&0) {
                return vec![if has_max { seen.plan.len() as i64 } else { 0 }];
            }
            // A run belongs to the plan if the plan holds the gap after it, or it reaches the end.
            let ends = planned.start..planned.end + usize::from(!seen.is_cyclic);
            let runs = ends.filter(|&end| whole.get(end).is_none_or(|&value| value == 0));
            let amounts = runs.flat_map(|end| {
                let start =
                    whole[..end].iter().rposition(|&value| value == 0).map_or(0, |at| at + 1);
                let is_open = (start == 0 && edge % 2 == 1) || (end == whole.len() && edge >= 2);
                let [short, long] =
                    misses((end - start) as i64, if is_open { 0 } else { min }, max);
                let added = if seen.is_cyclic { long } else { (end - planned.start) as i64 };
                if start == end { [0, 0] } else { [short, long.min(added)] }
            });
            amounts.collect()
        });
    }
}

#[test]
fn runs_follow_their_definition() {
    on_random_timelines::<Runs>(160);
}

struct Windows;

impl Word for Windows {
    fn check<T: Item>(mut trial: Trial, line: Timeline<'static, T>, see: impl Fn(&[u8]) -> Seen) {
        let sample = see(&[0; 6][..trial.vars.len()]);
        let (mut width, mut older) = (trial.rng.usize(1..=5), 0);
        if sample.is_cyclic {
            width = width.min(sample.plan.len());
        } else if trial.rng.u8(..4) == 0 {
            // Such a window is too wide for a machine.
            (width, older) = (13, 9);
        }
        let (min, max) = (trial.rng.i64(0..4), trial.rng.i64(0..4));
        let filler = line.values_in(&zeros(&trial)).unwrap().pop().unwrap();
        let line = line.after(vec![filler; older]);
        trial.check(windows(line, width, |value| value.into() == 1).between(min, max), |x| {
            let mut seen = see(x);
            seen.past.splice(..0, vec![filler.into(); older]);
            let (whole, planned) = (seen.whole(), seen.planned());
            let amounts = planned.clone().filter(|last| last + 1 >= width).flat_map(|last| {
                let ones =
                    |from: usize| whole[from..=last].iter().filter(|&&at| at == 1).count() as i64;
                let [short, excess] = misses(ones(last + 1 - width), min, max);
                if seen.is_cyclic || last + 1 - width >= planned.start {
                    return [short, excess];
                }
                let (days, taken) = ((last + 1 - planned.start) as i64, ones(planned.start));
                [short.min(days - taken), excess.min(taken)]
            });
            amounts.collect()
        });
    }
}

fn zeros(trial: &Trial) -> Solution {
    let values = vec![0; trial.vars.len()];
    trial.model.evaluate(trial.model.assignment().with(&trial.vars, values)).unwrap()
}

#[test]
fn windows_follow_their_definition() {
    on_random_timelines::<Windows>(130);
}

struct Walks;

impl Word for Walks {
    fn check<T: Item>(mut trial: Trial, line: Timeline<'static, T>, see: impl Fn(&[u8]) -> Seen) {
        let banned = trial.rng.u16(..) & trial.rng.u16(..);
        let is_banned = |earlier: u8, later: u8| banned >> (4 * earlier + later) & 1 == 1;
        if trial.rng.bool() {
            return trial.check(successions(line, |a, b| !is_banned(a.into(), b.into())), |x| {
                let (whole, later) = (see(x).whole(), see(x).planned().filter(|&at| at > 0));
                later.map(|at| is_banned(whole[at - 1], whole[at]).into()).collect()
            });
        }
        // Work adds to the fatigue and a day off takes 1 away, so a cycle may need some laps to settle.
        let tire =
            |level: u8, value: u8| if value == 0 { level.saturating_sub(1) } else { level + value };
        let step = |&level: &u8, value: T| {
            let level = tire(level, value.into());
            (level.min(3), level.saturating_sub(3).into())
        };
        trial.check(automaton(line, 0, step), |x| {
            let mut level = 0;
            let excess = see(x).whole().into_iter().map(|value| {
                level = tire(level.min(3), value);
                i64::from(level) - 3
            });
            excess.collect::<Vec<_>>().split_off(see(x).planned().start)
        });
    }
}

#[test]
fn successions_and_automata_follow_their_definitions() {
    on_random_timelines::<Walks>(130);
}

type IsMatch = fn(&[u8]) -> bool;

/// A pattern, and its matches in plain Rust.
fn some_pattern<T: Item>(kind: u8) -> (Pattern<'static, T>, IsMatch) {
    let [off, one] =
        [0, 1].map(|wanted| Pattern::satisfying(move |value: T| value.into() == wanted));
    let work = Pattern::satisfying(|value: T| value.into() > 0);
    match kind {
        0 => (off.clone().then(work).then(off), |word| matches!(word, [0, 1..=3, 0])),
        1 => (one.repeat(2, Some(3)), |word| matches!(word, [1, 1] | [1, 1, 1])),
        2 => {
            (one.then(Pattern::any().repeat(0, None)).then(off), |word| matches!(word, [1, .., 0]))
        }
        _ => (
            work.repeat(1, None).then(off.repeat(2, Some(2))),
            |word| matches!(word, [run @ .., 0, 0] if !run.is_empty() && !run.contains(&0)),
        ),
    }
}

struct Forbidden;

impl Word for Forbidden {
    fn check<T: Item>(mut trial: Trial, line: Timeline<'static, T>, see: impl Fn(&[u8]) -> Seen) {
        let (pattern, is_match) = some_pattern(trial.rng.u8(..4));
        let Seen { plan, is_cyclic, .. } = see(&[0; 6][..trial.vars.len()]);
        let (length, kind) = (plan.len(), trial.rng.u8(..4));
        let periods = (1..=3).filter(|&period| !is_cyclic || length.is_multiple_of(period));
        let period = trial.rng.choice(periods.collect::<Vec<_>>()).unwrap();
        let (offset, position) = (trial.rng.usize(..period), trial.rng.usize(..length));
        let mut rule = pattern.never_in(line);
        rule = if kind & 1 == 1 { rule.starting_every(period, offset) } else { rule };
        rule = if kind & 2 == 2 { rule.starting_at([position]) } else { rule };
        trial.check(rule, |x| {
            let (whole, planned) = (see(x).whole(), see(x).planned());
            let may_begin = |start: usize| {
                let day = start as i64 - planned.start as i64;
                let day = if is_cyclic { day.rem_euclid(length as i64) } else { day };
                kind == 0
                    || (kind & 1 == 1 && (day - offset as i64) % period as i64 == 0)
                    || (kind & 2 == 2 && day == position as i64)
            };
            let ends_at = |last| (0..=last).any(|at| may_begin(at) && is_match(&whole[at..=last]));
            planned.clone().map(|last| ends_at(last).into()).collect()
        });
    }
}

#[test]
fn forbidden_patterns_follow_their_definition() {
    on_random_timelines::<Forbidden>(130);
}

struct Required;

impl Word for Required {
    fn check<T: Item>(mut trial: Trial, line: Timeline<'static, T>, see: impl Fn(&[u8]) -> Seen) {
        let (pattern, is_match) = some_pattern(trial.rng.u8(..4));
        let Seen { past, plan, is_cyclic, values } = see(&[0; 6][..trial.vars.len()]);
        let is_whole = past.is_empty() && trial.rng.bool();
        let fits = |word: &[u8]| match is_whole {
            true => is_match(word),
            false => (1..=word.len()).any(|length| word.windows(length).any(is_match)),
        };
        let mut legal = all_words(plan.len(), values);
        legal.retain(|word| {
            let turns = 0..if is_cyclic { word.len() } else { 1 };
            turns.into_iter().any(|turn| fits(&[&past, &word[turn..], &word[..turn]].concat()))
        });
        trial.check(if is_whole { pattern.matches(line) } else { pattern.occurs_in(line) }, |x| {
            let plan = see(x).plan;
            let changes = |word: &Vec<u8>| word.iter().zip(&plan).filter(|(a, b)| a != b).count();
            vec![legal.iter().map(changes).min().unwrap_or(1) as i64]
        });
    }
}

#[test]
fn required_patterns_follow_their_definition() {
    on_random_timelines::<Required>(70);
}

#[test]
fn runs_of_groups_follow_their_definition() {
    for mut trial in Trial::each(60) {
        let (size, whole) = (trial.rng.usize(1..=3), trial.rng.bool());
        let (min, max) = (trial.rng.i64(0..3), trial.rng.i64(0..3));
        let rule = groups(trial.vars.chunks(size), |value| value > 0).at_least(min);
        trial.check(if whole { rule.whole() } else { rule }.in_a_row().at_most(max), |x| {
            let counts =
                |it: &[u8]| if whole { !it.contains(&0) } else { it.iter().any(|&at| at > 0) };
            let counted: Vec<bool> = x.chunks(size).map(counts).collect();
            let runs = counted.split(|&counts| !counts).filter(|run| !run.is_empty());
            runs.flat_map(|run| misses(run.len() as i64, min, max)).collect()
        });
    }
}

#[test]
fn two_periods_cost_what_the_whole_does() {
    let period = |plan: &[u8], past: Vec<u8>| {
        let mut model = Model::new();
        let vars = model.vars("x", plan.len(), 0..3_u8);
        let days = Timeline::new(&vars).after(past);
        model.penalize("runs", 1, runs(&days, |it| it > 0).between(2, 3).edges(Edges::OpenEnd));
        model.penalize("order", 100, successions(&days, |a, b| (a, b) != (2, 1)));
        model.penalize("lone", 10_000, pattern!(0 !0 0).never_in(&days));
        let solution = model.evaluate(model.assignment().with(&vars, plan.to_vec())).unwrap();
        (solution.cost(), days.values_in(&solution).unwrap())
    };
    for (index, plan) in all_words(7, 3).iter().enumerate().step_by(5) {
        let (early, late) = plan.split_at(1 + index % 6);
        let (first, past) = period(early, Vec::new());
        let (second, all) = period(late, past);
        assert_eq!((first + second, all), period(plan, Vec::new()), "{early:?} {late:?}");
    }
}

#[test]
fn violations_name_the_days_and_the_setting() {
    let mut model = Model::new();
    let x = model.vars("x", 6, 0..3_u8);
    let (cycle, line) = (Timeline::new(&x).cyclic(), Timeline::new(&x).after([2, 1]));
    model.require("cycle", runs_of(&cycle, 1).at_most(2));
    model.require("past", runs_of(&line, 1).at_most(2));
    model.require("eve", pattern!(1 1 1).never_in(&cycle).starting_at([5]));
    model.require("pairs", groups(x.chunks(2), |it| it == 1).in_a_row().at_least(2));
    let plan = model.evaluate(model.assignment().with(&x, vec![1, 1, 0, 0, 0, 1])).unwrap();
    let texts: Vec<String> = plan.violations().iter().map(ToString::to_string).collect();
    let expected = [
        "cycle is broken by 1: runs(x[0..=5] is 1) <= 2, in a cycle; found x[5], x[0], x[1] = 1, 1, 1",
        "past is broken by 1: runs(x[0..=5] is 1) <= 2, after [2, 1]; found x[0..=1] = 1, 1",
        "eve is broken by 1: never 1 1 1 in x[0..=5], in a cycle, starting at [5]; \
         found x[5], x[0], x[1] = 1, 1, 1",
        "pairs is broken by 1: runs([count(x[0..=1] is 1) >= 1] and 2 more is true) >= 2; \
         found x[0..=1] = 1, 1",
    ];
    assert_eq!(texts[..4], expected);
}

/// The error of a model of four variables and one rule.
pub(crate) fn refusal<R: Rule>(rule: impl FnOnce(Vec<Var<u8>>) -> R) -> String {
    let mut model = Model::new();
    let vars = model.vars("x", 4, 0..3_u8);
    model.require("bad", rule(vars));
    let error = model.solve().unwrap_err().to_string();
    assert!(error.contains("rule \"bad\""), "{error}");
    error
}

#[test]
fn bad_timelines_are_refused() {
    let cycle = |x: Vec<Var<u8>>| Timeline::new(x).cyclic();
    let refusals = [
        (refusal(|x| runs_of(cycle(x).after([1]), 1).at_most(2)), "a cycle has no past"),
        (refusal(|x| runs_of(cycle(x), 1).at_most(-1)), "is negative"),
        (refusal(|x| windows(cycle(x), 5, |it| it == 1).at_most(2)), "window of 5 is wider"),
        (refusal(|x| automaton(cycle(x), 0, |_, _| (0, 0)).at_end(|_| 1)), "a cycle has no end"),
        (refusal(|x| pattern!(1).never_in(x).starting_every(0, 0)), "less than its period of 0"),
        (refusal(|x| pattern!(1).never_in(cycle(x)).starting_every(3, 0)), "not divide its cycle"),
        (refusal(|x| pattern!(1).never_in(x).starting_at([4])), "position 4, but has only 4"),
        (refusal(|x| groups([x], |it| it == 1).in_a_row()), "no bound"),
    ];
    for (error, expected) in refusals {
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn an_empty_timeline_costs_nothing() {
    let mut model = Model::new();
    let none = || Timeline::of_conditions(Vec::<Condition>::new());
    for line in [none().after([true]), none().cyclic()] {
        model.require("runs", runs_of(&line, true).between(3, 4));
        model.require("order", successions(&line, |_, _| false));
        model.require("never", pattern!(_).never_in(&line));
    }
    assert_eq!(model.solve().unwrap().cost().unwrap(), 0);
}
