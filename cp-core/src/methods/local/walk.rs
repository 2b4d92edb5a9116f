//! Moves in batches, each of one kind, under the rule of Metropolis. The scheduler chooses the kinds
//! by how far they have lately moved the energy for each step.

use super::landscape::Landscape;
use super::moves::{Move, Mover, Origin};
use super::record::Record;
use crate::control::{Meter, Request, Scheduler, Stopped};

/// The weight of a kind of move that achieves nothing, where the best has 1.
const LEAST_WEIGHT: f64 = 0.01;

/// Batches are short and most moves fail, so success is judged over about fifty of them.
const MEMORY: f64 = 0.98;

/// The weights are brought up to date after this many batches.
const BATCHES_PER_WEIGHING: u32 = 32;

/// What a kept move counts for if it leaves the energy as it is, in temperatures.
const SIDEWAYS_GAIN: f64 = 0.05;

/// The most that a kept move counts for.
const MAX_GAIN: f64 = 4.0;

/// A move that breaks or mends a rule counts this much less, as it mostly undoes an earlier one.
const BREAKING_SHARE: f64 = 0.3;

/// While something is broken, one move in this many starts from it.
const FOCUS: u32 = 8;

/// One in this many of the moves that look hopeless is settled all the same, to learn from it.
const AUDIT: u32 = 32;

/// A batch has at least these steps for each broken term.
const STEPS_PER_BROKEN: u64 = 300;

/// How moves are judged.
#[derive(Clone, Copy, Debug)]
pub(super) struct Climate {
    pub(super) temperature: f64,
    /// What a unit of fines is worth in cost.
    pub(super) rate: f64,
    /// Whether only fines count, and every move starts from something broken.
    pub(super) is_repair: bool,
}

/// What happened in one batch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Batch {
    pub(super) steps: u64,
    /// Whether any move lowered the energy.
    pub(super) has_descended: bool,
}

pub(super) struct Walk<'s> {
    pub(super) mover: Mover<'s>,
    pub(super) record: Record,
    /// If it is there, it collects the rises in cost of the moves that break nothing more.
    pub(super) rises: Option<Vec<f64>>,
    arms: Vec<(Move, Origin)>,
    requests: Vec<Option<Request>>,
    scheduler: Scheduler,
    batches: u32,
    /// For each arm, the moves that have been judged.
    judged: Vec<u64>,
    /// The most that the late terms have lately given back in a move that was kept. A move whose early
    /// terms ask for more than this above its allowance is not settled.
    late_gain: f64,
    /// Draws from the exponential distribution, which are quicker to look up than to compute.
    allowances: [f32; 256],
}

impl<'s> Walk<'s> {
    pub(super) fn new(mover: Mover<'s>) -> Self {
        let mut arms = Vec::new();
        for kind in mover.repertoire() {
            arms.push((kind, Origin::Any));
            let has_holders = !mover.landscape.structure.sums.hard.is_empty() && kind != Move::Tour;
            arms.extend(has_holders.then_some((kind, Origin::Holder)));
        }
        Self {
            record: Record::new(&mover.landscape),
            mover,
            rises: None,
            requests: vec![None; arms.len()],
            judged: vec![0; arms.len()],
            arms,
            scheduler: Scheduler::remembering(MEMORY),
            batches: 0,
            late_gain: 0.0,
            allowances: std::array::from_fn(|at| -libm::logf((at as f32 + 0.5) / 256.0)),
        }
    }

    pub(super) fn landscape(&mut self) -> &mut Landscape<'s> {
        &mut self.mover.landscape
    }

    /// How many moves of each kind have been judged so far, in words.
    pub(super) fn tally(&self) -> String {
        let count = |kind: Move| -> u64 {
            self.arms.iter().zip(&self.judged).filter(|it| it.0.0 == kind).map(|it| it.1).sum()
        };
        let kinds = self.mover.repertoire().into_iter();
        kinds.map(|kind| format!("{} {kind:?}", count(kind))).collect::<Vec<_>>().join(", ")
    }

    /// Makes moves of one kind for about `steps`. A repair ends early once nothing is broken.
    pub(super) fn batch(
        &mut self,
        climate: Climate,
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Batch, Stopped> {
        let started = meter.spent();
        self.mover.landscape.report(meter)?;
        // What is done between batches takes time for each broken term, and should stay a small part.
        let steps = steps.max(STEPS_PER_BROKEN * self.mover.landscape.broken.len() as u64);
        let arm = self.next_arm();
        let ((kind, origin), mut has_descended, mut gain) = (self.arms[arm], false, 0.0);
        // Noise breaks ties, and in a repair it outweighs the costs, which would only narrow the search.
        let noise = if climate.is_repair { climate.rate } else { 2.0 * climate.temperature + 1e-6 };
        (self.mover.rate, self.mover.noise) = (climate.rate, noise);
        while self.mover.landscape.effect.steps < steps {
            let is_broken = !self.mover.landscape.broken.is_empty();
            if climate.is_repair && !is_broken {
                break;
            }
            let is_focused = is_broken && (climate.is_repair || self.mover.rng.u32(..FOCUS) == 0);
            let proposed =
                self.mover.propose(kind, if is_focused { Origin::Broken } else { origin });
            self.judged[arm] += u64::from(proposed.is_some());
            let Some(rise) = proposed.and_then(|()| self.judge(climate)) else {
                self.mover.landscape.take_back();
                continue;
            };
            let keeps_rules = self.mover.landscape.effect.charge.rounded_fines() == 0.0;
            self.record.mark(self.mover.landscape.assignment.changed.iter().copied());
            self.mover.landscape.keep();
            self.record.consider(&self.mover.landscape);
            has_descended |= rise < 0.0;
            let moved = (rise.abs() / climate.temperature.max(1e-9)).clamp(SIDEWAYS_GAIN, MAX_GAIN);
            gain += if keeps_rules || climate.is_repair { moved } else { BREAKING_SHARE * moved };
        }
        self.late_gain *= 0.999;
        self.scheduler.record(arm, self.mover.landscape.effect.steps, gain);
        self.mover.landscape.report(meter)?;
        Ok(Batch { steps: meter.spent() - started, has_descended })
    }

    /// The move's rise in energy, if it is to be kept.
    #[inline]
    fn judge(&mut self, climate: Climate) -> Option<f64> {
        let Mover { landscape, rng, .. } = &mut self.mover;
        if climate.is_repair {
            landscape.settle();
            let rise = landscape.effect.charge.rounded_fines();
            return (rise <= 0.0).then_some(rise);
        }
        let allowance = climate.temperature * f64::from(self.allowances[usize::from(rng.u8(..))]);
        let early = landscape.effect.charge.energy(climate.rate);
        let is_hopeless = early - self.late_gain > allowance && self.rises.is_none();
        if is_hopeless && (!landscape.structure.has_late_terms || rng.u32(..AUDIT) > 0) {
            return None;
        }
        landscape.settle();
        let charge = landscape.effect.charge;
        if let Some(rises) = &mut self.rises {
            rises.extend(
                (charge.rounded_fines() <= 0.0 && charge.cost > 0.0).then_some(charge.cost),
            );
        }
        let rise = charge.energy(climate.rate);
        (rise <= allowance).then(|| {
            self.late_gain = self.late_gain.max(early - allowance);
            rise
        })
    }

    fn next_arm(&mut self) -> usize {
        if self.batches.is_multiple_of(BATCHES_PER_WEIGHING) {
            for (arm, request) in self.requests.iter_mut().enumerate() {
                let weight = LEAST_WEIGHT + self.scheduler.success(arm);
                *request = Some(Request { weight, steps: 0 });
            }
        }
        self.batches = self.batches.wrapping_add(1);
        self.mover.landscape.effect.steps += 10 * self.arms.len() as u64;
        self.scheduler.next(&self.requests).unwrap_or(0)
    }
}
