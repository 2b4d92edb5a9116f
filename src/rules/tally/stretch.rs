//! The lengths of runs, on a line, after a past and round a cycle.
//!
//! The machines here follow [`cp_globals::Runs`]: a run's excess is paid as it grows, and its
//! shortage when it ends. They differ in the *first* run, which is the one that is open at the start.

use std::sync::Arc;

use cp_core::{Body, Cost, Penalty, Slope, cost};
use cp_globals::{Automaton, GlobalError, Runs, Sequence};

use super::Edges;
use super::definition::Tally;
use crate::error::Fault;
use crate::expr::Bounds;
use crate::lower::Lowering;
use crate::rules::Report;

impl Edges {
    fn opens_start(self) -> bool {
        matches!(self, Self::OpenStart | Self::Open)
    }

    fn opens_end(self) -> bool {
        matches!(self, Self::OpenEnd | Self::Open)
    }
}

/// The run that is open at the start of a line.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FirstRun {
    /// Its length in the past.
    before: i64,
    /// Whether it may be shorter than the minimum.
    is_excused: bool,
}

impl Tally {
    fn first_run(&self, edges: Edges) -> FirstRun {
        let before = self.past.iter().rev().take_while(|&&counts| counts).count();
        FirstRun {
            before: before as i64,
            is_excused: edges.opens_start() && before == self.past.len(),
        }
    }

    pub(super) fn measure_runs(&self, taken: &[bool], edges: Edges, report: &mut Report) {
        if self.track.is_cyclic {
            return self.measure_cycle(taken, report);
        }
        let (first, mut start) = (self.first_run(edges), 0);
        for stretch in taken.chunk_by(|left, right| left == right) {
            let (end, mut bounds) = (start + stretch.len(), self.bounds);
            let before = if start == 0 { i128::from(first.before) } else { 0 };
            // If the plan ends a run of the past at once, its first item is to blame.
            let (length, blamed) =
                if stretch[0] { (before + stretch.len() as i128, end) } else { (before, 1) };
            let is_last = stretch[0] && end == taken.len();
            if (start == 0 && first.is_excused) || (is_last && edges.opens_end()) {
                bounds.min = None;
            }
            if before > 0 {
                bounds.max = bounds.max.map(|max| max.max(before));
            }
            if length > 0 {
                bounds
                    .report(length, |miss| report(miss, &self.track.items.involved(start..blamed)));
            }
            start = end;
        }
    }

    fn measure_cycle(&self, taken: &[bool], report: &mut Report) {
        let items = &self.track.items;
        // Read from a gap onwards, no run is cut in two.
        let Some(mut start) = taken.iter().position(|&counts| !counts) else {
            let endless = Bounds { min: None, max: self.bounds.max.map(|_| 0) };
            return endless.report(taken.len() as i128, |miss| report(miss, &items.scope()));
        };
        let turned = [&taken[start..], &taken[..start]].concat();
        for stretch in turned.chunk_by(|left, right| left == right) {
            let end = start + stretch.len();
            if stretch[0] {
                let length = stretch.len() as i128;
                self.bounds.report(length, |miss| report(miss, &items.involved(start..end)));
            }
            start = end;
        }
    }

    pub(super) fn lower_runs(&self, edges: Edges, out: &mut Lowering) -> Result<(), Fault> {
        let (track, first) = (&self.track, self.first_run(edges));
        let (members, length) = (&track.labels, track.items.len() as i64);
        let longest = length + first.before;
        let penalty = out.penalty(self.bounds, (0, longest.into()))?;
        if length == 0 {
            return Ok(());
        }
        if first.before == 0 && !track.is_cyclic {
            let exemption = match (first.is_excused, edges.opens_end()) {
                (false, false) => cp_globals::Edges::Strict,
                (true, false) => cp_globals::Edges::ExemptStart,
                (false, true) => cp_globals::Edges::ExemptEnd,
                (true, true) => cp_globals::Edges::Exempt,
            };
            let body = out.shared((members.clone(), penalty, exemption), || {
                Ok(Body::global(Runs::new(members.to_rows(), penalty, exemption)))
            })?;
            return out.add_along(&track.items, body);
        }
        // A cost that overflowed would be taken for a ban.
        out.price(
            i128::from(penalty.min).max(i128::from(longest) - i128::from(penalty.max.min(0))),
        )?;
        let endless = self.bounds.max.map_or(0, |_| out.slope().cost(length));
        let key = (members.clone(), penalty, first, edges, track.is_cyclic.then_some(endless));
        let body = out.shared(key, || {
            let lengths = Lengths { penalty, longest };
            let automaton = if track.is_cyclic {
                lengths.around_cycle(endless)
            } else {
                lengths.after(first, edges)
            };
            Ok(Body::global(Sequence::new(Arc::new(automaton?), members.relabelled(usize::from))))
        })?;
        out.add_along(&track.items, body)
    }
}

/// What runs cost, none of which can be longer than `longest`.
#[derive(Clone, Copy)]
struct Lengths {
    penalty: Penalty,
    longest: i64,
}

impl Lengths {
    fn shortage(self, run: i64) -> Cost {
        if run == 0 { 0 } else { self.penalty.under.cost(self.penalty.min.saturating_sub(run)) }
    }

    fn excess(self, run: i64) -> Cost {
        if run == 0 { 0 } else { self.penalty.over.cost(run.saturating_sub(self.penalty.max)) }
    }

    /// States stop counting at this length, because from there on each member costs the same.
    fn cap(self) -> i64 {
        let Penalty { min, max, over, .. } = self.penalty;
        let cap = match over {
            _ if max >= self.longest => min,
            Slope::Quadratic(_) => self.longest,
            _ => min.max(max),
        };
        cap.clamp(1, self.longest)
    }

    /// The state and the cost when a run gains a member.
    fn grow(self, run: i64) -> (i64, Cost) {
        ((run + 1).min(self.cap()), cost::add(self.excess(run + 1), -self.excess(run)))
    }

    /// The state is the open run's length, and whether that run is the first.
    fn after(self, first: FirstRun, edges: Edges) -> Result<Automaton, GlobalError> {
        let mut of_first = self;
        of_first.penalty.max = self.penalty.max.max(first.before);
        if first.is_excused {
            of_first.penalty.min = i64::MIN;
        }
        let lengths = |is_first: bool| if is_first { of_first } else { self };
        let step = |&(run, is_first): &(i64, bool), symbol: usize| {
            let (grown, excess) = lengths(is_first).grow(run);
            let shortage = lengths(is_first).shortage(run);
            Some(if symbol == 1 { ((grown, is_first), excess) } else { ((0, false), shortage) })
        };
        let finish = |&(run, is_first): &(i64, bool)| {
            if edges.opens_end() { 0 } else { lengths(is_first).shortage(run) }
        };
        Automaton::explore((first.before.min(of_first.cap()), true), 2, step, finish)
    }

    /// The state is the open run's length, and that of the first run once it has ended. At the end
    /// the two are one run, which pays what they have not paid apart.
    fn around_cycle(self, endless: Cost) -> Result<Automaton, GlobalError> {
        let step = |&(run, first): &(i64, Option<i64>), symbol: usize| match first {
            _ if symbol == 1 => {
                let (grown, excess) = self.grow(run);
                (run + first.unwrap_or(0) < self.longest || first.is_none())
                    .then_some(((grown, first), excess))
            }
            None => Some(((0, Some(run)), 0)),
            Some(_) => Some(((0, first), self.shortage(run))),
        };
        let finish = |&(run, first): &(i64, Option<i64>)| match first {
            None => cost::add(endless, -self.excess(self.longest)),
            Some(first) => {
                let paid = self.excess(first) + self.excess(run);
                cost::add(cost::add(self.excess(first + run), -paid), self.shortage(first + run))
            }
        };
        Automaton::explore((0, None), 2, step, finish)
    }
}
