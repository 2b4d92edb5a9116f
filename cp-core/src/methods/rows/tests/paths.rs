//! Shortest paths and marginals against every path of a row.

use fastrand::Rng;

use super::wards::Ward;
use super::{assembled, cases};
use crate::control::Control;
use crate::cost::TOP;
use crate::function::Tuples;
use crate::methods::rows::path::{Held, Piece, Query, Trellis};
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::row::MARKS;

/// The cost of a path under a query, from its definition.
fn cost_of(problem: &Problem, query: &Query, path: &[Slot]) -> Option<i128> {
    let piece = query.piece;
    let walk = piece.walk(problem, path)?;
    let mut totals = vec![0; piece.held.len()];
    piece.add_totals(problem, path, &walk, &mut totals);
    let tracked = |(held, _): &(&Held, i64)| query.axes.iter().any(|axis| axis.link == held.link);
    let endings = piece.held.iter().zip(totals).filter(tracked);
    let endings = endings.map(|(held, total)| (query.ending)(held, total));
    let marked = query.mark_prices.iter().zip(walk.marks).map(|(price, total)| price * total);
    let unary: i64 = path.iter().map(|&slot| problem.choices[slot as usize].cost).sum();
    let slots = path.iter().map(|&slot| query.costs[slot as usize]);
    let parts = slots.chain(endings).chain(marked).chain([(walk.cost - unary) << problem.bits]);
    parts.map(|part| (part < TOP).then_some(i128::from(part))).sum()
}

pub(in crate::methods::rows) fn every_path(problem: &Problem, piece: &Piece) -> Vec<Vec<Slot>> {
    let sizes: Vec<_> = piece.cells.clone().map(|cell| problem.slots(cell).len()).collect();
    let mut paths = Vec::new();
    Tuples::for_each(&sizes, |ranks| {
        let slots =
            piece.cells.clone().zip(ranks).map(|(cell, rank)| problem.slots(cell).start + rank);
        paths.push(slots.map(|slot| slot as Slot).collect());
    });
    paths
}

fn check_row(problem: &Problem, trellis: &mut Trellis, rng: &mut Rng) -> bool {
    let control = Control::new();
    let meter = &mut control.meter();
    let budget = [1, 2000, 1 << 20, 1 << 20][rng.usize(..4)];
    let piece = &Piece::whole(problem, 0).banded(problem, budget, meter).unwrap();
    let one = 1 << problem.bits;
    let cost = |_| if rng.u8(..12) == 0 { TOP } else { rng.i64(-9 * one..9 * one) };
    let costs: Vec<_> = problem.slots_of(&piece.cells).map(cost).collect();
    let ending = |held: &Held, total| match &problem.links[held.link] {
        link if link.breach(total) > 0 => TOP,
        link => problem.fixed(link.cost(total)),
    };
    let mark_prices = [(); MARKS].map(|()| rng.i64(-3 * one..3 * one));
    let axes = &piece.exact_axes(problem, budget);
    let query = Query {
        piece,
        axes,
        around: None,
        costs: &costs,
        mark_prices,
        ending: &ending,
        is_bound: true,
    };
    let priced = |path: Vec<Slot>| Some((cost_of(problem, &query, &path)?, path));
    let paths: Vec<_> = every_path(problem, piece).into_iter().filter_map(priced).collect();
    let bound = trellis.solve(problem, &query, meter).unwrap();
    let Some(least) = paths.iter().map(|(cost, _)| *cost).min() else {
        assert_eq!(bound, None);
        return false;
    };
    let near = |exact: i128| exact - i128::from(one) / 100 - exact.abs() / 100_000 - 1..=exact;
    assert!(near(least).contains(&bound.unwrap()), "{bound:?} for {least}");
    let mut path = Vec::new();
    trellis.trace(&mut path);
    assert!(near(cost_of(problem, &query, &path).unwrap()).contains(&least));
    for (slot, marginal) in (0..).zip(trellis.marginals(meter).unwrap()) {
        let through = paths.iter().filter(|(_, path)| path.contains(&slot));
        if let Some(exact) = through.map(|(cost, _)| *cost).min() {
            assert!(marginal.unwrap() <= exact);
            assert!(exact > least + i128::from(one) || near(exact).contains(&marginal.unwrap()));
        }
    }

    // A corridor holds the path that it is centred on, and nothing that is forbidden.
    let (cost, around) = &paths[rng.usize(..paths.len())];
    let narrow: Vec<_> = axes.iter().map(|axis| axis.narrowed(rng.usize(1..4))).collect();
    let query = Query { axes: &narrow, around: Some(around), ..query };
    assert!(trellis.solve(problem, &query, meter).unwrap().unwrap() <= *cost);
    trellis.trace(&mut path);
    assert!(*near(cost_of(problem, &query, &path).unwrap()).start() <= *cost);
    axes.len() > 1
}

#[test]
fn distances_and_marginals_match_enumeration() {
    let (mut trellis, mut with_several_axes) = (Trellis::default(), 0);
    for mut rng in cases(300) {
        let mut ward = Ward::new(1, 6, 3, &mut rng);
        let row = ward.rows[0].clone();
        ward.rule_row(&row);
        ward.machine(&row, 1, true);
        ward.machine(&row, 2, true);
        let network = ward.finish();
        if let Some(problem) = assembled(&network) {
            with_several_axes += usize::from(check_row(&problem, &mut trellis, &mut rng));
        }
    }
    assert!(with_several_axes > 30, "only {with_several_axes} rows tracked several totals");
}
