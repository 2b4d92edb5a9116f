//! The counts in sliding windows, on a line, after a past and round a cycle.

use std::ops::Range;
use std::sync::Arc;

use cp_core::{Body, Penalty};
use cp_globals::{Automaton, Sequence, Windows};

use super::definition::Tally;
use crate::error::Fault;
use crate::expr::{Bounds, Map, Terms};
use crate::lower::Lowering;
use crate::rules::{Items, Report};

/// The planned part of one window.
struct Window {
    /// In a cycle, these may pass the last item and go on with the first.
    items: Range<usize>,
    /// The bounds on the members among them.
    bounds: Bounds,
}

impl Tally {
    /// Every whole window that holds a planned item, by its last item.
    fn windows(&self, width: usize) -> impl Iterator<Item = Window> {
        let length = self.track.items.len();
        let last_end = if self.track.is_cyclic { length + width - 1 } else { length };
        let first_end = width.saturating_sub(self.past.len()).max(1);
        (first_end..=last_end).map(move |end| match end.checked_sub(width) {
            Some(start) => Window { items: start..end, bounds: self.bounds },
            None => {
                let earlier = &self.past[self.past.len() - (width - end)..];
                let known = earlier.iter().filter(|&&counts| counts).count() as i128;
                // The past is not blamed, so the plan can always meet what is left of a bound.
                let min = self.bounds.min.map(|min| (min - known).min(end as i128));
                let max = self.bounds.max.map(|max| (max - known).max(0));
                Window { items: 0..end, bounds: Bounds { min, max } }
            }
        })
    }

    pub(super) fn measure_windows(&self, taken: &[bool], width: usize, report: &mut Report) {
        for Window { items, bounds } in self.windows(width) {
            let count = items.clone().filter(|item| taken[item % taken.len()]).count();
            let involved = || self.track.items.involved(items.clone());
            bounds.report(count as i128, |miss| report(miss, &involved()));
        }
    }

    /// A machine's states double with a window's width, and would be squared by a cycle. So a wide
    /// window is a sum of its own, and so is one that passes the end of a cycle.
    pub(super) fn lower_windows(&self, width: usize, out: &mut Lowering) -> Result<(), Fault> {
        let (items, has_machine) = (&self.track.items, width <= Windows::MAX_WIDTH);
        if has_machine {
            let body = self.window_machine(width, out)?;
            out.add_along(items, body)?;
        }
        let members: Vec<_> = self.track.labels.iter().collect();
        let mut counts: Vec<Option<Terms>> = vec![None; items.len()];
        for window in self.windows(width).filter(|it| !has_machine || it.items.end > items.len()) {
            let mut terms = Terms::constant(0);
            for item in window.items.map(|item| item % items.len()) {
                let count = match counts[item].take() {
                    Some(known) => known,
                    None => membership(items, item, members[item], out)?,
                };
                terms.add(1, counts[item].insert(count))?;
            }
            out.bound(terms.tidy()?, window.bounds)?;
        }
        Ok(())
    }

    /// The function for all windows that end within the items.
    fn window_machine(&self, width: usize, out: &mut Lowering) -> Result<Body, Fault> {
        let members = &self.track.labels;
        if self.past.is_empty() {
            let penalty = out.penalty(self.bounds, (0, self.track.items.len() as i128))?;
            return out.shared((members.clone(), width, penalty), || {
                Ok(Body::global(Windows::new(members.to_rows(), width, penalty)?))
            });
        }
        // The penalty of the window that ends at each of the first items. The last holds from there on.
        let mut penalties: Vec<Option<Penalty>> = vec![None; width];
        for Window { items, bounds } in self.windows(width).take_while(|it| it.items.end <= width) {
            let extremes = [0, items.len() as i128].map(|count| bounds.misses(count));
            out.price(extremes.into_iter().flatten().max().unwrap_or(0))?;
            penalties[items.end - 1] = Some(out.penalty(bounds, (0, items.len() as i128))?);
        }
        out.shared((members.clone(), penalties.clone()), || {
            // The state is how many items were read, and a bit for each of the latest.
            let step = |&(read, latest): &(usize, u32), symbol: usize| {
                let window = latest << 1 | symbol as u32;
                let cost = penalties[read].map_or(0, |it| it.cost(window.count_ones().into()));
                Some((((read + 1).min(width - 1), window % (1 << (width - 1))), cost))
            };
            let automaton = Arc::new(Automaton::explore((0, 0), 2, step, |_| 0)?);
            Ok(Body::global(Sequence::new(automaton, members.relabelled(usize::from))))
        })
    }
}

/// A sum that is 1 where an item takes one of its `members`, and 0 elsewhere.
fn membership(
    items: &Items,
    item: usize,
    members: &[bool],
    out: &mut Lowering,
) -> Result<Terms, Fault> {
    match items {
        Items::Variables(scope) => {
            let weights = members.iter().map(|&counts| counts.into()).collect();
            Ok(Terms::single(scope[item], Map::Weights(weights)))
        }
        Items::Conditions { conditions, .. } => {
            let (if_false, if_true) = (i128::from(members[0]), i128::from(members[1]));
            Terms::constant(if_false).plus(if_true - if_false, &out.truth(&conditions[item])?)
        }
    }
}
