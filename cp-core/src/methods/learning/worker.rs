//! One worker's state, and a run of its search from one restart to the next.
//!
//! It is conflict-driven search (Marques-Silva and Sakallah, 1999; Moskewicz et al., 2001): decide and
//! propagate until a failure, learn a nogood from it, and jump back to where that nogood first applies.
//!
//! Invariant: between runs the engine is at its root, and every fact there holds for all solutions that
//! cost less than `upper`. That is one above the incumbent's for a worker that accepts equal solutions,
//! which therefore takes no nogoods from the others.

use super::branching::{Brancher, Rule};
use super::encoding::encode;
use super::exchange::{Exchange, MAX_SHARED_LENGTH};
use crate::control::Meter;
use crate::cost::{Cost, TOP};
use crate::interval::encode::{Encoding, Objective};
use crate::interval::engine::{Halt, Learner};
use crate::interval::literal::{Lit, Side};
use crate::methods::{Context, Incumbent};
use crate::variable::Value;

/// The nogoods kept at first, and how many more after each clearing.
const FIRST_NOGOODS: usize = 2000;
const MORE_NOGOODS: usize = 100;

/// The jumps to the earliest times that may fail at first, and for each that succeeds.
const JUMPS: u32 = 4;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// It found a better solution.
    Improved,
    /// No better solution meets its assumptions.
    Refuted,
    /// It used up its failures, or a better solution was found elsewhere.
    Paused,
}

/// What one run does, and how far it has got.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    rules: &'static [Rule],
    /// The first decisions. The run ends when one is false. The first guards a temporary
    /// restriction, and is always true if there is none.
    assumptions: [Lit; 2],
    max_failures: u64,
    failures: u64,
    /// Whether it has tried the earliest times since its latest failure.
    has_jumped: bool,
}

impl Run {
    pub(super) fn new(rules: &'static [Rule], assumptions: [Lit; 2], max_failures: u64) -> Self {
        Self { rules, assumptions, max_failures, failures: 0, has_jumped: false }
    }

    /// Whether its nogoods may depend on a temporary restriction.
    fn is_restricted(&self) -> bool {
        self.assumptions[0] != Lit::TRUE
    }
}

pub(super) struct Worker<'a> {
    pub(super) index: usize,
    pub(super) encoding: Encoding<'a>,
    pub(super) brancher: Brancher,
    pub(super) incumbent: &'a Incumbent<'a>,
    /// Guards the restriction of a neighbourhood.
    pub(super) switch: Lit,
    /// Whether a solution as good as the best one takes its place as the guide.
    pub(super) accepts_equals: bool,
    /// How many more jumps to the earliest times may fail. Each that succeeds allows some more.
    jumps_left: u32,
    exchange: &'a Exchange,
    learner: Learner,
    /// The cost that the root asks solutions to stay below.
    upper: Cost,
    /// The cost of the solution that guides the brancher.
    guide_cost: Cost,
    /// The cost of the solution, and the count of the suggestion, that hints were last taken from.
    hinted: (Cost, u64),
    /// Whether the brancher has hints that no dive has followed yet.
    pub(super) has_new_hints: bool,
    /// The highest bound that this worker has proved before any other method did.
    pub(super) own_bound: Cost,
    outbox: Vec<Lit>,
    /// The number of clauses at which nogoods are next forgotten.
    clause_limit: usize,
    nogood_limit: usize,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        index: usize,
        context: &'a Context<'a>,
        exchange: &'a Exchange,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let (incumbent, memory) = (&context.incumbent, context.memory / context.options.threads);
        let mut encoding = encode(context.network(), memory, meter)?;
        let switch = encoding.engine.add_variable(0, 1).at_least(1);
        let resources = &encoding.resources;
        let is_ordered = !resources.is_empty() && resources.iter().all(|it| it.is_ordered);
        let jumps_left = if is_ordered && encoding.timing_flow.is_none() { JUMPS } else { 0 };
        let own_clauses = encoding.engine.clauses.len();
        let nogood_limit = FIRST_NOGOODS + own_clauses / 4;
        Ok(Self {
            index,
            switch,
            accepts_equals: false,
            jumps_left,
            brancher: Brancher::new(&mut encoding, incumbent.network(), index),
            encoding,
            incumbent,
            exchange,
            learner: Learner::default(),
            upper: TOP,
            guide_cost: TOP,
            hinted: (TOP, 0),
            has_new_hints: false,
            own_bound: 0,
            outbox: Vec::new(),
            clause_limit: own_clauses + nogood_limit,
            nogood_limit,
        })
    }

    /// The cost that solutions must stay below by now.
    fn wanted(&self) -> Cost {
        self.incumbent.upper() + Cost::from(self.accepts_equals)
    }

    /// The least and the greatest total of the objective that are still of interest.
    pub(super) fn totals(&self) -> (i64, i64) {
        let (domains, total) = (&self.encoding.engine.domains, self.encoding.objective.total);
        (domains.lower(total), domains.upper(total))
    }

    /// The statement that the objective's total is at most `target`.
    pub(super) fn within(&self, target: i64) -> Lit {
        self.encoding.objective.total.at_most(target)
    }

    /// At the root, asks for solutions that cost less than `upper`.
    fn stay_below(&mut self, upper: Cost) -> Result<(), Halt> {
        let allowed = upper - 1 - self.incumbent.network().constant();
        let within = self.within(allowed.div_euclid(self.encoding.objective.scale));
        self.upper = upper;
        Ok(self.encoding.engine.domains.infer(within, &[])?)
    }

    /// Takes as hints a solution that another method has found, or else its latest suggestion, if
    /// that may lead to a better one.
    /// Returns the cost of that solution.
    ///
    /// Neighbourhoods and phases need a value for each variable of the encoding, and only a dive
    /// that reaches the solution again can give them one.
    fn take_hints(&mut self) -> Option<Cost> {
        let (cost, count) = (self.incumbent.best_cost(), self.incumbent.suggestion_count());
        let is_new_solution = cost < self.hinted.0.min(self.guide_cost);
        let hints = match cost {
            _ if is_new_solution => self.incumbent.guide(),
            _ if count == self.hinted.1 => return None,
            TOP => self.incumbent.guide(),
            _ => self.incumbent.proposal()?,
        };
        self.brancher.hint(&hints, &self.encoding);
        self.has_new_hints = true;
        self.hinted = if is_new_solution { (cost, self.hinted.1) } else { (self.hinted.0, count) };
        is_new_solution.then_some(cost)
    }

    /// At the root, takes all the values of a solution in one step, and says whether that reached it.
    /// That is far quicker than a dive, which propagates after each value.
    pub(super) fn jump_to_hints(&mut self, meter: &mut Meter) -> Result<bool, Halt> {
        if self.brancher.hints().len() < self.encoding.variables.len() {
            return Ok(false);
        }
        let hints = self.brancher.hints().iter();
        let bounds =
            hints.flat_map(|hint| [hint.int.at_least(hint.value), hint.int.at_most(hint.value)]);
        let is_reached = self.jump(bounds.collect(), meter)?.is_some();
        self.backtrack(0);
        Ok(is_reached)
    }

    /// Once all orders are chosen, the earliest times are mostly a solution. Trying them in one step
    /// saves a decision for each span.
    fn jump_to_earliest(&mut self, meter: &mut Meter) -> Result<Option<Ending>, Halt> {
        if self.jumps_left == 0 {
            return Ok(None);
        }
        let Encoding { engine, variables, .. } = &self.encoding;
        let bounds = variables.iter().map(|&int| int.at_most(engine.domains.lower(int)));
        let ending = self.jump(bounds.collect(), meter)?;
        self.jumps_left = self.jumps_left.saturating_add(ending.map_or(0, |_| JUMPS)) - 1;
        Ok(ending)
    }

    /// Assumes bounds that fix every variable of the network, and ends the run if that is a solution.
    /// If it is none, nothing is learnt, and the engine is back where it was.
    fn jump(&mut self, bounds: Vec<Lit>, meter: &mut Meter) -> Result<Option<Ending>, Halt> {
        let level = self.encoding.engine.domains.level();
        let outcome = self.encoding.engine.assume_all(&bounds, meter).and_then(|()| self.leaf());
        self.encoding.engine.backtrack(level);
        match outcome {
            Err(Halt::Conflict) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// At the root, trades bounds, the best solution and short nogoods with the other workers. If it
    /// `may_follow`, it also takes hints from the other methods.
    pub(super) fn synchronize(&mut self, may_follow: bool, meter: &mut Meter) -> Result<(), Halt> {
        let (Objective { total, scale }, incumbent) = (self.encoding.objective, self.incumbent);
        debug_assert_eq!(self.encoding.engine.domains.level(), 0);
        let (constant, upper) = (incumbent.network().constant(), self.wanted());
        self.guide_cost =
            self.exchange.read_better(self.guide_cost, |solution| self.brancher.follow(solution));
        // A solution that is to be reached again must not be ruled out yet.
        let is_reached_again = may_follow && self.take_hints() == Some(upper) && upper < self.upper;
        self.stay_below(upper + Cost::from(is_reached_again))?;
        let engine = &mut self.encoding.engine;
        engine.domains.infer(total.at_least((incumbent.lower() - constant) / scale), &[])?;
        if !self.accepts_equals {
            self.exchange.swap_nogoods(self.index, &mut self.outbox);
        }
        let mut nogood = Vec::new();
        for literals in self.outbox.split(|&lit| lit == Lit::FALSE).filter(|it| !it.is_empty()) {
            literals.clone_into(&mut nogood);
            engine.add_clause(&mut nogood, literals.len() as u32)?;
        }
        self.outbox.clear();
        engine.propagate(meter)?;
        let bound = constant + scale * engine.domains.lower(total);
        if bound > incumbent.lower() {
            self.own_bound = bound;
            incumbent.raise(bound);
        }
        if engine.clauses.len() >= self.clause_limit || engine.is_crowded() {
            engine.forget();
            self.nogood_limit += MORE_NOGOODS;
            self.clause_limit = engine.clauses.len() + self.nogood_limit / 2;
        }
        Ok(())
    }

    /// Searches until the run ends, and then returns to the root. It gives `None` and stays where it
    /// is if the meter reads `until` first. A conflict means that no better solution exists.
    pub(super) fn search(
        &mut self,
        run: &mut Run,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Option<Ending>, Halt> {
        loop {
            match self.step(run, meter) {
                Ok(None) => {}
                Ok(ending) => {
                    self.backtrack(0);
                    return Ok(ending);
                }
                Err(Halt::Conflict) => {
                    (run.failures, run.has_jumped) = (run.failures + 1, false);
                    self.learn(run, meter)?;
                }
                Err(halt) => return Err(halt),
            }
            if meter.spent() >= until {
                return Ok(None);
            }
        }
    }

    /// Propagates, then takes a decision or ends the run.
    fn step(&mut self, run: &mut Run, meter: &mut Meter) -> Result<Option<Ending>, Halt> {
        self.encoding.engine.propagate(meter)?;
        let engine = &self.encoding.engine;
        let assumption = run.assumptions.iter().copied().find(|&lit| !engine.domains.holds(lit));
        if assumption.is_some_and(|lit| engine.domains.holds(!lit)) {
            return Ok(Some(Ending::Refuted));
        }
        // A dive from hints goes on regardless, because its solution can serve as a guide.
        let is_stale =
            self.wanted() < self.upper && run.rules[0] != Rule::Hints && self.guide_cost < TOP;
        if run.failures >= run.max_failures || is_stale || (run.failures > 0 && engine.is_crowded())
        {
            return Ok(Some(Ending::Paused));
        }
        let decision = match assumption {
            None => self.brancher.next(run.rules, &mut self.encoding, meter)?,
            assumption => assumption,
        };
        let is_timing = assumption.is_none() && self.brancher.latest_rule == Rule::Earliest;
        if is_timing
            && run.rules.contains(&Rule::Clash)
            && !std::mem::replace(&mut run.has_jumped, true)
            && let Some(ending) = self.jump_to_earliest(meter)?
        {
            return Ok(Some(ending));
        }
        match decision {
            Some(decision) => {
                meter.count_node();
                self.encoding.engine.decide(decision);
                Ok(None)
            }
            None => self.leaf().map(Some),
        }
    }

    /// Judges a full assignment by the network itself, so that no encoding is trusted with it.
    fn leaf(&mut self) -> Result<Ending, Halt> {
        let Encoding { engine, variables, .. } = &mut self.encoding;
        let (domains, network) = (&mut engine.domains, self.incumbent.network());
        domains.spend(20 * (network.functions().len() + domains.variable_count()));
        let assignment: Vec<Value> =
            variables.iter().map(|&it| domains.lower(it) as Value).collect();
        let cost = network.cost(&assignment);
        if cost >= self.upper {
            let bounds: Vec<Lit> = variables.iter().flat_map(|&int| domains.bounds(int)).collect();
            domains.infer(Lit::FALSE, &bounds)?;
        }
        let values = (0..domains.variable_count()).map(|at| domains.bound(Side::of(at)));
        let values: Vec<i64> = values.collect();
        if self.accepts_equals && cost <= self.guide_cost {
            self.brancher.follow(&values);
        }
        self.exchange.publish(cost, values);
        Ok(if self.incumbent.offer(&assignment) { Ending::Improved } else { Ending::Paused })
    }

    fn learn(&mut self, run: &Run, meter: &mut Meter) -> Result<(), Halt> {
        let level = self.learner.analyse(&mut self.encoding.engine, meter)?;
        self.brancher.note_failure(self.learner.involved());
        self.encoding.engine.domains.spend(30 * self.learner.involved().len());
        self.backtrack(level);
        let nogood = self.learner.nogood();
        let is_common = || nogood.iter().all(|&lit| self.brancher.clashes.is_common(lit));
        if !run.is_restricted() && nogood.len() <= MAX_SHARED_LENGTH && is_common() {
            self.outbox.extend(nogood.iter().chain(&[Lit::FALSE]));
        }
        Ok(self.learner.apply(&mut self.encoding.engine)?)
    }

    fn backtrack(&mut self, level: usize) {
        self.brancher.backtrack(level, &self.encoding.engine.domains);
        self.encoding.engine.backtrack(level);
    }

    /// Raises the lower bound as far as propagation alone refutes, by bisection.
    pub(super) fn shave_objective(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let mut highest = self.totals().1;
        while self.totals().0 < highest {
            let middle = self.totals().0.midpoint(highest);
            let (within, engine) = (self.within(middle), &mut self.encoding.engine);
            engine.decide(within);
            let outcome = engine.propagate(meter);
            engine.backtrack(0);
            match outcome {
                Ok(()) => highest = middle,
                Err(Halt::Conflict) => {
                    engine.domains.infer(!within, &[])?;
                    self.synchronize(false, meter)?;
                    highest = highest.min(self.totals().1);
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(())
    }
}
