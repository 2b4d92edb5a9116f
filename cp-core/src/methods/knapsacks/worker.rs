//! One worker's course: the root's prices, and then neighbourhoods and a proof in turn.

use fastrand::Rng;

use super::ascent::{Ascent, Pace};
use super::neighbourhood::Neighbourhoods;
use super::problem::Problem;
use super::relaxation::Relaxation;
use super::root::Root;
use super::search::Search;
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::methods::Incumbent;

/// The neighbourhoods get this many steps for each that the proof takes.
const STEPS_PER_PROOF_STEP: i64 = 2;

/// The root's ascent is repeated at a slower pace for as long as it closes this part of the gap, each
/// time after the searches have had [`STEPS_PER_ASCENT_STEP`] times the steps that it took.
const MIN_ASCENT_GAIN: f64 = 0.02;
const STEPS_PER_ASCENT_STEP: u64 = 4;

/// A proof reaches twice as far as the one before, unless that took this many backtracks and twice as
/// many as its own forerunner. So the effort grows about geometrically, in any unit of cost.
const EASY_PROOF: u64 = 32;

pub(super) struct Worker<'a> {
    relaxation: Relaxation<'a>,
    rng: Rng,
    /// The root's ascent while it is under way, and the pace of the next.
    ascent: Option<Ascent>,
    pace: Pace,
    /// The steps that the searches may take before the next ascent, if there is to be one.
    search_credit: Option<u64>,
    /// What the latest ascent has left.
    root: Option<Root>,
    neighbourhoods: Neighbourhoods,
    /// Whether this worker takes on the proof.
    proves: bool,
    proof: Option<Search>,
    /// How far above the bound a proof looks.
    proof_margin: Cost,
    /// What the latest proof took.
    proof_backtracks: u64,
    /// How many steps the proof may still take before the neighbourhoods have their turn.
    proof_credit: i64,
    /// The bound that this worker has proved.
    pub(super) bound: Cost,
}

impl<'a> Worker<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, seed: u64, proves: bool) -> Self {
        Self {
            relaxation: Relaxation::new(problem),
            rng: Rng::with_seed(seed),
            ascent: None,
            pace: Pace::ROOT,
            search_credit: Some(0),
            root: None,
            neighbourhoods: Neighbourhoods::new(),
            proves,
            proof: None,
            proof_margin: 1,
            proof_backtracks: 0,
            proof_credit: 0,
            bound: 0,
        }
    }

    /// Whether its bound comes from the root's prices alone.
    pub(super) fn has_root_bound(&self) -> bool {
        self.root.as_ref().is_none_or(|root| root.bound >= self.bound)
    }

    /// Works until the incumbent is closed or the meter reads `until`.
    pub(super) fn run(
        &mut self,
        incumbent: &Incumbent,
        until: u64,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        while !incumbent.is_closed() && meter.spent() < until {
            let started = meter.spent();
            meter.spend(100)?;
            if self.ascent.is_some() || self.search_credit == Some(0) {
                self.ascend(incumbent, meter)?;
                let earned = STEPS_PER_ASCENT_STEP * (meter.spent() - started);
                self.search_credit = self.search_credit.map(|credit| credit + earned);
            } else {
                self.search(incumbent, meter)?;
                let spent = meter.spent() - started;
                self.search_credit = self.search_credit.map(|credit| credit.saturating_sub(spent));
            }
            incumbent.raise(self.bound);
        }
        Ok(())
    }

    /// Starts the root's ascent, or takes it one round further.
    fn ascend(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
        let (problem, relaxation) = (self.relaxation.problem, &mut self.relaxation);
        let Some(ascent) = &mut self.ascent else {
            relaxation.residual.restrict(problem, &vec![false; problem.layout.slots()], meter)?;
            self.ascent = Some(Ascent::start(relaxation, self.pace, meter)?);
            return Ok(());
        };
        let goes_on = ascent.round(relaxation, incumbent.upper(), meter)?;
        let bound = problem.rounded_up(ascent.bound);
        self.bound = self.bound.max(bound);
        if goes_on || bound >= incumbent.upper() {
            return Ok(());
        }
        let root = Root::of(relaxation, bound, meter)?;
        // This seldom keeps every sum, but local search may be quick to repair it.
        incumbent.start_from(root.likeliest(&relaxation.residual, problem));
        if let Some(Root { bound: before, .. }) = self.root.replace(root) {
            let gap = if incumbent.has_solution() { incumbent.upper() - before } else { before };
            let has_paid = (bound - before) as f64 > MIN_ASCENT_GAIN * gap as f64;
            self.search_credit = self.search_credit.filter(|_| has_paid);
        }
        (self.ascent, self.pace) = (None, self.pace.slower());
        Ok(())
    }

    /// Visits one node of a neighbourhood or of the proof.
    fn search(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
        let started = meter.spent();
        if self.proves && self.proof_credit > 0 {
            self.prove(incumbent, meter)?;
            self.proof_credit -= STEPS_PER_PROOF_STEP * (meter.spent() - started) as i64;
        } else if let Some(root) = &self.root {
            self.neighbourhoods.step(
                root,
                &mut self.relaxation,
                incumbent,
                &mut self.rng,
                meter,
            )?;
            self.proof_credit += (meter.spent() - started) as i64;
        }
        Ok(())
    }

    /// Searches below a ceiling just above the bound, where the prices remove most values. If no
    /// solution is there, the bound rises to it (Posta, Ferland and Michelon, "An exact method with
    /// variable fixing for solving the generalized assignment problem", 2012).
    fn prove(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
        let Some(root) = &self.root else { return Ok(()) };
        let proof = self.proof.get_or_insert_with(|| {
            let ceiling = incumbent.upper().min(incumbent.lower() + self.proof_margin);
            Search::complete(root.removed_below(ceiling), root.prices.clone(), ceiling)
        });
        if !proof.step(&mut self.relaxation, incumbent, &mut self.rng, meter)? {
            self.bound = self.bound.max(proof.ceiling.min(incumbent.upper()));
            if proof.backtracks < EASY_PROOF.max(2 * self.proof_backtracks) {
                self.proof_margin = incumbent.upper().min(2 * self.proof_margin);
            }
            self.proof_backtracks = proof.backtracks;
            self.proof = None;
        }
        Ok(())
    }
}
