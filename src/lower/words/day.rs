//! The gaps and the isolated events of a day.

use std::sync::Arc;

use cp_core::Body;
use cp_globals::{Compactness, Rows};

use crate::error::Fault;
use crate::expr::{Bounds, Logic, Scatter, Terms};
use crate::lower::Lowering;

impl Lowering<'_> {
    /// Charges the current price for how far the count misses `bounds`, by one machine.
    pub(super) fn bound_day(
        &mut self,
        scatter: Scatter,
        periods: &[Logic],
        bounds: Bounds,
    ) -> Result<(), Fault> {
        let (mut scope, mut members) = (Vec::new(), Vec::<Arc<[bool]>>::new());
        for period in periods {
            let truth = self.reify(period)?;
            let (id, is_busy) = self.as_switch(truth)?;
            scope.push(id);
            members.push(is_busy.iter().map(|&is_busy| is_busy != 0).collect());
        }
        let members: Rows<bool> = members.into_iter().collect();
        let penalty = self.penalty(bounds, (0, periods.len() as i128))?;
        let body = self.shared((scatter, members.clone(), penalty), || {
            Ok(Body::global(match scatter {
                Scatter::Gaps => Compactness::gaps(members, penalty),
                Scatter::Isolated => Compactness::isolated(members, penalty),
            }))
        })?;
        self.add(&scope, body)
    }

    /// The sum of one truth value for each period, which says that it is counted.
    pub(super) fn count_in_day(
        &mut self,
        scatter: Scatter,
        periods: &[Logic],
    ) -> Result<Terms, Fault> {
        let busy =
            periods.iter().map(|period| self.reify(period)).collect::<Result<Vec<_>, _>>()?;
        let mut total = Terms::constant(0);
        for (period, own) in busy.iter().enumerate() {
            let (before, after) = (&busy[..period], &busy[period + 1..]);
            let counted = match scatter {
                Scatter::Gaps if before.is_empty() || after.is_empty() => continue,
                Scatter::Gaps => {
                    let sides = self.any_of(before)?.plus(1, &self.any_of(after)?)?;
                    self.reify_bound(sides.plus(-1, own)?, Bounds::at_least(2))?
                }
                Scatter::Isolated => {
                    let mut company = before.last().into_iter().chain(after.first());
                    let alone = company.try_fold(own.clone(), |alone, it| alone.plus(-1, it))?;
                    self.reify_bound(alone, Bounds::at_least(1))?
                }
            };
            total.add(1, &counted)?;
        }
        total.tidy()
    }

    /// The truth value that says that one of these does.
    fn any_of(&mut self, truths: &[Terms]) -> Result<Terms, Fault> {
        if let [only] = truths {
            return Ok(only.clone());
        }
        let mut count = Terms::constant(0);
        truths.iter().try_for_each(|truth| count.add(1, truth))?;
        self.reify_bound(count.tidy()?, Bounds::at_least(1))
    }
}
