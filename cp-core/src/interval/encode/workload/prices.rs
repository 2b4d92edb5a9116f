//! What it costs to use the resources at each time, for the bound on [tardiness](super::tardiness).

use super::tasks::Use;

/// A price for each resource in each period. Time outside the periods is free.
pub(super) struct Prices {
    origin: i64,
    /// A period lasts two to this power.
    pub(super) shift: u32,
    pub(super) periods: usize,
    /// For each resource, the rent of one unit up to each period and to the end.
    rents: Vec<i128>,
}

impl Prices {
    /// One period that lasts a single moment, and has no price yet.
    pub(super) fn new(origin: i64) -> Self {
        Self { origin, shift: 0, periods: 1, rents: Vec::new() }
    }

    /// Takes the price of each period, for one resource after another.
    pub(super) fn set(&mut self, prices: &[f64]) {
        self.rents.clear();
        for resource in prices.chunks(self.periods) {
            let mut rent = 0;
            self.rents.push(rent);
            for &price in resource {
                rent += i128::from(price as i64) << self.shift;
                self.rents.push(rent);
            }
        }
    }

    /// The first moment of a period.
    pub(super) fn boundary(&self, period: usize) -> i64 {
        self.origin + ((period as i64) << self.shift)
    }

    /// The period that holds `time`, or the nearest one.
    pub(super) fn period(&self, time: i64) -> usize {
        ((time - self.origin) >> self.shift).clamp(0, self.periods as i64 - 1) as usize
    }

    /// The rent of one unit of a resource at all times before `time`.
    #[inline]
    pub(super) fn rent_until(&self, resource: usize, time: i64) -> i128 {
        let period = self.period(time);
        let at = resource * (self.periods + 1) + period;
        let price = ((self.rents[at + 1] - self.rents[at]) >> self.shift) as i64;
        let inside = (time - self.boundary(period)).clamp(0, 1 << self.shift);
        self.rents[at] + i128::from(price) * i128::from(inside)
    }

    /// What a use pays if its task has this start.
    pub(super) fn rent(&self, usage: &Use, start: i64) -> i128 {
        let from = start + usage.start.offset;
        let until = |time| self.rent_until(usage.resource, time);
        i128::from(usage.demand) * (until(from + usage.length) - until(from))
    }
}
