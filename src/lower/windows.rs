//! One count for each window of a line, as the function that the `windows` rule becomes.

use std::sync::Arc;

use cp_core::{Body, Penalty, VarId};
use cp_globals::{Rows, Windows};
use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Pending, term};
use super::{Lowering, Purpose};
use crate::error::Fault;
use crate::expr::{Map, Stretches};

/// Two counts that overlap are as likely to be chance as to be windows.
const MIN_WINDOWS: usize = 3;

/// Windows that follow each other, with the same members and the same penalties.
struct Series {
    line: Vec<VarId>,
    /// The index of each window among the pending sums.
    windows: Vec<usize>,
}

impl Lowering<'_> {
    /// Adds one function for each series of windows, and takes their penalties out of `pending`.
    pub(super) fn join_windows(&mut self, pending: &mut Pending) -> Result<(), Fault> {
        if self.purpose != Purpose::Solve {
            return Ok(());
        }
        for Series { line, windows } in self.series(pending)? {
            let Some(((scope, maps), penalties)) = pending.get_index(windows[0]) else { continue };
            let Some(members) = members(maps) else { continue };
            for &penalty in penalties {
                let body =
                    self.shared((members.clone(), line.len(), scope.len(), penalty), || {
                        let members = Rows::uniform(line.len(), members.clone());
                        Ok(Body::global(Windows::new(members, scope.len(), penalty)?))
                    })?;
                self.define(&line, body)?;
            }
            windows.into_iter().for_each(|window| pending[window].clear());
        }
        Ok(())
    }

    fn series(&mut self, pending: &Pending) -> Result<Vec<Series>, Fault> {
        type Overlap<'p> = (&'p [VarId], &'p Stretches<Map>, &'p [Penalty]);
        let mut by_beginning: FxHashMap<Overlap, (usize, &[VarId])> = FxHashMap::default();
        let (mut endings, mut windows) = (FxHashSet::<Overlap>::default(), Vec::new());
        for (index, ((scope, maps), penalties)) in pending.iter().enumerate() {
            let is_listed = || !scope.iter().any(|&id| self.is_interval(id));
            if (2..=Windows::MAX_WIDTH).contains(&scope.len()) && is_listed() {
                self.meter.spend(100)?;
                by_beginning.insert((&scope[..scope.len() - 1], maps, penalties), (index, scope));
                endings.insert((&scope[1..], maps, penalties));
                windows.push((index, scope.as_slice(), maps, penalties.as_slice()));
            }
        }
        let mut all = Vec::new();
        for (first, mut scope, maps, penalties) in windows {
            if endings.contains(&(&scope[..scope.len() - 1], maps, penalties)) {
                continue;
            }
            let mut series = Series { line: scope.to_vec(), windows: vec![first] };
            while let Some((index, next)) = by_beginning.remove(&(&scope[1..], maps, penalties)) {
                series.line.extend(next.last());
                series.windows.push(index);
                scope = next;
            }
            all.extend((series.windows.len() >= MIN_WINDOWS).then_some(series));
        }
        Ok(all)
    }
}

/// Whether each value counts, if the sum counts the same values of all its variables.
fn members(maps: &Stretches<Map>) -> Option<Arc<[bool]>> {
    let mut stretches = maps.stretches();
    let term = term(stretches.next().filter(|_| stretches.next().is_none())?.1);
    let counts = |value| (0..=1).contains(&term.at(value)).then(|| term.at(value) == 1);
    (0..term.size()).map(counts).collect()
}
