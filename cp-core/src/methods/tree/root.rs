//! The root of a worker's tree searches, and the stages that raise its bound under `auto`.
//!
//! The stages go from cheap to dear, so that an easy network pays for little: a short search,
//! min-sum diffusion, price ascent, and virtual arc consistency. Each moves costs without changing
//! any assignment's total. One that closes too little of the gap is undone, and only its bound is
//! kept, because fractional costs slow down every node of the search.

use super::{BestFirst, DiveLimits, Frontier, Searcher};
use crate::consistency::{Failure, Precision, Settings, State};
use crate::control::{Meter, Stopped};
use crate::methods::{Context, Gain, Incumbent};
use crate::thresholds::{ASCENT_TURNS, FIRST_SOLUTION_TURNS, MIN_STAGE_GAIN, SHORTEST_TURN};

/// Diffusion also ends when a few sweeps gain less than this part of its gain so far.
const TOLERANCE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// Best-first search, which has taken this many steps so far.
    Probe(u64),
    /// Diffusion for this many steps. It is repeated at twice the length for as long as it pays.
    Diffusion(u64),
    /// Price ascent on the global cost functions whose oracles are exact.
    Ascent,
    /// VAC through all tables and globals, repeated like diffusion.
    Vac(u64),
    /// Price ascent on the inexact oracles too. It gives a bound, but moves no costs.
    Prices,
    /// A second short search, since a much better root often leaves little to do.
    Reprobe,
    Done,
}

pub(super) struct Root<'a> {
    pub(super) searcher: Searcher<'a>,
    stage: Stage,
    /// The unit of the stages' lengths: a shortest turn, or as long as building the state took.
    turn: u64,
    /// The first probe's dives and open nodes.
    probed: Option<(BestFirst, Frontier)>,
    /// Whether the stages may run. They do not if the caller has named a consistency.
    may_tighten: bool,
    has_wide_globals: bool,
    /// Whether some stage was kept, and whether EDAC has been restored since.
    has_changed: bool,
    is_propagated: bool,
}

impl<'a> Root<'a> {
    /// Propagates the root. If that proves the incumbent, it is closed and there is no root.
    pub(super) fn new(
        context: &Context<'a>,
        worker: usize,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stopped> {
        let (Context { incumbent, options, .. }, started) = (context, meter.spent());
        let mut settings = Settings::of(options);
        if !context.is_named() {
            settings.precision = Precision::Fine;
        }
        let Some(mut searcher) = Searcher::new(incumbent, settings, options, meter)? else {
            return Ok(None);
        };
        searcher.diversify(worker);
        let turn = SHORTEST_TURN.max(meter.spent() - started);
        if !context.is_named()
            && let Some(relaxed) = close_on_conflict(searcher.state.relax(meter), incumbent)?
        {
            incumbent.offer(&relaxed.assignment);
            incumbent.raise(relaxed.bound);
        }
        Ok(Some(Self {
            searcher,
            stage: if context.is_named() { Stage::Done } else { Stage::Probe(0) },
            turn,
            probed: Some((BestFirst::default(), Frontier::new(context.memory / 4))),
            may_tighten: options.consistency.is_none(),
            has_wide_globals: context.measures.reading.has_wide_globals(),
            has_changed: false,
            is_propagated: true,
        }))
    }

    pub(super) fn is_ready(&self) -> bool {
        self.stage == Stage::Done
    }

    /// Whether the first probe is over but for the want of a solution, which other methods may be
    /// quicker to find.
    pub(super) fn is_waiting(&self) -> bool {
        matches!(self.stage, Stage::Probe(steps) if steps >= self.turn)
    }

    /// The most steps that the next stage takes, or the shortest turn in which a dive gets far.
    pub(super) fn next_steps(&self) -> u64 {
        match self.stage {
            Stage::Diffusion(steps) | Stage::Vac(steps) => steps,
            Stage::Ascent | Stage::Prices => self.turn.saturating_mul(ASCENT_TURNS),
            Stage::Probe(_) | Stage::Reprobe | Stage::Done => self.turn,
        }
    }

    /// Runs the next stage. `frontier` holds the open nodes of the search that follows the stages.
    pub(super) fn advance(
        &mut self,
        incumbent: &Incumbent,
        frontier: &Frontier,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Gain, Stopped> {
        let next = self.run_stage(incumbent, frontier, until, meter);
        self.stage = close_on_conflict(next.map(Some), incumbent)?.unwrap_or(Stage::Done);
        while self.is_pointless(incumbent) {
            self.stage = self.following();
        }
        if matches!(self.stage, Stage::Prices | Stage::Reprobe | Stage::Done)
            && !incumbent.is_closed()
        {
            close_on_conflict(self.propagate(meter), incumbent)?;
        }
        // Under a better root, the probe's nodes would be split on the wrong variables.
        if self.is_ready()
            && let Some((_, probed)) = self.probed.take().filter(|_| !self.has_changed)
        {
            frontier.take_over(&probed);
        }
        Ok(Gain {
            bound: self.searcher.state.bound(),
            is_root: true,
            has_advanced: !self.is_waiting(),
            ..Gain::default()
        })
    }

    fn following(&self) -> Stage {
        match self.stage {
            Stage::Probe(_) if self.may_tighten => Stage::Diffusion(self.turn),
            Stage::Diffusion(_) => Stage::Ascent,
            Stage::Ascent => Stage::Vac(self.turn),
            Stage::Vac(_) => Stage::Prices,
            Stage::Prices => Stage::Reprobe,
            Stage::Probe(_) | Stage::Reprobe | Stage::Done => Stage::Done,
        }
    }

    fn is_pointless(&self, incumbent: &Incumbent) -> bool {
        // An ascent aims at the best cost, so it needs one.
        let can_ascend = |exact| incumbent.has_solution() && self.searcher.state.has_oracles(exact);
        match self.stage {
            // A sweep would call each wide oracle once for each of its variables.
            Stage::Diffusion(_) => self.has_wide_globals,
            Stage::Ascent => !can_ascend(true),
            Stage::Prices => !can_ascend(false),
            Stage::Reprobe => !self.has_changed,
            Stage::Probe(_) | Stage::Vac(_) | Stage::Done => false,
        }
    }

    /// Returns the stage to run next.
    fn run_stage(
        &mut self,
        incumbent: &Incumbent,
        frontier: &Frontier,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Stage, Failure> {
        if incumbent.is_closed() {
            return Ok(Stage::Done);
        }
        self.searcher.follow(incumbent);
        let (steps, raise) = (self.next_steps(), &|bound| incumbent.raise(bound));
        match self.stage {
            Stage::Probe(spent) => {
                let spent = spent + self.probe(incumbent, until, meter)?;
                let turns = if incumbent.has_solution() { 1 } else { FIRST_SOLUTION_TURNS };
                if spent < turns * self.turn {
                    return Ok(Stage::Probe(spent));
                }
            }
            Stage::Diffusion(_) => {
                // Once costs are fractional, even a small further gain is free.
                let diffuse =
                    &|state: &mut State, meter: &mut Meter| state.diffuse(TOLERANCE, steps, meter);
                if self.try_stage(incumbent, self.has_changed, diffuse, meter)? {
                    self.round(incumbent, meter.spent() + steps / 4, meter)?;
                    return Ok(Stage::Diffusion(steps.saturating_mul(2)));
                }
            }
            Stage::Ascent => {
                self.try_stage(
                    incumbent,
                    false,
                    &|state, meter| state.ascend(steps, raise, meter),
                    meter,
                )?;
            }
            Stage::Vac(_) => {
                self.propagate(meter)?;
                let end = meter.spent().saturating_add(steps);
                let vac =
                    &|state: &mut State, meter: &mut Meter| state.enforce_vac(true, end, meter);
                if self.try_stage(incumbent, false, vac, meter)? && meter.spent() >= end {
                    return Ok(Stage::Vac(steps.saturating_mul(2)));
                }
            }
            Stage::Prices => self.searcher.state.bound_by_prices(steps, raise, meter)?,
            Stage::Reprobe => {
                let until = meter.spent() + self.turn;
                BestFirst::default().run(&mut self.searcher, frontier, incumbent, until, meter)?;
            }
            Stage::Done => {}
        }
        Ok(self.following())
    }

    /// Searches for a turn at most, and returns the steps taken.
    fn probe(
        &mut self,
        incumbent: &Incumbent,
        until: u64,
        meter: &mut Meter,
    ) -> Result<u64, Stopped> {
        let started = meter.spent();
        if let Some((dives, frontier)) = &mut self.probed {
            dives.run(
                &mut self.searcher,
                frontier,
                incumbent,
                until.min(started + self.turn),
                meter,
            )?;
        }
        Ok(meter.spent() - started)
    }

    /// Says whether a stage paid. One that did not is undone, unless it is to be `kept` anyway.
    fn try_stage(
        &mut self,
        incumbent: &Incumbent,
        kept: bool,
        stage: &dyn Fn(&mut State, &mut Meter) -> Result<(), Failure>,
        meter: &mut Meter,
    ) -> Result<bool, Failure> {
        let state = &mut self.searcher.state;
        let before = state.fine_bound();
        state.push();
        stage(state, meter)?;
        incumbent.raise(state.bound());
        let gain = state.fine_bound() - before;
        let gap = if incumbent.has_solution() { incumbent.upper() as f64 - before } else { before };
        log::debug!(
            "{:?} raises the root from {before:.0} by {gain:.0}, in a gap of {gap:.0}",
            self.stage
        );
        let pays = gain > MIN_STAGE_GAIN * gap;
        if pays || kept {
            state.commit();
            (self.has_changed, self.is_propagated) = (true, false);
        } else {
            state.pop();
        }
        Ok(pays)
    }

    /// Restores the consistency, which the stages take no care of.
    fn propagate(&mut self, meter: &mut Meter) -> Result<(), Failure> {
        if !std::mem::replace(&mut self.is_propagated, true) {
            self.searcher.state.restore_consistency(meter)?;
        }
        Ok(())
    }

    /// A short dive that follows the supports alone, to read a solution off a good bound.
    fn round(
        &mut self,
        incumbent: &Incumbent,
        until: u64,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        self.searcher.brancher.follow_phases = false;
        self.searcher.state.wake_all();
        let limits = DiveLimits { until, ..DiveLimits::FIRST_SOLUTION };
        self.searcher.dive_from_root(incumbent, limits, meter)?;
        self.searcher.brancher.follow_phases = true;
        Ok(())
    }
}

/// A conflict at the root proves that nothing better is left.
fn close_on_conflict<T: Default>(
    result: Result<T, Failure>,
    incumbent: &Incumbent,
) -> Result<T, Stopped> {
    match result {
        Ok(answer) => Ok(answer),
        Err(Failure::Stopped) => Err(Stopped),
        Err(Failure::Conflict) => {
            incumbent.close();
            Ok(T::default())
        }
    }
}
