//! Picks the next decision.
//!
//! A run lists its [`Rule`]s, and the first one that still has something open decides. A statement
//! is decided as it was in the best solution, or before there is one, as it was last (phase saving:
//! Pipatsrisawat and Darwiche, 2007). An integer is confined to the low end of its domain, in a
//! stride that doubles each time that fails, so crossing a wide domain takes few failures.
//!
//! Where splitting wide domains keeps failing, the [`Relaxation`] takes them over.
//!
//! Invariant: a decision is open, and there is none only when every variable of the network is fixed.

use fastrand::Rng;
use num_integer::Integer;

use super::activity::Activity;
use super::clashes::Clashes;
use super::urgency::Urgency;
use crate::control::Meter;
use crate::interval::encode::{Encoding, Span};
use crate::interval::engine::{Domains, Engine, Halt};
use crate::interval::literal::{Int, Lit, NARROW, Side};
use crate::interval::relaxation::Relaxation;
use crate::network::Network;
use crate::variable::Value;

/// The most unplaced spans that one decision compares.
const MAX_COMPARED: usize = 1 << 10;

/// The share of its weight in the activities that a failure keeps at each later one. Each worker
/// takes another entry, so that they search differently.
const DECAYS: [f64; 5] = [0.985, 0.97, 0.95, 0.995, 0.9];

/// The failures right after a split of a wide domain, from which on the relaxation decides such
/// domains. A model that bounds alone can solve never pays for it.
const WIDE_FAILURES: u32 = 4;

/// A source of decisions. A search takes them from the first source that has any left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// The values that the caller or another method gave to start from.
    Hints,
    /// Each charge of 0 or 1, such as that for leaving a task out, at 0.
    Waivers,
    /// The statement most active in recent failures. With none left, the relaxation's advice.
    Active,
    /// The order of two spans that clash on a machine whose pairs have no choices yet.
    Clash,
    /// The span that can start first, at its earliest.
    Earliest,
    /// Each charge, at its least.
    Charges,
    /// Each variable, within one `grain` of its least value.
    Coarse,
    /// Each variable, at its least.
    Fine,
}

const RULES: usize = Rule::Fine as usize + 1;

/// Which way an active statement is decided.
#[derive(Clone, Debug)]
pub(super) enum Leaning {
    /// As it was in the best solution.
    Guided,
    /// The way that failed more of late, to finish a proof soon. This is the idea of failure-directed
    /// search (Vilím, Laborie and Shaw, 2015), with activities in place of its ratings.
    Failing,
    /// Mostly as in the best solution, to reach another that is as good.
    Straying(Rng),
}

/// A straying search decides one in this many statements against its guide.
const STRAYS: u8 = 8;

/// A value to try for a variable of the network.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hint {
    pub(super) int: Int,
    pub(super) value: i64,
    /// If the variable starts a span, the time that the value stands for.
    time: Option<i64>,
}

impl Hint {
    fn open_bound(&self, domains: &Domains) -> Option<Lit> {
        let bounds = [self.int.at_least(self.value), self.int.at_most(self.value)];
        bounds.into_iter().find(|&lit| domains.is_open(lit))
    }

    /// Whether it is a start that comes too early, so that the span goes as early as it still can.
    fn is_overtaken(&self, domains: &Domains) -> bool {
        self.time.is_some() && domains.lower(self.int) > self.value && domains.width(self.int) > 0
    }
}

#[derive(Debug)]
pub(super) struct Brancher {
    activity: Activity,
    pub(super) clashes: Clashes,
    pub(super) leaning: Leaning,
    /// The rule that gave the latest decision.
    pub(super) latest_rule: Rule,
    hints: Vec<Hint>,
    spans: Vec<Span>,
    urgencies: Vec<Option<Urgency>>,
    /// The greatest divisor of all durations and lags. Splitting domains at its multiples makes
    /// the search the same in any unit of time.
    grain: i64,
    /// For each variable, the value that decisions lean towards.
    phases: Vec<i64>,
    /// Whether the phases are a solution, and so stay as they are.
    is_guided: bool,
    /// For each variable, how far above its least value to split it. It grows when that fails.
    strides: Vec<i64>,
    /// The variable of the latest decision and its new stride, should that decision fail.
    attempt: Option<(usize, i64)>,
    relaxation: Option<Relaxation>,
    /// Whether the latest decision split a wide domain, or was the worker's bound on the objective.
    is_after_wide_split: bool,
    wide_failures: u32,
    /// Whether the relaxation has taken over the wide domains.
    is_relaxing: bool,
    /// For each level and rule, how many of the rule's items are settled.
    cursors: Vec<[usize; RULES]>,
}

impl Brancher {
    pub(super) fn new(encoding: &mut Encoding, network: &Network, worker: usize) -> Self {
        let clashes = Clashes::new(encoding);
        let domains = &encoding.engine.domains;
        let count = domains.variable_count();
        let users = encoding.resources.iter().flat_map(|resource| &resource.users);
        let mut spans: Vec<Span> = users.map(|user| user.0).collect();
        tiny_sort::stable::sort_by_key(&mut spans, |span| {
            (domains.lower(span.start), span.start, span.present)
        });
        spans.dedup_by_key(|span| (span.start, span.present));
        let decay = DECAYS[worker % DECAYS.len()];
        Self {
            activity: Activity::new(
                &encoding.choices,
                splittable(encoding, network, worker),
                decay,
            ),
            clashes,
            leaning: Leaning::Guided,
            latest_rule: Rule::Hints,
            hints: Vec::new(),
            grain: grain(encoding, &spans),
            urgencies: Urgency::of_each(&spans, encoding),
            spans,
            phases: (0..count).map(|variable| domains.bound(Side::of(variable))).collect(),
            is_guided: false,
            strides: vec![0; count],
            attempt: None,
            relaxation: network
                .sizes()
                .iter()
                .any(|&size| size as i64 > NARROW)
                .then(|| Relaxation::new(encoding))
                .flatten(),
            is_after_wide_split: true,
            wide_failures: 0,
            is_relaxing: false,
            cursors: vec![[0; RULES]],
        }
    }

    /// At the root, sets the values that [`Rule::Hints`] tries: one entry for each variable of the
    /// network, or none at all.
    pub(super) fn hint(&mut self, values: &[Option<Value>], encoding: &Encoding) {
        let given = values.iter().zip(&encoding.variables);
        let given = given.filter_map(|(value, int)| value.map(|value| (int, value as i64)));
        let mut offsets = vec![None; self.phases.len()];
        self.spans.iter().for_each(|it| offsets[it.start.side.variable()] = Some(it.start.offset));
        let hint = |(&int, value): (&Int, i64)| Hint {
            int,
            value,
            time: offsets[int.side.variable()].map(|offset| value + offset),
        };
        self.hints = given.map(hint).collect();
        // Placing the spans from first to last keeps their order where some must be moved.
        tiny_sort::stable::sort_by_key(&mut self.hints, |hint| hint.time);
        self.cursors[0][Rule::Hints as usize] = 0;
    }

    pub(super) fn hints(&self) -> &[Hint] {
        &self.hints
    }

    pub(super) fn span_count(&self) -> usize {
        self.spans.len()
    }

    /// The values of the solution that guides the search, if there is one.
    pub(super) fn guide(&self) -> Option<&[i64]> {
        self.is_guided.then_some(&self.phases)
    }

    pub(super) fn follow(&mut self, solution: &[i64]) {
        self.phases.copy_from_slice(solution);
        self.clashes.complete(&mut self.phases, 0);
        self.is_guided = true;
    }

    /// Once the engine has lifted a neighbourhood, forgets the choices of order that were made for it.
    pub(super) fn leave_neighbourhood(&mut self, engine: &mut Engine) {
        let released = self.clashes.leave_neighbourhood(engine);
        released.iter().for_each(|&choice| self.activity.withdraw(choice));
    }

    pub(super) fn note_failure(&mut self, involved: &[Lit]) {
        self.activity.credit(involved);
        self.wide_failures = self.wide_failures.saturating_add(self.is_after_wide_split.into());
        if let Some((variable, stride)) = self.attempt.take() {
            self.strides[variable] = stride;
        }
    }

    /// To be called before the engine backtracks.
    pub(super) fn backtrack(&mut self, level: usize, domains: &Domains) {
        self.activity.backtrack(level);
        self.is_after_wide_split |= level == 0;
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.backtrack();
        }
        self.cursors.truncate(level + 1);
        if !self.is_guided {
            for event in domains.above(level) {
                let phase = &mut self.phases[event.side.variable()];
                let negated = event.side.is_negated();
                *phase = if negated { (*phase).min(-event.new) } else { (*phase).max(event.new) };
            }
        }
    }

    /// The next decision, or `None` once every variable of the network has its value.
    pub(super) fn next(
        &mut self,
        rules: &[Rule],
        encoding: &mut Encoding,
        meter: &mut Meter,
    ) -> Result<Option<Lit>, Halt> {
        if self.wide_failures >= WIDE_FAILURES
            && !self.is_relaxing
            && let Some(relaxation) = &self.relaxation
        {
            self.is_relaxing = true;
            let domains = &encoding.engine.domains;
            self.activity.drop_variables(|variable| relaxation.decides(variable, domains));
        }
        let level = encoding.engine.domains.level();
        self.cursors.resize(level + 1, self.cursors[self.cursors.len() - 1]);
        self.attempt = None;
        // Asking for the least of each charge in turn is what the relaxation does better.
        let leading = rules.iter().position(|&rule| rule == Rule::Active).unwrap_or(0);
        let is_replaced = |at: usize, rule| at < leading && rule == Rule::Charges;
        for (at, &rule) in rules.iter().chain(&[Rule::Coarse, Rule::Fine]).enumerate() {
            if self.is_relaxing && is_replaced(at, rule) {
                continue;
            }
            let start = self.cursors[level][rule as usize];
            let mut cursor = start;
            let decision = self.apply(rule, &mut cursor, encoding, meter)?;
            self.cursors[level][rule as usize] = cursor;
            encoding.engine.domains.spend(10 + 3 * (cursor - start));
            if let Some(lit) = decision {
                debug_assert!(
                    encoding.engine.domains.is_open(lit),
                    "{rule:?} decides what is open"
                );
                self.is_after_wide_split = encoding.engine.domains.root_width(lit.side) >= NARROW;
                self.latest_rule = rule;
                return Ok(decision);
            }
        }
        Ok(None)
    }

    fn apply(
        &mut self,
        rule: Rule,
        cursor: &mut usize,
        encoding: &mut Encoding,
        meter: &mut Meter,
    ) -> Result<Option<Lit>, Halt> {
        let Encoding { engine, variables, charges, timing_flow, .. } = encoding;
        let (domains, grain) = (&mut engine.domains, self.grain);
        Ok(match rule {
            Rule::Hints => {
                let is_open =
                    |it: &Hint| it.open_bound(domains).is_some() || it.is_overtaken(domains);
                first(&self.hints, cursor, is_open).copied().map(|hint| {
                    hint.open_bound(domains).unwrap_or_else(|| self.low_end(hint.int, 1, domains))
                })
            }
            Rule::Waivers => first(charges, cursor, |charge| domains.width(charge.1) == 1)
                .map(|charge| self.low_end(charge.1, 1, domains)),
            Rule::Active => match (self.activity.best(domains), &mut self.relaxation) {
                (None, Some(relaxation)) if self.is_relaxing => {
                    relaxation.advise(encoding, meter)?
                }
                (best, _) => best.map(|lit| self.lean(lit)),
            },
            Rule::Clash => self.clash(cursor, encoding),
            Rule::Earliest => self.earliest(cursor, domains),
            Rule::Charges => {
                match (first(charges, cursor, |it| domains.width(it.1) > 0), timing_flow) {
                    (None, _) => None,
                    (Some(&(_, charge)), Some(timing_flow)) => {
                        let value = timing_flow.advise(charge, domains, meter)?;
                        let is_higher = value > domains.lower(charge);
                        Some(if is_higher {
                            charge.at_least(value)
                        } else {
                            self.low_end(charge, 1, domains)
                        })
                    }
                    (Some(&(_, charge)), None) => {
                        let grain = if domains.width(charge) >= grain { grain } else { 1 };
                        Some(self.low_end(charge, grain, domains))
                    }
                }
            }
            Rule::Coarse | Rule::Fine => {
                let grain = if rule == Rule::Coarse { grain } else { 1 };
                first(variables, cursor, |&int| domains.width(int) >= grain)
                    .map(|&int| self.low_end(int, grain, domains))
            }
        })
    }

    /// The most active statement `lit`, or its negation.
    fn lean(&mut self, lit: Lit) -> Lit {
        let guided = if value_in(&self.phases, lit.side) >= lit.bound { lit } else { !lit };
        match &mut self.leaning {
            Leaning::Guided => guided,
            Leaning::Failing => self.activity.failing_side().unwrap_or(guided),
            Leaning::Straying(rng) => {
                if rng.u8(..STRAYS) == 0 {
                    !guided
                } else {
                    guided
                }
            }
        }
    }

    /// The cursor is 1 once no clash is left. Any that later decisions cause are left to time-tabling.
    fn clash(&mut self, cursor: &mut usize, encoding: &mut Encoding) -> Option<Lit> {
        if *cursor > 0 {
            return None;
        }
        let known = self.clashes.choices().len();
        let strays = matches!(self.leaning, Leaning::Straying(_));
        let guide = (self.is_guided && !strays).then_some(&self.phases[..]);
        let decision = self.clashes.next(encoding, guide);
        self.clashes.complete(&mut self.phases, known);
        self.clashes.choices()[known..].iter().for_each(|&choice| self.activity.offer(choice));
        *cursor = usize::from(decision.is_none());
        decision
    }

    /// Confines `int` to its first grain, or to more of them where that has been failing.
    fn low_end(&mut self, int: Int, grain: i64, domains: &Domains) -> Lit {
        let variable = int.side.variable();
        let stride = (self.strides[variable].min(domains.width(int) / 2) / grain).max(1) * grain;
        self.strides[variable] = stride / 2;
        self.attempt = Some((variable, stride.saturating_mul(2)));
        !int.at_least(domains.lower(int) + stride)
    }

    fn earliest(&mut self, cursor: &mut usize, domains: &mut Domains) -> Option<Lit> {
        let is_unplaced = |span: &Span| {
            !domains.holds(!span.present)
                && (!domains.holds(span.present) || domains.width(span.start) >= self.grain)
        };
        first(&self.spans, cursor, is_unplaced)?;
        let mut visited = 0;
        let unplaced = (*cursor..self.spans.len()).inspect(|_| visited += 1);
        let unplaced = unplaced.filter(|&at| is_unplaced(&self.spans[at])).take(MAX_COMPARED);
        let rank = |at: usize| {
            let Span { start, duration, .. } = self.spans[at];
            let time = domains.lower(start);
            let urgency = self.urgencies[at].map_or(f64::NEG_INFINITY, |urgency| urgency.at(time));
            ((time, -urgency, domains.upper(start), domains.lower(duration)), at)
        };
        let span = self.spans
            [unplaced.map(rank).reduce(|best, next| if next < best { next } else { best })?.1];
        domains.spend(5 * visited);
        let is_movable = domains.width(span.start) >= self.grain;
        Some(if is_movable { self.low_end(span.start, self.grain, domains) } else { span.present })
    }
}

/// For each variable, whether to branch on its bounds. That is of little use for the times that
/// follow from the order of the spans, so only every other worker tries it on their starts.
fn splittable(encoding: &Encoding, network: &Network, worker: usize) -> Vec<bool> {
    let mut splits = vec![false; encoding.engine.domains.variable_count()];
    let has_times = !encoding.resources.is_empty() || encoding.timing_flow.is_some();
    for (variable, int) in encoding.variables.iter().enumerate() {
        splits[int.side.variable()] = !(has_times && network.is_interval(variable));
    }
    let is_eager = worker % 2 == 1 && encoding.timing_flow.is_none();
    let resources = encoding.resources.iter().filter(|it| is_eager || !it.is_ordered);
    for (span, _) in resources.flat_map(|resource| &resource.users) {
        splits[span.start.side.variable()] = true;
        splits[span.end.side.variable()] = true;
    }
    splits
}

fn grain(encoding: &Encoding, spans: &[Span]) -> i64 {
    let domains = &encoding.engine.domains;
    let is_wide = |side| domains.width(Int { side, offset: 0 }) > 1;
    let edges = encoding.engine.edges.all().iter();
    let lags = edges.filter(|edge| is_wide(edge.from) && is_wide(edge.to)).map(|edge| edge.weight);
    let durations = spans.iter().map(|span| domains.lower(span.duration));
    lags.chain(durations).fold(0, |grain, length| length.gcd(&grain)).max(1)
}

/// The value of a side, given the value of each variable.
pub(super) fn value_in(values: &[i64], side: Side) -> i64 {
    if side.is_negated() { -values[side.variable()] } else { values[side.variable()] }
}

pub(super) fn value_of(int: Int, values: &[i64]) -> i64 {
    value_in(values, int.side) + int.offset
}

/// Moves `cursor` on to the first item that is open.
fn first<'a, T>(items: &'a [T], cursor: &mut usize, is_open: impl Fn(&T) -> bool) -> Option<&'a T> {
    *cursor += items[*cursor..].iter().take_while(|item| !is_open(item)).count();
    items.get(*cursor)
}
