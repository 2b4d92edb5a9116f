//! What runs, windows and groups mean, and the globals that they become.

use cp_core::{Body, Value, VarId};
use cp_globals::Groups;

use super::Edges;
use crate::error::Fault;
use crate::expr::Bounds;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::timeline::Track;
use crate::rules::{Definition, Items, Report};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Counted {
    Runs(Edges),
    Windows(usize),
    Groups { lengths: Vec<usize>, whole: bool },
}

#[derive(Debug)]
pub(super) struct Tally {
    /// The values that count are its *members*.
    pub(super) track: Track<bool>,
    /// Whether each value of the past was a member.
    pub(super) past: Vec<bool>,
    pub(super) counted: Counted,
    pub(super) bounds: Bounds,
}

impl Tally {
    fn lower_groups(
        &self,
        lengths: &[usize],
        whole: bool,
        out: &mut Lowering,
    ) -> Result<(), Fault> {
        let Track { items, labels, .. } = &self.track;
        let penalty = out.penalty(self.bounds, (0, items.len() as i128))?;
        let body = out.shared((labels.clone(), self.counted.clone(), penalty), || {
            let count = if whole { Groups::all } else { Groups::any };
            Ok(Body::global(count(labels.to_rows(), lengths, penalty)?))
        })?;
        out.add_along(items, body)
    }
}

impl Definition for Tally {
    fn scope(&self) -> Vec<VarId> {
        self.track.items.scope()
    }

    fn items(&self) -> Option<&Items> {
        Some(&self.track.items)
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let taken = self.track.read(values);
        match &self.counted {
            Counted::Runs(edges) => self.measure_runs(&taken, *edges, report),
            Counted::Windows(width) => self.measure_windows(&taken, *width, report),
            Counted::Groups { lengths, whole } => {
                let mut rest = taken.iter();
                let counts = lengths.iter().filter(|&&length| {
                    let passed = rest.by_ref().take(length).filter(|&&counts| counts).count();
                    if *whole { passed == length } else { passed > 0 }
                });
                self.bounds.report(counts.count() as i128, |miss| report(miss, &self.scope()));
            }
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let Track { items, labels, setting, .. } = &self.track;
        let first = labels.iter().next();
        let test = first.map_or("nothing".into(), |row| items.membership(catalog, row));
        let bounds = self.bounds;
        let rule = match &self.counted {
            Counted::Runs(Edges::Closed) => format!("runs({test}) {bounds}"),
            Counted::Runs(edges) => format!("runs({test}) {bounds}, edges {edges:?}"),
            Counted::Windows(width) => format!("count({test}) {bounds} in each window of {width}"),
            Counted::Groups { .. } if matches!(items, Items::Conditions { .. }) => {
                format!("count({test}) {bounds}")
            }
            Counted::Groups { lengths, whole } => {
                let (count, quantifier) = (lengths.len(), if *whole { "all" } else { "any" });
                format!("groups out of {count} with {quantifier}({test}) {bounds}")
            }
        };
        rule + setting
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        match &self.counted {
            Counted::Runs(edges) => self.lower_runs(*edges, out),
            Counted::Windows(width) => self.lower_windows(*width, out),
            Counted::Groups { lengths, whole } => self.lower_groups(lengths, *whole, out),
        }
    }
}
