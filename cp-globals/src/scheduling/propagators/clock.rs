//! Ties a moment to its reading on a clock that stands still during breaks.
//!
//! While the guard holds, the moment is outside all breaks. The reading then rises strictly with
//! it, so each bound of the one gives a bound of the other, and is its whole reason.

use cp_core::Meter;
use cp_core::interval::{Domains, Halt, Int, Lit, Propagator};

use crate::scheduling::Breaks;

#[derive(Debug)]
pub(in crate::scheduling) struct Clock {
    pub(in crate::scheduling) breaks: Breaks,
    pub(in crate::scheduling) guard: Lit,
    pub(in crate::scheduling) moment: Int,
    pub(in crate::scheduling) reading: Int,
}

impl Propagator for Clock {
    fn propagate(&mut self, domains: &mut Domains, _: &mut Meter) -> Result<(), Halt> {
        let Self { ref breaks, guard, moment, reading } = *self;
        domains.spend(60);
        if !domains.holds(guard) {
            return Ok(());
        }
        let first = breaks.reading(domains.lower(moment));
        let last = breaks.reading(domains.upper(moment) + 1) - 1;
        // The reasons reach to the far side of any break that a bound lies in.
        let (after, before) = (breaks.moment(first - 1), breaks.moment(last + 1));
        domains.infer(reading.at_least(first), &[guard, moment.at_least(after + 1)])?;
        domains.infer(reading.at_most(last), &[guard, moment.at_most(before - 1)])?;
        let (first, last) = (domains.lower(reading), domains.upper(reading));
        domains.infer(moment.at_least(breaks.moment(first)), &[guard, reading.at_least(first)])?;
        Ok(domains.infer(moment.at_most(breaks.moment(last)), &[guard, reading.at_most(last)])?)
    }
}
