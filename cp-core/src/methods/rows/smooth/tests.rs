//! Smoothed shortest paths against every path of each row.

use super::lanes::SmoothMin;
use super::{Layout, Sweeper};
use crate::control::Control;
use crate::methods::rows::path::Piece;
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::region::Region;
use crate::methods::rows::tests::paths::every_path;
use crate::methods::rows::tests::wards::random_ward;
use crate::methods::rows::tests::{assembled, cases};

/// What a path adds to each link, and what it costs under the layout's prices and folded penalties.
fn judged(
    problem: &Problem,
    layout: &Layout,
    prices: &[f32],
    piece: &Piece,
    path: &[Slot],
) -> Option<(Vec<i64>, f64)> {
    let walk = piece.walk(problem, path)?;
    let (mut totals, mut cost) = (vec![0; problem.links.len()], walk.cost as f64);
    for term in path.iter().flat_map(|&slot| problem.terms(slot as usize)) {
        totals[term.link as usize] += i64::from(term.weight);
    }
    for (mark, link) in problem.rows[piece.row].marked() {
        let (charged, total) = (&problem.links[link], walk.marks[mark]);
        if layout.links.contains(&link) {
            totals[link] = total;
        } else if charged.breach(total) > 0 {
            return None;
        } else {
            cost += charged.cost(total) as f64;
        }
    }
    cost += totals.iter().zip(prices).map(|(&n, &price)| n as f64 * f64::from(price)).sum::<f64>();
    Some((totals, cost))
}

#[test]
fn narrow_smoothing_finds_each_shortest_path_and_wide_smoothing_keeps_one_unit_of_flow() {
    let (mut sweeper, mut path, mut with_folds) = (Sweeper::default(), Vec::new(), 0);
    for (case, mut rng) in cases(300).enumerate() {
        let (network, control) = (random_ward(&mut rng), Control::new());
        let (Some(problem), meter) = (&assembled(&network), &mut control.meter()) else { continue };
        // Single precision cannot tell these prices apart beside huge costs.
        if problem.cost_scale.1 > 1e4 {
            continue;
        }
        let mut whole = Region::whole(problem, meter).unwrap();
        if case % 3 == 0 {
            whole.axes.iter_mut().for_each(Vec::clear);
        }
        let Some(layout) = &Layout::new(problem, &whole, meter).unwrap() else { continue };
        with_folds += usize::from(layout.links.len() < problem.links.len());
        let prices: Vec<_> = problem.links.iter().map(|_| 8.0 * rng.f32() - 4.0).collect();
        for batch in &layout.batches {
            let (mut totals, mut expected) = (vec![0.0; prices.len()], vec![0; prices.len()]);
            sweeper.costs.clone_from(&batch.costs);
            sweeper.solve(batch, SmoothMin::new(1e-4), &prices, &mut totals, meter).unwrap();
            let mut has_paths = true;
            for (lane, member) in batch.members.iter().enumerate() {
                let piece = &whole.pieces[member.row];
                let judge = |path: &[Slot]| judged(problem, layout, &prices, piece, path);
                let paths = every_path(problem, piece);
                let least = paths.iter().filter_map(|path| Some(judge(path)?.1)).reduce(f64::min);
                assert_eq!(sweeper.trace(batch, lane, &mut path), least.is_some(), "case {case}");
                has_paths &= least.is_some();
                if let Some(least) = least {
                    let (own, cost) = judge(&path).unwrap();
                    assert!(cost - least < 0.01, "case {case}: {cost} for {least}");
                    expected.iter_mut().zip(own).for_each(|(total, own)| *total += own);
                }
            }
            if !has_paths {
                continue;
            }
            for (total, expected) in totals.iter().zip(expected) {
                assert!((total - expected as f32).abs() < 0.01, "case {case}");
            }
            sweeper.costs.clone_from(&batch.costs);
            sweeper.solve(batch, SmoothMin::new(5.0), &prices, &mut totals, meter).unwrap();
            for (lane, member) in batch.members.iter().enumerate() {
                for cell in problem.rows[member.row].cells.clone() {
                    let is_own = |slot: Slot| problem.slots(cell).contains(&(slot as usize));
                    let places = batch.slots.iter().zip(&sweeper.flows);
                    let own = places.filter(|(slots, _)| is_own(slots[lane]));
                    let flow: f32 = own.map(|(_, flow)| flow.0[lane]).sum();
                    assert!((flow - 1.0).abs() < 0.001, "case {case}");
                }
            }
        }
    }
    assert!(with_folds > 20, "only {with_folds} wards had a folded total");
}
