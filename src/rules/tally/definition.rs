//! What runs, windows and groups mean, and the globals that they become.

use cp_core::{Body, Value, VarId};
use cp_globals::{Groups, Runs, Windows};

use super::{Edges, Members};
use crate::error::Fault;
use crate::expr::{Bounds, Map, Terms};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::{Definition, Report};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Counted {
    Runs(Edges),
    Windows(usize),
    Groups { lengths: Vec<usize>, whole: bool },
}

#[derive(Debug)]
pub(super) struct Tally {
    pub(super) scope: Vec<VarId>,
    pub(super) members: Members,
    pub(super) counted: Counted,
    pub(super) bounds: Bounds,
}

impl Tally {
    fn measure_runs(&self, taken: &[bool], edges: Edges, report: &mut Report) {
        let mut start = 0;
        for stretch in taken.chunk_by(|left, right| left == right) {
            let end = start + stretch.len();
            let is_excused = (start == 0 && matches!(edges, Edges::OpenStart | Edges::Open))
                || (end == taken.len() && matches!(edges, Edges::OpenEnd | Edges::Open));
            let bounds = Bounds { min: self.bounds.min.filter(|_| !is_excused), ..self.bounds };
            if stretch[0] {
                bounds.report(stretch.len() as i128, |miss| report(miss, &self.scope[start..end]));
            }
            start = end;
        }
    }

    /// A machine's states double with a window's width, so a wide window is a sum of its own.
    fn lower_each_window(&self, width: usize, out: &mut Lowering) -> Result<(), Fault> {
        let as_map = |row: &[bool]| Map::Weights(row.iter().map(|&counts| counts.into()).collect());
        let maps: Vec<Map> = self.members.iter().map(|row| as_map(row)).collect();
        self.scope.windows(width).zip(maps.windows(width)).try_for_each(|(ids, maps)| {
            let mut terms = Terms::constant(0);
            ids.iter().zip(maps).for_each(|(&id, map)| terms.push(id, map.clone()));
            out.bound(terms.tidy()?, self.bounds)
        })
    }
}

impl Definition for Tally {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let taken = self.members.read(&self.scope, values);
        match &self.counted {
            Counted::Runs(edges) => self.measure_runs(&taken, *edges, report),
            Counted::Windows(width) => {
                for (window, ids) in taken.windows(*width).zip(self.scope.windows(*width)) {
                    let count = window.iter().filter(|&&counts| counts).count();
                    self.bounds.report(count as i128, |miss| report(miss, ids));
                }
            }
            Counted::Groups { lengths, whole } => {
                let mut rest = taken.iter();
                let counts = lengths.iter().filter(|&&length| {
                    let passed = rest.by_ref().take(length).filter(|&&counts| counts).count();
                    if *whole { passed == length } else { passed > 0 }
                });
                self.bounds.report(counts.count() as i128, |miss| report(miss, &self.scope));
            }
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let first = self.members.iter().next();
        let test = first.map_or("nothing".into(), |row| catalog.membership(&self.scope, row));
        let bounds = self.bounds;
        match &self.counted {
            Counted::Runs(Edges::Closed) => format!("runs({test}) {bounds}"),
            Counted::Runs(edges) => format!("runs({test}) {bounds}, edges {edges:?}"),
            Counted::Windows(width) => format!("count({test}) {bounds} in each window of {width}"),
            Counted::Groups { lengths, whole } => {
                let (count, quantifier) = (lengths.len(), if *whole { "all" } else { "any" });
                format!("groups out of {count} with {quantifier}({test}) {bounds}")
            }
        }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if let Counted::Windows(width) = self.counted
            && width > Windows::MAX_WIDTH
        {
            return self.lower_each_window(width, out);
        }
        let penalty = out.penalty(self.bounds, (0, self.scope.len() as i128))?;
        let body = out.shared((self.members.clone(), self.counted.clone(), penalty), || {
            let members = self.members.to_rows();
            Ok(match &self.counted {
                Counted::Runs(edges) => {
                    Body::global(Runs::new(members, penalty, exemption(*edges)))
                }
                Counted::Windows(width) => Body::global(Windows::new(members, *width, penalty)?),
                Counted::Groups { lengths, whole: true } => {
                    Body::global(Groups::all(members, lengths, penalty)?)
                }
                Counted::Groups { lengths, .. } => {
                    Body::global(Groups::any(members, lengths, penalty)?)
                }
            })
        })?;
        out.add(&self.scope, body)
    }
}

fn exemption(edges: Edges) -> cp_globals::Edges {
    match edges {
        Edges::Closed => cp_globals::Edges::Strict,
        Edges::OpenStart => cp_globals::Edges::ExemptStart,
        Edges::OpenEnd => cp_globals::Edges::ExemptEnd,
        Edges::Open => cp_globals::Edges::Exempt,
    }
}
