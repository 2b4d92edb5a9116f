//! Rules that read a sequence one value at a time.

use std::hash::Hash;
use std::sync::Arc;

use cp_core::VarId;

use super::machine::Machine;
use super::timeline::Track;
use super::{Definition, Items, Post, Poster, Report, opaque_debug};
use crate::error::Fault;
use crate::expr::Logic;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{IntoTimeline, Objective, Rule, Timeline, Value};

/// A rule given by a machine of your own. See [`automaton`].
#[must_use = "a rule does nothing until it is given to a model"]
pub struct Automaton<'a, T, S> {
    timeline: Timeline<'a, T>,
    start: S,
    step: Box<Step<'a, T, S>>,
    finish: Box<dyn Fn(&S) -> u32 + 'a>,
}
opaque_debug!(Automaton<'a, T, S>);

type Step<'a, T, S> = dyn Fn(&S, T) -> (S, u32) + 'a;

/// Reads `vars` in order. From a state and a value, `step` gives the next state and a violation.
///
/// The states that can be reached must be few, so let counters saturate. This is the fastest way
/// to state a rule of your own over a row.
///
/// The past of a [`Timeline`] is read first, and its violations are dropped. A cycle is read lap
/// after lap until a lap begins in a state that an earlier one began in, and that lap counts.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let shift = model.vars("shift", 6, ["off", "day", "night"]);
/// // A night earns two days of rest; each day shift among them is a violation.
/// let rest = automaton(&shift, 0_u8, |&owed, shift| match shift {
///     "night" => (2, 0),
///     "day" => (owed.saturating_sub(1), u32::from(owed > 0)),
///     _ => (owed.saturating_sub(1), 0),
/// });
/// model.require("rest after nights", rest);
/// model.pin(shift[1], "night");
/// model.maximize("days", count(&shift, "day"));
/// assert_eq!(model.solve()?.best().unwrap().score(), 3);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn automaton<'a, T: Value, S: Hash + Eq>(
    vars: impl IntoTimeline<'a, Value = T>,
    start: S,
    step: impl Fn(&S, T) -> (S, u32) + 'a,
) -> Automaton<'a, T, S> {
    Automaton {
        timeline: vars.into_timeline(),
        start,
        step: Box::new(step),
        finish: Box::new(|_| 0),
    }
}

impl<'a, T, S> Automaton<'a, T, S> {
    /// Gives the violation for ending in each state. Without it, any state will do. A cycle has
    /// no end, so there it is a mistake.
    pub fn at_end(self, finish: impl Fn(&S) -> u32 + 'a) -> Self {
        Self { finish: Box::new(finish), ..self }
    }
}

impl<T: Value, S: Hash + Eq> Rule for Automaton<'_, T, S> {}

impl<T: Value, S: Hash + Eq> Objective for Automaton<'_, T, S> {}

impl<T: Value, S: Hash + Eq> Post for Automaton<'_, T, S> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let (track, values) = self.timeline.symbols(poster.catalog())?;
        let step = |state: &S, symbol: usize| (self.step)(state, values[symbol].clone());
        let past = self.timeline.past.iter().cloned();
        let start = past.fold(self.start, |state, value| (self.step)(&state, value).0);
        let machine = Machine::explore(start, values.len(), step, self.finish)?;
        if track.is_cyclic && machine.finish.iter().any(|&violation| violation > 0) {
            return Err(Fault::Invalid("a cycle has no end; drop `at_end` or `cyclic`".into()));
        }
        poster.add(Walk { track, machine, reads_pairs: false });
        Ok(())
    }
}

/// A rule on each pair of neighbours. See [`successions`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Successions<'a, T> {
    timeline: Timeline<'a, T>,
    allowed: Box<dyn Fn(T, T) -> bool + 'a>,
}
opaque_debug!(Successions<'a, T>);

/// Each value of `vars` may follow the one before it, as `allowed(earlier, later)` says.
///
/// Each pair that is not allowed is a violation of 1. On a [`Timeline`], the first value follows the
/// last of the past, or the last of the cycle.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let start = model.vars("start", 3, [6, 14, 22]);
/// model.require("rotate forwards", successions(&start, |today, tomorrow| tomorrow > today));
/// assert_eq!(model.solve()?.best().unwrap().get(&start), [6, 14, 22]);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn successions<'a, T: Value>(
    vars: impl IntoTimeline<'a, Value = T>,
    allowed: impl Fn(T, T) -> bool + 'a,
) -> Successions<'a, T> {
    Successions { timeline: vars.into_timeline(), allowed: Box::new(allowed) }
}

impl<T: Value> Rule for Successions<'_, T> {}

impl<T: Value> Post for Successions<'_, T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let (track, values) = self.timeline.symbols(poster.catalog())?;
        let step = |earlier: &Option<usize>, later: usize| {
            let earlier = earlier.map(|symbol| &values[symbol]).or(self.timeline.past.last());
            let allowed = |earlier: &T| (self.allowed)(earlier.clone(), values[later].clone());
            (Some(later), u32::from(!earlier.is_none_or(allowed)))
        };
        let machine = Machine::explore(None, values.len(), step, |_| 0)?;
        poster.add(Walk { track, machine, reads_pairs: true });
        Ok(())
    }
}

#[derive(Debug)]
struct Walk {
    track: Track<usize>,
    machine: Arc<Machine>,
    reads_pairs: bool,
}

impl Walk {
    /// The condition that the first variable of a cycle may follow the last.
    fn seam(&self, scope: &[VarId]) -> Option<Logic> {
        let (first, last) = (self.track.labels.iter().next()?, self.track.labels.iter().last()?);
        let allows = |later: usize, earlier: usize| {
            self.machine.step(self.machine.step(0, earlier).0, later).1 == 0
        };
        let cells = first.iter().flat_map(|&later| last.iter().map(move |&at| allows(later, at)));
        let ends = vec![scope[0], scope[scope.len() - 1]];
        Some(Logic::table(ends, vec![first.len(), last.len()], cells.collect()))
    }
}

impl Definition for Walk {
    fn scope(&self) -> Vec<VarId> {
        self.track.items.scope()
    }

    fn items(&self) -> Option<&Items> {
        Some(&self.track.items)
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let Self { track, machine, reads_pairs } = self;
        let word = track.read(values);
        // The variables of the one or two items before `end`, which in a cycle may be the last.
        let latest = |end: usize| {
            let end = if track.is_cyclic { end + word.len() } else { end };
            track.items.involved(end.saturating_sub(1 + usize::from(*reads_pairs))..end)
        };
        let lap = |from| word.iter().fold(from, |state, &symbol| machine.step(state, symbol).0);
        let mut state = if track.is_cyclic { machine.settled_start(lap) } else { 0 };
        for (position, &symbol) in word.iter().enumerate() {
            let (next, violation) = machine.step(state, symbol);
            if violation > 0 {
                report(violation.into(), &latest(position + 1));
            }
            state = next;
        }
        report(machine.finish[state as usize].into(), &latest(word.len()));
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let label = if self.reads_pairs { "successions" } else { "automaton" };
        format!("{label}({}){}", self.track.items.names(catalog), self.track.setting)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let Track { items, labels, is_cyclic, .. } = &self.track;
        // A table on the two ends spares the machine from remembering the first value.
        let seam = match items {
            Items::Variables(scope) if *is_cyclic && self.reads_pairs => self.seam(scope),
            _ => None,
        };
        let body = self.machine.body(labels, *is_cyclic && seam.is_none(), out)?;
        out.add_along(items, body)?;
        seam.map_or(Ok(()), |seam| out.enforce(&seam))
    }
}
