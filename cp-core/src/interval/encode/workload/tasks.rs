//! Finds the tasks and their modes behind the optional spans of an encoding.
//!
//! Spans that share a start, and whose presence or duration is looked up from one listed variable,
//! are one task, with a mode for each value. Optional tasks of which a rule needs one are the
//! modes of a task too. An inequality on such variables alone is a budget.
//!
//! Invariant: where a task's guard holds, at least one of its modes is chosen, and then all of that
//! mode's uses take place. No use or spending belongs to two tasks, and none is negative.

use rustc_hash::FxHashMap;

use super::Capacity;
use super::links::{Link, Links};
use crate::interval::encode::{Encoder, Span};
use crate::interval::engine::{Domains, Sum};
use crate::interval::literal::{Int, Lit, Side};
use crate::variable::{Value, VarId};

/// A resource or a budget is left out if its total could pass this. Weighted totals then fit
/// into 128 bits.
const MAX_TOTAL: i128 = 1 << 60;

#[derive(Debug)]
pub(super) struct Workload {
    pub(super) tasks: Vec<Task>,
    /// The capacity of each resource.
    pub(super) capacities: Vec<i64>,
    /// For each budget, what is left of it once every task has paid its least.
    pub(super) budgets: Vec<i64>,
    pub(super) lookups: Lookups,
}

#[derive(Debug)]
pub(super) struct Task {
    pub(super) guard: Lit,
    pub(super) modes: Vec<Mode>,
}

#[derive(Clone, Debug)]
pub(super) struct Mode {
    pub(super) chosen: Lit,
    /// The variable that picks the mode, and its value then.
    pub(super) choice: Option<(VarId, Value)>,
    pub(super) uses: Vec<Use>,
    /// What it takes from each of some budgets, by index.
    pub(super) spendings: Vec<(usize, i64)>,
}

/// What a mode needs of one resource.
#[derive(Clone, Debug)]
pub(super) struct Use {
    pub(super) resource: usize,
    pub(super) start: Int,
    /// The least duration in this mode.
    pub(super) length: i64,
    pub(super) demand: i64,
    /// Integers that its end cannot exceed in this mode. The bounds of a start allow for the
    /// shortest mode, so the successors of a task say more about its longer ones.
    pub(super) deadlines: Vec<Int>,
}

/// The integers that are functions of one listed variable.
#[derive(Debug)]
pub(super) struct Lookups {
    /// By the integer's variable in the engine: the listed one, and the result for each value.
    tables: FxHashMap<usize, (VarId, Box<[i64]>)>,
}

impl Lookups {
    fn of(encoder: &Encoder) -> Self {
        let mut tables = FxHashMap::default();
        for ((variable, table), int) in &encoder.known.lookups {
            tables.insert(int.side.variable(), (*variable, table.clone()));
        }
        for (variable, &size) in encoder.sizes.iter().enumerate() {
            if size == 2 || encoder.known.equalities.contains_key(&variable) {
                let own = encoder.encoding.variables[variable].side.variable();
                tables.insert(own, (variable, (0..size as i64).collect()));
            }
        }
        tables.remove(&Side::ZERO.variable());
        Self { tables }
    }

    fn variable(&self, side: Side) -> Option<VarId> {
        self.tables.get(&side.variable()).map(|table| table.0)
    }

    /// The least that a side can be, given the value of one variable.
    fn least(&self, side: Side, choice: Option<(VarId, Value)>, domains: &Domains) -> i64 {
        match (self.tables.get(&side.variable()), choice) {
            (Some((own, table)), Some((variable, value))) if *own == variable => {
                if side.is_negated() { -table[value] } else { table[value] }
            }
            _ => domains.bound(side),
        }
    }

    /// An integer that the source of a link cannot exceed, given the value of one variable. It is
    /// `None` if the source's own bound always says as much.
    fn limit(&self, link: Link, choice: Option<(VarId, Value)>, domains: &Domains) -> Option<Int> {
        let lag = self.lag(link, choice, domains);
        if choice.is_some_and(|(variable, _)| self.variable(link.to) == Some(variable)) {
            return Some(Int::constant(-self.least(link.to.opposite(), choice, domains) - lag));
        }
        (link.delay.is_some() || link.guard != Lit::TRUE)
            .then_some(Int { side: link.to, offset: -lag })
    }

    /// The least lag of a link, given the value of one variable.
    pub(super) fn lag(&self, link: Link, choice: Option<(VarId, Value)>, domains: &Domains) -> i64 {
        link.lag + link.delay.map_or(0, |(factor, side)| factor * self.least(side, choice, domains))
    }
}

impl Workload {
    pub(super) fn gather(encoder: &Encoder, capacities: &[Capacity], links: &Links) -> Self {
        let (tasks, budgets, lookups) = (Vec::new(), Vec::new(), Lookups::of(encoder));
        let mut gatherer = Gatherer {
            workload: Self { tasks, capacities: Vec::new(), budgets, lookups },
            encoder,
            links,
            conjuncts: (encoder.known.conjunctions.iter())
                .filter_map(|(parts, &all)| Some((all, parts[..].try_into().ok()?)))
                .collect(),
            places: FxHashMap::default(),
            spenders: FxHashMap::default(),
        };
        capacities.iter().for_each(|capacity| gatherer.add_resource(capacity));
        encoder.encoding.engine.sums.iter().for_each(|sum| gatherer.add_budget(sum));
        gatherer.workload
    }

    pub(super) fn modes(&self) -> impl Iterator<Item = &Mode> {
        self.tasks.iter().flat_map(|task| &task.modes)
    }

    /// Makes one task of each set of optional ones of which at least one must take place.
    pub(super) fn join_alternatives(&mut self, alternatives: &[Box<[Lit]>]) {
        let mut optional = FxHashMap::default();
        for (index, task) in self.tasks.iter().enumerate().filter(|it| it.1.guard == Lit::TRUE) {
            if let [absent, present] = &task.modes[..]
                && absent.uses.is_empty()
                && absent.spendings.is_empty()
            {
                optional.insert(present.chosen, index);
            }
        }
        for flags in alternatives {
            if flags.iter().all(|lit| optional.contains_key(lit)) {
                let members = flags.iter().filter_map(|lit| optional.remove(lit));
                let modes =
                    members.filter_map(|at| std::mem::take(&mut self.tasks[at].modes).pop());
                let modes = modes.collect();
                self.tasks.push(Task { guard: Lit::TRUE, modes });
            }
        }
        self.tasks.retain(|task| !task.modes.is_empty());
    }
}

struct Gatherer<'e, 'a> {
    workload: Workload,
    encoder: &'e Encoder<'a>,
    links: &'e Links,
    /// The two parts of each statement that is a conjunction of two.
    conjuncts: FxHashMap<Lit, [Lit; 2]>,
    /// The index of the task with this start, guard and variable.
    places: FxHashMap<(Side, Lit, Option<VarId>), usize>,
    /// For each variable, the task with no guard that pays what it spends.
    spenders: FxHashMap<VarId, usize>,
}

impl Gatherer<'_, '_> {
    fn task(&mut self, start: Side, guard: Lit, variable: Option<VarId>) -> usize {
        let (tasks, encoder) = (&mut self.workload.tasks, self.encoder);
        let index = *self.places.entry((start, guard, variable)).or_insert(tasks.len());
        if index == tasks.len() {
            let mode = |chosen, choice| Mode { chosen, choice, uses: vec![], spendings: vec![] };
            let modes = variable.map_or(vec![mode(Lit::TRUE, None)], |variable| {
                let int = encoder.encoding.variables[variable];
                let pair = [int.at_most(0), int.at_least(1)];
                let listed = encoder.known.equalities.get(&variable).filter(|it| it.len() > 2);
                let values = listed.map_or(&pair[..], |it| it).iter().enumerate();
                values.map(|(value, &chosen)| mode(chosen, Some((variable, value)))).collect()
            });
            tasks.push(Task { guard, modes });
            if let (Some(variable), Lit::TRUE) = (variable, guard) {
                self.spenders.entry(variable).or_insert(index);
            }
        }
        index
    }

    /// Divides a span's presence into a guard and a statement about its mode, and gives the
    /// variable of that mode.
    fn split_presence(&self, span: Span) -> (Lit, Lit, Option<VarId>) {
        let variable = |side| self.workload.lookups.variable(side);
        // A task declares its machine before its presence, and before any switch of a rule.
        let by_conjunct = self.conjuncts.get(&span.present).and_then(|&[one, other]| {
            let readings = [(one, other), (other, one)].into_iter();
            let readings = readings.filter_map(|it| Some((variable(it.1.side)?, it)));
            readings.min().map(|(variable, (guard, mode))| (guard, mode, Some(variable)))
        });
        let by_duration = || (span.present, Lit::TRUE, variable(span.duration.side));
        match variable(span.present.side) {
            Some(own) if variable(span.duration.side).is_none_or(|other| other == own) => {
                (Lit::TRUE, span.present, Some(own))
            }
            _ => by_conjunct.unwrap_or_else(by_duration),
        }
    }

    fn add_resource(&mut self, capacity: &Capacity) {
        let (domains, resource) = (self.encoder.domains(), self.workload.capacities.len());
        let areas = capacity
            .users
            .iter()
            .map(|&(span, demand)| i128::from(domains.upper(span.duration)) * i128::from(demand));
        if areas.fold(0, i128::saturating_add) > MAX_TOTAL {
            return;
        }
        self.workload.capacities.push(capacity.limit);
        for &(span @ Span { start, end, duration, .. }, demand) in &capacity.users {
            let (guard, condition, variable) = self.split_presence(span);
            let index = self.task(start.side, guard, variable);
            let Workload { tasks, lookups, .. } = &mut self.workload;
            for Mode { chosen, choice, uses, .. } in &mut tasks[index].modes {
                let least = |side| lookups.least(side, *choice, domains);
                if least(condition.side) < condition.bound {
                    continue;
                }
                let length = least(duration.side) + duration.offset;
                let limits = self.links.leaving(start.side).filter_map(|link| {
                    let applies = [Lit::TRUE, guard, *chosen].contains(&link.guard);
                    applies.then(|| lookups.limit(link, *choice, domains)).flatten()
                });
                let deadlines = limits.map(|limit| limit + (start.offset + length));
                let deadlines = std::iter::once(end).chain(deadlines).collect();
                if length > 0 && demand > 0 {
                    uses.push(Use { resource, start, length, demand, deadlines });
                }
            }
        }
    }

    fn add_budget(&mut self, sum: &Sum) {
        let (domains, lookups) = (self.encoder.domains(), &self.workload.lookups);
        let variables = sum.terms.iter().map(|term| lookups.variable(term.1));
        let Some(variables) = variables.collect::<Option<Vec<VarId>>>() else { return };
        let spreads =
            sum.terms.iter().map(|it| it.0.saturating_mul(domains.root_width(it.1).into()));
        if !domains.holds(sum.guard)
            || !variables.iter().any(|variable| self.is_mode(*variable))
            || spreads.fold(0, i128::saturating_add) > MAX_TOTAL
        {
            return;
        }
        let (budget, mut left) = (self.workload.budgets.len(), sum.limit);
        for (&(factor, side), variable) in sum.terms.iter().zip(variables) {
            let spender = self.spenders.get(&variable).copied();
            let index = spender.unwrap_or_else(|| self.task(Side::ZERO, Lit::TRUE, Some(variable)));
            let Workload { tasks, lookups, .. } = &mut self.workload;
            left -= factor * i128::from(domains.bound(side));
            for mode in &mut tasks[index].modes {
                // A value outside the integer's bounds cannot be chosen, so any amount will do.
                let rise = lookups.least(side, mode.choice, domains) - domains.bound(side);
                let amount = factor * i128::from(rise.clamp(0, domains.root_width(side)));
                mode.spendings.extend((amount > 0).then_some((budget, amount as i64)));
            }
        }
        self.workload.budgets.push(left.clamp(-1, MAX_TOTAL) as i64);
    }

    /// Whether the variable picks the mode of a task that uses some resource.
    fn is_mode(&self, variable: VarId) -> bool {
        let task = self.spenders.get(&variable).map(|&index| &self.workload.tasks[index]);
        task.is_some_and(|task| task.modes.iter().any(|mode| !mode.uses.is_empty()))
    }
}
