//! Bounds that come from all machines and resources together.
//!
//! No single function sees that a task must load one of several machines, or that a cheap mode is
//! slow. So each hard resource reports its users here, and once the network is encoded, [`tasks`]
//! gathers them into tasks with modes. [`energy`] then checks that those fit, and [`tardiness`]
//! bounds what they cost. Both are redundant: the encoding is complete without them.

mod energy;
mod links;
mod prices;
mod tardiness;
mod tasks;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Encoder, Span};
use crate::cost::{Cost, TOP};
use crate::interval::literal::{Int, Lit};
use crate::thresholds::MAX_SELF_CHECKED;
use crate::variable::Value;
use links::Links;
use tasks::Workload;

/// What the functions have reported so far.
#[derive(Default)]
pub(super) struct Reports {
    capacities: Vec<Capacity>,
    /// Sets of flags of the network, of which at least one holds.
    alternatives: Vec<Box<[Lit]>>,
    /// A statement, and a bound that it implies, such as the deadline of an optional task.
    limits: Vec<(Lit, Lit)>,
    /// A number for each calendar.
    calendars: FxHashMap<Arc<[(i64, i64)]>, usize>,
    /// By the start and the duration of a span, its work on the clock of each of some calendars.
    work: FxHashMap<(Int, Int), Vec<(usize, Span)>>,
}

/// Spans whose demands never add up to more than `limit`.
#[derive(Debug)]
struct Capacity {
    users: Vec<(Span, i64)>,
    limit: i64,
}

impl Encoder<'_> {
    /// Reports that the demands of these spans never add up to more than `limit`, which the
    /// function's own encoding must ensure. Bounds across several functions build on it.
    pub fn capacity(&mut self, users: impl IntoIterator<Item = (Span, i64)>, limit: i64) {
        self.known.reports.capacities.push(Capacity { users: users.into_iter().collect(), limit });
    }

    /// Reports that `work`, if it takes place, is `span` on a clock that stands still during
    /// `breaks`. Whatever capacity the span must keep to then holds on that clock too.
    pub fn working_span(&mut self, span: Span, breaks: &Arc<[(i64, i64)]>, work: Span) {
        let Reports { calendars, work: known, .. } = &mut self.known.reports;
        let next = calendars.len();
        let calendar = *calendars.entry(breaks.clone()).or_insert(next);
        known.entry((span.start, span.duration)).or_default().push((calendar, work));
    }

    /// Whether the statement is about a variable of the network. Those come first in the engine.
    fn is_of_network(&self, lit: Lit) -> bool {
        lit.side.variable() <= self.encoding.variables.len()
    }

    /// Takes note of a function of the present scope, if it wants at least one of some flags.
    pub(crate) fn note_alternatives(&mut self, cost: impl FnOnce(&[Value]) -> Cost) {
        // Flags are shared only where there are no intervals, and so no tasks.
        let are_flags = !self.shares_flags && self.scope.iter().all(|&at| self.sizes[at] == 2);
        if are_flags && self.scope.len() > 1 && cost(&vec![0; self.scope.len()]) >= TOP {
            let flags = (0..self.scope.len()).map(|position| self.variable(position).at_least(1));
            self.known.reports.alternatives.push(flags.collect());
        }
    }

    /// Takes note of a bound that holds under some conditions, if they come down to one.
    pub(super) fn note_limit(&mut self, conditions: &[Lit], bound: Lit) {
        if let [Lit::TRUE, guard] | [guard] = *conditions
            && guard != Lit::TRUE
        {
            self.known.reports.limits.push((guard, bound));
        }
    }

    /// Gives each resource a twin on the clock of each calendar, where tasks that pause have
    /// their true lengths.
    pub(super) fn add_working_capacities(&mut self) {
        let work = std::mem::take(&mut self.known.reports.work);
        for index in (0..self.known.reports.capacities.len()).filter(|_| !work.is_empty()) {
            let Capacity { users, limit } = &self.known.reports.capacities[index];
            let (users, limit, mut twins) = (users.clone(), *limit, Vec::new());
            for (span, demand) in users {
                let mut clocks =
                    work.get(&(span.start, span.duration)).cloned().unwrap_or_default();
                // A span counts once on each clock, however many functions have reported it.
                tiny_sort::stable::sort_by_key(&mut clocks, |clock| clock.0);
                clocks.dedup_by_key(|clock| clock.0);
                for (calendar, twin) in clocks {
                    let present = self.all(&[span.present, twin.present]);
                    twins.push((calendar, (Span { present, ..twin }, demand)));
                }
            }
            tiny_sort::stable::sort_by_key(&mut twins, |twin| twin.0);
            for group in twins.chunk_by(|one, other| one.0 == other.0) {
                self.capacity(group.iter().map(|twin| twin.1), limit);
            }
        }
    }

    /// Adds the bounds that apply. The objective must be there already.
    pub(crate) fn add_workload_bounds(&mut self) {
        let Reports { capacities, alternatives, limits, calendars, .. } =
            std::mem::take(&mut self.known.reports);
        let mut users = capacities.iter().flat_map(|capacity| &capacity.users);
        let needs_energy = users.any(|(span, _)| self.domains().is_open(span.present))
            || capacities.iter().any(|capacity| capacity.users.len() > MAX_SELF_CHECKED)
            || !calendars.is_empty();
        let has_charges = self.encoding.charges.len() > 1;
        if capacities.is_empty() || !(needs_energy || has_charges) {
            return;
        }
        let links = Links::of(self, &limits);
        let mut workload = Workload::gather(self, &capacities, &links);
        workload.join_alternatives(&alternatives);
        let uses: usize = workload.modes().map(|mode| 1 + mode.uses.len()).sum();
        self.encoding.engine.domains.spend(200 * (uses + links.len()));
        if has_charges {
            tardiness::add(self, &workload, &links);
        }
        if needs_energy {
            energy::add(self, workload);
        }
    }
}
