//! The prices on knapsacks as a method of a portfolio.

use super::problem::Problem;
use super::worker::Worker;
use crate::control::{Lazy, Meter};
use crate::methods::{
    Aim, Claim, Context, Entry, Exclusive, Gain, Interruption, Method, MethodKind, Offer,
};
use crate::network::{Function, Network};
use crate::thresholds::{
    MIN_KNAPSACK_ITEMS, MIN_KNAPSACK_SHARE, MIN_KNAPSACK_WEIGHTS, SPECIALIST_PRIOR, setup,
};

/// The positions of a sum that are enough to tell whether its weights differ.
const SAMPLED_POSITIONS: usize = 32;

pub(crate) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    let (measures, network) = (&context.measures, context.network());
    if measures.has_intervals || measures.has_wide_domains || measures.has_sequences {
        return Vec::new();
    }
    let (mut in_knapsacks, mut in_all) = (0, 0);
    for function in network.functions().iter().filter(|function| function.scope().len() > 1) {
        in_all += function.scope().len();
        in_knapsacks += if is_knapsack(network, function) { function.scope().len() } else { 0 };
    }
    if in_knapsacks == 0 || (in_knapsacks as f64) < MIN_KNAPSACK_SHARE * in_all as f64 {
        return Vec::new();
    }
    vec![Entry::new(MethodKind::Knapsacks, Aim::Both, KnapsacksOffer::new(context))]
}

/// Whether a function is a long sum whose variables differ in how much they can add.
fn is_knapsack(network: &Network, function: &Function) -> bool {
    let machine = function.body().as_function().machine().filter(|it| it.is_stateless());
    let Some(machine) = machine.filter(|_| function.scope().len() >= MIN_KNAPSACK_ITEMS) else {
        return false;
    };
    let spread = |(position, &variable): (usize, &usize)| {
        let steps =
            (0..network.sizes()[variable]).filter_map(|value| machine.step(position, 0, value));
        let weights = steps.map(|step| step.tally);
        weights.clone().max().unwrap_or(0).abs_diff(weights.min().unwrap_or(0))
    };
    let mut spreads: Vec<u64> =
        function.scope().iter().enumerate().take(SAMPLED_POSITIONS).map(spread).collect();
    spreads.sort_unstable();
    spreads.dedup();
    spreads.len() >= MIN_KNAPSACK_WEIGHTS
}

pub(super) struct KnapsacksOffer<'a> {
    context: Context<'a>,
    /// It holds `None` if the costs leave no room for prices.
    problem: Lazy<Option<Problem<'a>>>,
    proof: Exclusive,
}

impl<'a> KnapsacksOffer<'a> {
    pub(super) fn new(context: &Context<'a>) -> Self {
        let context = context.of(MethodKind::Knapsacks);
        Self { context, problem: Lazy::default(), proof: Exclusive::default() }
    }
}

impl Offer for KnapsacksOffer<'_> {
    fn start(&self, index: usize) -> Box<dyn Method + '_> {
        Box::new(KnapsacksMethod { offer: self, index, worker: None })
    }
}

struct KnapsacksMethod<'s, 'a> {
    offer: &'s KnapsacksOffer<'a>,
    index: usize,
    worker: Option<Worker<'s>>,
}

impl Method for KnapsacksMethod<'_, '_> {
    fn claim(&self) -> Option<Claim> {
        let steps = match self.offer.problem.get() {
            None => self.offer.context.measures.values.saturating_mul(setup::KNAPSACKS),
            Some(problem) => problem.as_ref().map(|_| 0)?,
        };
        Some(Claim { prior: SPECIALIST_PRIOR, steps })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let KnapsacksOffer { context, problem, proof } = self.offer;
        let Some(problem) = problem.get_or_build(|| Problem::of(context.network(), meter))? else {
            return Ok(Gain::default());
        };
        let worker = self.worker.get_or_insert_with(|| {
            let seed = context.options.seed.wrapping_add(self.index as u64);
            Worker::new(problem, seed, proof.take(self.index))
        });
        let before = worker.bound;
        worker.run(&context.incumbent, until, meter)?;
        let (bound, is_root) = (worker.bound, worker.has_root_bound());
        Ok(Gain { bound, is_root, has_advanced: bound > before, ..Gain::default() })
    }
}
