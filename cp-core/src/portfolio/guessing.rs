//! Solving a roster with guessed machines in place of the rules that can only be checked.
//!
//! The row path prices and fuses a machine, but can only evaluate a user's own function. So a copy of
//! the network gets a [guess](crate::presolve::Guesser) for each such function, and a portfolio of its
//! own. If one of its solutions turns out to cost something else on the true network, the guesses are
//! mended and that solve begins again.
//!
//! Invariant: only solutions come back from the copy, and the true network judges them. Its bounds are
//! dropped, because a guess may forbid what the function allows.

use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::derived::OwningOffer;
use super::pipeline::{Job, Stage};
use crate::control::{Lazy, Meter, Stopped, lock};
use crate::methods::{Aim, Claim, Context, Entry, Gain, Interruption, Method, MethodKind, Offer};
use crate::network::Network;
use crate::presolve::{Guesser, Presolved};
use crate::thresholds::{GUESS_PRIOR, GUESS_ROUNDS, GUESS_STEPS};
use crate::variable::{Value, VarId};

/// Guessing ends early once it has failed on this many more functions than it has succeeded on.
const MAX_EXCESS_FAILURES: usize = 2;

/// Assignments on which some guess was wrong.
type Mistakes = Arc<Mutex<Vec<Vec<Value>>>>;

pub(super) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    if context.measures.rows.is_empty() {
        return Vec::new();
    }
    let functions = context.network().functions();
    let mut row_of = vec![None; context.network().variable_count()];
    for (index, row) in context.measures.rows.iter().enumerate() {
        row.iter().for_each(|&variable| row_of[variable] = Some(index));
    }
    let mut opaque = context.ledger.checked(functions);
    opaque.retain(|&index| {
        let scope = functions[index].scope();
        scope.iter().all(|&it| row_of[it].is_some() && row_of[it] == row_of[scope[0]])
    });
    if opaque.is_empty() {
        return Vec::new();
    }
    let (context, rounds, mistakes) = (context.clone(), Default::default(), Mistakes::default());
    let offer = GuessingOffer { context, opaque, rounds, mistakes };
    vec![Entry { kind: None, aim: Aim::Solutions, offer: Box::new(offer) }]
}

struct GuessingOffer<'a> {
    context: Context<'a>,
    /// The indices of the functions to guess.
    opaque: Vec<usize>,
    /// One solve for each number of mistakes so far. It is `None` if nothing could be guessed.
    rounds: [Lazy<Option<OwningOffer<'a>>>; GUESS_ROUNDS],
    mistakes: Mistakes,
}

impl<'a> GuessingOffer<'a> {
    fn build(&self, round: usize, meter: &mut Meter) -> Result<Option<OwningOffer<'a>>, Stopped> {
        let Context { incumbent, options, ledger, memory, .. } = &self.context;
        let original = incumbent.network();
        let mut assignments = lock(&self.mistakes).clone();
        assignments.extend(incumbent.best().map(|(best, _)| best));
        let mut bodies: Vec<_> = original.functions().iter().map(|it| it.body().clone()).collect();
        let (mut known, mut guessed, mut rng) = (Vec::new(), 0, Rng::with_seed(options.seed));
        for (tried, &index) in self.opaque.iter().enumerate() {
            if tried - guessed >= guessed + MAX_EXCESS_FAILURES {
                break;
            }
            let scope = original.functions()[index].scope();
            let row_of = |values: &Vec<Value>| scope.iter().map(|&it| values[it]).collect();
            let mut guesser = Guesser {
                function: original.functions()[index].body().as_function(),
                layout: original.layout(scope),
                examples: assignments.iter().map(row_of).collect(),
                rng: rng.fork(),
            };
            if let Some(Some(chosen)) =
                meter.within(GUESS_STEPS, |it| guesser.choose(&mut known, it))?
            {
                (bodies[index], guessed) = (known[chosen].machine.clone(), guessed + 1);
            }
        }
        log::debug!("{} machines are guessed for {guessed} functions", known.len());
        if guessed == 0 {
            return Ok(None);
        }
        let variables: Vec<VarId> = (0..original.variable_count()).collect();
        let scopes = original.functions().iter().map(|function| function.scope().into());
        let network = original.over(&variables, &mut scopes.zip(bodies), meter)?;
        let network = network.with_constant(original.constant());
        let guessed = Guessed { network, original, round, mistakes: self.mistakes.clone() };
        let job = Job::new(incumbent.clone(), options, ledger, memory / 2);
        let job = Job { has_parts: false, is_recast: true, ..job };
        Stage::offer_for(Box::new(guessed), job, meter).map(Some)
    }
}

/// The network with guesses, on the same variables as the original.
struct Guessed<'a> {
    network: Network,
    original: &'a Network,
    round: usize,
    mistakes: Mistakes,
}

impl Presolved for Guessed<'_> {
    fn network(&self) -> &Network {
        &self.network
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn reconstruct(&self, solution: &[Value]) -> Vec<Value> {
        if self.network.cost(solution) != self.original.cost(solution) {
            let mut mistakes = lock(&self.mistakes);
            if mistakes.len() == self.round {
                mistakes.push(solution.to_vec());
            }
        }
        solution.to_vec()
    }

    fn originals(&self, variables: &[VarId]) -> Vec<VarId> {
        variables.to_vec()
    }

    fn carry_over(&self, values: &[Option<Value>]) -> Vec<Option<Value>> {
        values.to_vec()
    }
}

impl Offer for GuessingOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        Box::new(Guessing { offer: self, worker, round: None, method: None })
    }

    fn flush(&self) {
        self.rounds.iter().filter_map(Lazy::get).flatten().for_each(Offer::flush);
    }
}

struct Guessing<'s, 'a> {
    offer: &'s GuessingOffer<'a>,
    worker: usize,
    round: Option<usize>,
    method: Option<Box<dyn Method + 's>>,
}

impl Guessing<'_, '_> {
    /// The round that this worker has to move on to, if it is behind.
    fn next_round(&self) -> Option<usize> {
        let latest = lock(&self.offer.mistakes).len().min(GUESS_ROUNDS - 1);
        (self.round != Some(latest)).then_some(latest)
    }
}

impl Method for Guessing<'_, '_> {
    fn claim(&self) -> Option<Claim> {
        let has_work = self.method.as_ref().is_some_and(|method| method.claim().is_some());
        (has_work || self.next_round().is_some()).then_some(Claim { prior: GUESS_PRIOR, steps: 0 })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let offer = self.offer;
        if let Some(round) = self.next_round() {
            let started = meter.spent();
            let built = offer.rounds[round].get_or_build(|| offer.build(round, meter));
            offer.context.ledger.add_steps(MethodKind::Presolve, meter.spent() - started);
            (self.method, self.round) =
                (built?.as_ref().map(|it| it.start(self.worker)), Some(round));
            return Ok(Gain::ADVANCE);
        }
        let Some(method) = &mut self.method else { return Ok(Gain::default()) };
        Ok(Gain { has_advanced: method.run(until, meter)?.has_advanced, ..Gain::default() })
    }
}
