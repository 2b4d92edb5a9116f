//! Unified decomposition-guided variable neighbourhood search (Ouali et al., 2017).
//!
//! Each step frees some variables of one cluster and searches them with few discrepancies. Both
//! numbers grow with failures, so the last step is a complete search and proves the optimum. Under
//! `auto`, steps stay small and polish the other methods' solutions. The variables then also come
//! from the rules, in the way that has lately succeeded most.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::depth_first::{JUMP_DISCREPANCIES, restart_limits};
use super::neighbourhood::{Kind, Neighbourhoods};
use super::{DiveLimits, Searcher};
use crate::consistency::{Decision, Failure, Settings, State};
use crate::control::{Meter, Request, Scheduler, Stopped};
use crate::cost::Cost;
use crate::methods::{Context, Incumbent};
use crate::network::Network;
use crate::options::{Consistency, Growth, Options};
use crate::variable::{Value, VarId};

const FIRST_SIZE: usize = 4;

/// After this many failures in a row, steps are too large to be cheap.
const MAX_CHEAP_FAILURES: usize = 128;

/// A neighbourhood that is this many times smaller than the network gets a network of its own,
/// so that a step costs in proportion to the neighbourhood.
const DETACH_RATIO: usize = 200;

/// The weights of clusters and of each other kind of neighbourhood, to which success adds up to 1.
const CLUSTER_WEIGHT: f64 = 0.5;
const RULES_WEIGHT: f64 = 0.1;

pub(crate) struct Vns<'a> {
    /// Its arms are the kinds of neighbourhood.
    scheduler: Scheduler,
    neighbourhoods: Neighbourhoods<'a>,
    size_growth: Growth,
    discrepancy_growth: Growth,
    /// Whether steps grow until they prove the optimum, or start small again when they get dear.
    complete: bool,
    cluster: usize,
    /// Failures since the last success, at the current number of discrepancies.
    failures: usize,
    /// How many times the discrepancies have grown since the last success.
    rounds: usize,
    restarts: usize,
    /// The solution being improved. Detached steps may run ahead of the incumbent.
    current: Option<(Vec<Value>, Cost)>,
}

impl<'a> Vns<'a> {
    /// Each worker starts from its own clusters. Under `auto` the proof is left to other methods,
    /// and steps stay cheap.
    pub(super) fn new(
        context: &Context<'a>,
        worker: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let options = context.options;
        let neighbourhoods = Neighbourhoods::new(context.network(), options.decomposition, meter)?;
        Ok(Self {
            cluster: worker * neighbourhoods.cluster_count() / options.threads,
            neighbourhoods,
            scheduler: Scheduler::remembering(0.99),
            size_growth: options.neighbourhood_growth,
            discrepancy_growth: options.discrepancy_growth,
            complete: context.is_named(),
            failures: 0,
            rounds: 0,
            restarts: worker,
            current: None,
        })
    }

    /// Searches until the incumbent is closed or the meter reads `until`.
    pub(crate) fn run(
        &mut self,
        searcher: &mut Searcher,
        incumbent: &Incumbent,
        until: u64,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let publish_every = 200 * incumbent.network().functions().len() as u64;
        let (mut published_at, mut ending) = (meter.spent(), Ok(()));
        while ending.is_ok() && !incumbent.is_closed() && meter.spent() < until {
            if self.current.as_ref().is_none_or(|&(_, cost)| incumbent.upper() < cost) {
                let best = incumbent
                    .best()
                    .filter(|(_, cost)| self.current.as_ref().is_none_or(|(_, own)| cost < own));
                self.current = best.or(self.current.take());
            }
            searcher.return_to_root();
            // A step that may be the proof must run to its end, however short the turns are.
            let step_until = if self.complete { u64::MAX } else { until };
            ending = self.step(searcher, incumbent, step_until, meter);
            if meter.spent() - published_at > publish_every {
                published_at = meter.spent();
                self.publish(incumbent);
            }
        }
        searcher.return_to_root();
        self.publish(incumbent);
        ending
    }

    fn publish(&self, incumbent: &Incumbent) {
        if let Some((solution, _)) =
            self.current.as_ref().filter(|(_, cost)| *cost < incumbent.upper())
        {
            incumbent.offer(solution);
        }
    }

    fn step(
        &mut self,
        searcher: &mut Searcher,
        incumbent: &Incumbent,
        until: u64,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let Some((solution, _)) = &self.current else {
            self.restarts += 1;
            searcher.brancher.randomized = true;
            let limits = DiveLimits { until, ..restart_limits(self.restarts) };
            return searcher.dive_from_root(incumbent, limits, meter);
        };
        let count = incumbent.network().variable_count();
        let size = self
            .size_growth
            .limit(FIRST_SIZE, self.failures, self.neighbourhoods.covering_size())
            .min(count);
        let discrepancies = self.discrepancy_growth.limit(
            1,
            self.rounds + usize::from(!self.complete),
            JUMP_DISCREPANCIES,
        );
        let backtracks = if self.complete { u64::MAX } else { 100 << self.rounds.min(4) };
        let limits = DiveLimits { discrepancies, backtracks, until, first_solution: true };
        let request = |kind: Kind| {
            let least = if kind == Kind::Cluster { CLUSTER_WEIGHT } else { RULES_WEIGHT };
            let request =
                Request { weight: least + self.scheduler.success(kind as usize), steps: 0 };
            // Only clusters are sure to reach every variable, as the step that is a proof must.
            (kind == Kind::Cluster || !(self.complete || size == count)).then_some(request)
        };
        let requests = Kind::ALL.map(request);
        let (kind, started) =
            (Kind::ALL[self.scheduler.next(&requests).unwrap_or(0)], meter.spent());
        let rng = &mut searcher.brancher.rng;
        self.neighbourhoods.draw_by_rules(kind, size, solution, rng, meter)?;
        if kind == Kind::Cluster {
            self.neighbourhoods.draw_from_cluster(self.cluster, size, rng);
            self.cluster = (self.cluster + 1) % self.neighbourhoods.cluster_count();
        }
        meter.spend(200 * size as u64)?;
        let (improved, exhausted) = if size * DETACH_RATIO <= count {
            self.search_detached(incumbent.network(), limits, meter)?
        } else {
            self.publish(incumbent);
            self.search_in_place(searcher, incumbent, limits, meter)?
        };
        self.scheduler.record(kind as usize, meter.spent() - started, improved.into());
        if improved {
            (self.failures, self.rounds) =
                if self.complete { (0, 0) } else { (self.failures / 2, self.rounds) };
        } else if size == count && exhausted {
            incumbent.close();
        } else if size == count || (!self.complete && self.failures > MAX_CHEAP_FAILURES) {
            (self.failures, self.rounds) = (0, self.rounds + 1);
        } else {
            self.failures += 1;
        }
        Ok(())
    }

    /// Fixes the other variables in the searcher's state. Says whether the step improved the
    /// solution, and whether it saw the whole neighbourhood.
    fn search_in_place(
        &self,
        searcher: &mut Searcher,
        incumbent: &Incumbent,
        limits: DiveLimits,
        meter: &mut Meter,
    ) -> Result<(bool, bool), Stopped> {
        let Some((solution, cost)) = &self.current else { return Ok((false, false)) };
        searcher.follow(incumbent);
        searcher.path.clear();
        searcher.state.push();
        // A value that the root has ruled out must change, so its variable stays free.
        let entry = solution.iter().enumerate().try_for_each(|(variable, &value)| {
            let is_fixed =
                !self.neighbourhoods.contains(variable) && searcher.state.contains(variable, value);
            if is_fixed { searcher.state.decide(Decision::assign(variable, value)) } else { Ok(()) }
        });
        (searcher.brancher.follow_phases, searcher.brancher.randomized) = (false, true);
        let exhausted = searcher.dive(entry, incumbent, limits, meter)?;
        Ok((incumbent.best_cost() < *cost, exhausted))
    }

    /// As [`search_in_place`](Self::search_in_place), on a network of only the functions that
    /// the neighbourhood touches.
    fn search_detached(
        &mut self,
        network: &Network,
        limits: DiveLimits,
        meter: &mut Meter,
    ) -> Result<(bool, bool), Stopped> {
        let Some((solution, cost)) = &mut self.current else { return Ok((false, false)) };
        let freed = &self.neighbourhoods.variables;
        let touched = freed.iter().flat_map(|&variable| &self.neighbourhoods.incidence[variable]);
        let functions: IndexSet<usize, FxBuildHasher> = touched.copied().collect();
        let scopes = functions.iter().flat_map(|&index| network.functions()[index].scope());
        let variables: IndexSet<VarId, FxBuildHasher> =
            freed.iter().chain(scopes).copied().collect();
        let variables: Vec<VarId> = variables.into_iter().collect();
        let part = network.select(&variables, functions, meter)?;
        let values: Vec<Value> = variables.iter().map(|&variable| solution[variable]).collect();
        let before = part.cost(&values);
        let incumbent = Incumbent::new(&part).below(before);
        let mut exhausted = true;
        let prepared = State::load_network(&part, Settings::new(Consistency::Edac), meter)
            .and_then(|mut state| {
                state.set_upper(before);
                (freed.len()..variables.len())
                    .try_for_each(|at| state.decide(Decision::assign(at, values[at])))?;
                state.start(meter)?;
                state.push();
                exhausted = Searcher::with_state(state, &Options::default()).dive(
                    Ok(()),
                    &incumbent,
                    DiveLimits { first_solution: false, ..limits },
                    meter,
                )?;
                Ok(())
            });
        Failure::survived(prepared)?;
        let Some((better, after)) = incumbent.best() else { return Ok((false, exhausted)) };
        freed.iter().zip(better).for_each(|(&variable, value)| solution[variable] = value);
        *cost -= before - after;
        Ok((true, exhausted))
    }
}
