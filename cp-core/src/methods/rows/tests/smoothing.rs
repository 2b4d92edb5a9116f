//! The bound and the rosters that smoothed prices give.

use fastrand::Rng;

use super::wards::{Ward, hard, random_ward};
use super::{assembled, cases};
use crate::control::Control;
use crate::cost::Cost;
use crate::methods::rows::moves::first_roster;
use crate::methods::rows::path::Trellis;
use crate::methods::rows::price::Relaxation;
use crate::methods::rows::region::Region;
use crate::methods::rows::smooth::{Ascent, Hardening, Layout, Sweeper};
use crate::network::Network;
use crate::testing::optimum;

/// The bound of the cold prices, and the cost of a roster hardened from the cool ones.
fn smoothed(network: &Network, rng: &mut Rng) -> Option<(Cost, Cost)> {
    let (problem, control) = (&assembled(network)?, Control::new());
    let (meter, sweeper) = (&mut control.meter(), &mut Sweeper::default());
    let whole = &Region::whole(problem, meter).unwrap();
    let roster = first_roster(problem, &[], meter).ok()?;
    let layout = &Layout::new(problem, whole, meter).unwrap()?;
    let mut ascent = Ascent::new(problem, layout);
    while !ascent.is_cool(problem) {
        ascent.cool(problem, layout, sweeper, meter).unwrap();
    }
    let mut hardening = Hardening::new(problem, layout, ascent.clone(), roster, 300, rng);
    while !hardening.sweep(problem, layout, sweeper, meter).unwrap() {}
    while !ascent.is_cold(problem) {
        ascent.cool(problem, layout, sweeper, meter).unwrap();
    }
    let (duals, trellis) = (ascent.duals(layout), &mut Trellis::default());
    let bound =
        Relaxation::new(problem, whole, &duals).bound_at(problem, whole, &duals, trellis, meter);
    Some((bound.unwrap(), hardening.best?.score.total()))
}

#[test]
fn the_optimum_lies_between_the_smoothed_bound_and_the_hardened_roster() {
    let mut closed = 0;
    for (case, mut rng) in cases(100).enumerate() {
        let network = random_ward(&mut rng);
        let Some(((bound, cost), best)) = smoothed(&network, &mut rng).zip(optimum(&network))
        else {
            continue;
        };
        assert!(bound <= best && best <= cost, "case {case}: {bound}, {best}, {cost}");
        closed += usize::from(bound == cost);
    }
    assert!(closed > 10, "only {closed} gaps were closed");
}

#[test]
fn several_batches_of_rows_are_hardened_to_an_exact_cover_near_the_bound() {
    let rng = &mut Rng::with_seed(5);
    let mut ward = Ward::new(40, 14, 3, rng);
    for row in ward.rows.clone() {
        row.windows(3).for_each(|days| ward.table(days, 0));
    }
    for (day, value) in (0..14).flat_map(|day| [(day, 1), (day, 2)]) {
        ward.count(&ward.column(day), value, hard(16, 16));
    }
    let (bound, cost) = smoothed(&ward.finish(), rng).unwrap();
    assert!(bound <= cost && cost - bound <= bound / 50, "{cost} with a bound of {bound}");
}
