//! Hard counts that can each be met, but not together: 41 guests at five tables of eight.
//!
//! A search sees one count at a time, and would try every way to fill the tables.

use cp_core::{Penalty, Slope, TOP, VarId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Lowering;
use super::linear::Pending;
use crate::error::Fault;
use crate::expr::{Map, Stretches};

/// A count, and the most that it may be after multiplying it by the sign of its group.
type Limit<'a> = (&'a Stretches<Map>, i128);

impl Lowering<'_> {
    /// Adds up the hard maxima of the counts over each scope, and likewise their minima. If a
    /// total is out of reach, it forbids every assignment.
    pub(super) fn refute_counts(&mut self, sums: &Pending) -> Result<(), Fault> {
        let mut groups = IndexMap::<(&[VarId], i128), Vec<Limit>, FxBuildHasher>::default();
        for ((scope, maps), penalties) in sums {
            let mut limits = penalties.iter().flat_map(hard_limits).peekable();
            if limits.peek().is_some() && maps.stretches().all(|(_, map)| is_indicator(map)) {
                for (sign, most) in limits {
                    groups.entry((scope, sign)).or_default().push((maps, most));
                }
            }
        }
        for ((scope, sign), limits) in groups.into_iter().filter(|group| group.1.len() > 1) {
            let Some(&listed) = scope.iter().find(|&&id| !self.is_interval(id)) else { continue };
            if self.least_total(scope, sign, &limits)? > limits.iter().map(|limit| limit.1).sum() {
                return self.add_unary(listed, |_| Ok(TOP));
            }
        }
        Ok(())
    }

    /// The least that `sign` times the total of the counts can be.
    fn least_total(&mut self, scope: &[VarId], sign: i128, of: &[Limit]) -> Result<i128, Fault> {
        let mut counts: Vec<_> = of.iter().map(|(maps, _)| maps.iter()).collect();
        let (mut total, mut least, mut previous) = (0, 0, Vec::<&Map>::new());
        for &id in scope {
            self.meter.spend(20 + 4 * of.len() as u64)?;
            let maps: Vec<&Map> = counts.iter_mut().filter_map(Iterator::next).collect();
            // Neighbours mostly share their maps, and then their least too.
            if previous.is_empty() || maps.iter().zip(&previous).any(|(&a, &b)| !std::ptr::eq(a, b))
            {
                self.meter.spend((2 * of.len() * self.size(id)) as u64)?;
                let added = |value| sign * maps.iter().map(|map| map.at(value)).sum::<i128>();
                least = (0..self.size(id)).map(added).min().unwrap_or(0);
                previous = maps;
            }
            total += least;
        }
        Ok(total)
    }
}

/// Each hard side of a penalty as `(sign, most)`, meaning `sign * sum <= most`.
fn hard_limits(penalty: &Penalty) -> impl Iterator<Item = (i128, i128)> {
    let above = (penalty.over == Slope::Hard).then_some((1, penalty.max.into()));
    let below = (penalty.under == Slope::Hard).then_some((-1, -i128::from(penalty.min)));
    above.into_iter().chain(below)
}

fn is_indicator(map: &Map) -> bool {
    matches!(map, Map::Weights(weights) if weights.iter().all(|weight| matches!(weight, 0 | 1)))
}
