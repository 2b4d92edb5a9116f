//! The fast path against brute force.

pub(super) mod paths;
mod shapes;
mod smoothing;
pub(crate) mod wards;

use fastrand::Rng;

use super::moves::first_roster;
use super::path::Trellis;
use super::price::{Relaxation, Style, Tree};
use super::problem::{Problem, assemble};
use super::region::Region;
use super::roster::Roster;
use super::shape;
use crate::control::Control;
use crate::cost::{Cost, TOP};
use crate::function::Tuples;
use crate::methods::{Context, Incumbent, Ledger};
use crate::network::Network;
use crate::options::{Options, Strategy};
use crate::portfolio;
use crate::testing::{all_solutions, optimum, rounds};
use crate::variable::Value;
use wards::{Ward, hard, random_ward};

/// Seeded generators.
pub(super) fn cases(count: u64) -> impl Iterator<Item = Rng> {
    (0..rounds(count)).map(Rng::with_seed)
}

pub(super) fn assembled(network: &Network) -> Option<Problem<'_>> {
    let control = Control::new();
    let meter = &mut control.meter();
    assemble(network, shape::rows(network, meter).unwrap().unwrap(), meter).ok()
}

/// The best solution, and whether it is proved.
fn solved(
    network: &Network,
    options: &Options,
    control: &Control,
) -> (Option<(Vec<Value>, Cost)>, bool) {
    let options = &Options { strategy: Strategy::Rows, ..options.clone() };
    let (incumbent, ledger, meter) =
        (Incumbent::new(network), Ledger::default(), &mut control.meter());
    incumbent.start_from(options.start.clone());
    let measures = super::measure(network, options.strategy, meter).unwrap();
    let context = Context::new(incumbent.clone(), options, &ledger, measures, 1 << 30);
    let ending =
        portfolio::run(&*super::offer(&context)[0].offer, &incumbent, options.threads, meter);
    (incumbent.best(), ending.is_ok() && incumbent.is_closed())
}

/// The best roster with these values of the network's variables.
fn roster_of(problem: &Problem, assignment: &[Value]) -> Option<Roster> {
    let helpers = &problem.cells[assignment.len()..];
    let sizes: Vec<_> = helpers.iter().map(|&cell| problem.slots(cell).len()).collect();
    let mut rosters = Vec::new();
    Tuples::for_each(&sizes, |ranks| {
        let slot = |(cell, &variable): (usize, &usize)| match assignment.get(variable) {
            Some(&value) => problem.slot_of(cell, value),
            None => Some((problem.slots(cell).start + ranks[variable - assignment.len()]) as u32),
        };
        let slots: Option<_> = problem.variables.iter().enumerate().map(slot).collect();
        rosters.extend(slots.and_then(|slots| Roster::new(problem, slots)));
    });
    rosters.into_iter().min_by_key(|roster| roster.score)
}

/// The cheapest roster below `cutoff` that an exhausted tree has met.
fn prove(problem: &Problem, region: &Region, roster: Roster, mut cutoff: Cost) -> Option<Cost> {
    let control = Control::new().with_work_limit(20_000_000_000);
    let relaxation = Relaxation::new(problem, region, &vec![0.0; problem.links.len()]);
    let mut tree = Tree::new(relaxation, Style::Prove, roster);
    let (trellis, rng, mut best) = (&mut Trellis::default(), &mut Rng::with_seed(0), None);
    while tree.bound().is_some() {
        tree.step(problem, region, cutoff, trellis, rng, &mut control.meter()).unwrap();
        if tree.rounded.score.total() < cutoff {
            cutoff = tree.rounded.score.total();
            best = Some(cutoff);
        }
    }
    best
}

#[test]
fn the_problem_gives_each_assignment_its_total() {
    for mut rng in cases(150) {
        let network = random_ward(&mut rng);
        let Some(problem) = assembled(&network) else {
            assert_eq!(optimum(&network), None);
            continue;
        };
        let solutions =
            all_solutions(&network).into_iter().step_by(7).take(20).map(|(values, _)| values);
        let drawn =
            (0..20).map(|_| network.sizes().iter().map(|&size| rng.usize(..size)).collect());
        for assignment in solutions.chain(drawn) {
            let total = roster_of(&problem, &assignment).map_or(TOP, |roster| roster.score.total());
            assert_eq!(if total < network.top() { total } else { TOP }, network.cost(&assignment));
        }
    }
}

#[test]
fn branch_and_price_alone_keeps_the_optimum() {
    // In the first of these, removing values leaves a single roster.
    for (case, mut rng) in [Rng::with_seed(1454)].into_iter().chain(cases(200)).enumerate() {
        let network = random_ward(&mut rng);
        let Some(problem) = assembled(&network) else { continue };
        let control = Control::new().with_memory_limit([1 << 14, 1 << 30][case % 2]);
        let meter = &mut control.meter();
        let (best, region) = (optimum(&network), Region::whole(&problem, meter).unwrap());
        let cutoff = best.map_or(network.top(), |best| best + 1);
        let roster = first_roster(&problem, &[], meter).ok();
        assert_eq!(
            roster.and_then(|roster| prove(&problem, &region, roster, cutoff)),
            best,
            "case {case}"
        );
    }
}

#[test]
fn a_region_is_searched_with_the_rest_fixed() {
    for (case, mut rng) in cases(150).enumerate() {
        let network = random_ward(&mut rng);
        let solutions = all_solutions(&network);
        let Some((start, _)) = rng.choice(&solutions) else { continue };
        let problem = assembled(&network).unwrap();
        let roster = roster_of(&problem, start).unwrap();
        let tails = problem.rows.iter().map(|row| rng.usize(row.cells.clone())..row.cells.end);
        let parts: Vec<_> = tails.enumerate().collect();
        let region =
            Region::around(&problem, &roster, &parts, &mut Control::new().meter()).unwrap();
        let is_free =
            |variable: usize| parts.iter().any(|part| part.1.contains(&problem.cells[variable]));
        let agrees =
            |values: &[Value]| (0..values.len()).all(|v| is_free(v) || values[v] == start[v]);
        let best =
            solutions.iter().filter(|(values, _)| agrees(values)).map(|(_, cost)| *cost).min();
        assert_eq!(prove(&problem, &region, roster, best.unwrap() + 1), best, "case {case}");
    }
}

#[test]
fn the_whole_method_proves_the_optimum() {
    let mut feasible = 0;
    for (case, mut rng) in cases(200).enumerate() {
        let network = random_ward(&mut rng);
        let hint = |&size: &usize| rng.bool().then(|| rng.usize(..size));
        let start =
            if case % 3 == 0 { network.sizes().iter().map(hint).collect() } else { Vec::new() };
        let options =
            Options { threads: 1 + case % 2, seed: case as u64, start, ..Options::default() };
        let (best, is_proved) =
            solved(&network, &options, &Control::new().with_work_limit(2_000_000_000));
        assert!(is_proved, "case {case}");
        assert_eq!(best.as_ref().map(|(_, cost)| *cost), optimum(&network), "case {case}");
        feasible += usize::from(best.is_some());
    }
    assert!(feasible > 60, "only {feasible} networks had a solution");
}

/// Twelve people who each work about half of four weeks, with exact cover.
fn larger_ward() -> Network {
    let rng = &mut Rng::with_seed(5);
    let mut ward = Ward::new(12, 28, 3, rng);
    for row in ward.rows.clone() {
        row.windows(3).for_each(|days| ward.table(days, 0));
        ward.count(&row, 0, hard(13, 15));
    }
    for (day, value) in (0..28).flat_map(|day| [(day, 1), (day, 2)]) {
        ward.count(&ward.column(day), value, hard(3, 3));
    }
    ward.finish()
}

#[test]
fn a_work_limit_repeats_and_a_start_is_kept() {
    let network = larger_ward();
    let run = |options: &Options, steps| {
        solved(&network, options, &Control::new().with_work_limit(steps)).0
    };
    let options = Options::default();
    let (values, cost) = run(&options, 40_000_000).unwrap();
    assert_eq!(run(&options, 40_000_000), Some((values.clone(), cost)));
    let options = Options { start: values.into_iter().map(Some).collect(), ..Options::default() };
    assert!(run(&options, 8_000_000).unwrap().1 <= cost);
}

#[test]
fn the_tightest_row_is_refuted_only_if_the_ward_has_no_roster() {
    let mut refuted = 0;
    for (case, mut rng) in cases(300).enumerate() {
        let (network, control) = (random_ward(&mut rng), Control::new());
        let rows = shape::rows(&network, &mut control.meter()).unwrap().unwrap();
        // Repeating the rows makes them enough for the check.
        let many: Vec<_> = rows.iter().cycle().take(20).cloned().collect();
        if super::tightest::check(&network, &many, &mut control.meter()).is_err() {
            assert_eq!(optimum(&network), None, "case {case}");
            refuted += 1;
        }
    }
    assert!(refuted > 0);
}

#[test]
fn a_row_whose_totals_clash_is_found_out_before_the_search() {
    let rng = &mut Rng::with_seed(0);
    let mut ward = Ward::new(3, 400, 3, rng);
    for (index, row) in ward.rows.clone().iter().enumerate() {
        row.windows(2).for_each(|days| ward.table(days, 0));
        (0..3)
            .for_each(|value| ward.count(row, value, hard(0, if index == 1 { 133 } else { 200 })));
    }
    let control = Control::new().with_work_limit(50_000_000);
    assert_eq!(solved(&ward.finish(), &Options::default(), &control), (None, true));
}
