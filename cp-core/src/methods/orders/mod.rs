//! Local search on the orders of tasks, with their starts derived.
//!
//! [`problem`] reads a network as tasks, machines and resources, and [`builder`] turns a list of the
//! tasks into a schedule. [`dispatch`] gives the first one. Then the [`searches`] that suit the
//! problem take turns by their success:
//!
//! | Search | Runs when |
//! |---|---|
//! | [`tabu`] | tasks only share machines, and only the last end costs anything |
//! | [`annealing`] | tasks only share machines, and the tabu search does not see every rule |
//! | [`evolution`] | tasks share resources or stocks |
//!
//! Invariant: this method proves nothing, and the incumbent judges every schedule by the network
//! itself. One that it refuses, because of a rule that is not known here, is proposed for repair.

mod annealing;
mod builder;
mod calendar;
mod dispatch;
mod evolution;
mod justify;
mod population;
mod problem;
mod profile;
mod score;
mod searches;
mod setting;
mod stock;
mod tabu;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use fastrand::Rng;

use crate::control::{Lazy, Meter};
use crate::function::outline::{Form, Outline};
use crate::methods::{Aim, Claim, Context, Entry, Gain, Interruption, Method, MethodKind, Offer};
use crate::network::Function;
use crate::thresholds::{ROOT_PRIOR, SHORTEST_TURN, orders};
use population::Population;
use problem::Problem;
use searches::Searches;

/// It applies if some function is a machine, a resource or a stock.
pub(crate) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    let network = context.network();
    let is_shared = |function: &Function| {
        let outline = || function.body().as_function().outline();
        function.scope().iter().any(|&variable| network.is_interval(variable))
            && matches!(
                outline(),
                Some(Outline(Form::Machine { .. } | Form::Resource { .. } | Form::Stock { .. }))
            )
    };
    if !(context.measures.has_intervals && network.functions().iter().any(is_shared)) {
        return Vec::new();
    }
    let (context, population) = (context.of(MethodKind::Orders), Population::new(tabu::era).into());
    let offer = OrdersOffer { context, problem: Lazy::default(), population };
    vec![Entry::new(MethodKind::Orders, Aim::Solutions, offer)]
}

struct OrdersOffer<'a> {
    context: Context<'a>,
    problem: Lazy<Option<Problem<'a>>>,
    /// The population of the tabu search.
    population: Mutex<Population>,
}

impl Offer for OrdersOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        Box::new(Orders { offer: self, worker, searches: None, age: 0, spent: 0, gained_at: 0 })
    }
}

struct Orders<'s, 'a> {
    offer: &'s OrdersOffer<'a>,
    worker: usize,
    searches: Option<Searches<'s>>,
    /// What the worker's meter read after this method's latest turn.
    age: u64,
    /// This method's own steps: all, and those until it last saw a better solution.
    spent: u64,
    gained_at: u64,
}

impl Orders<'_, '_> {
    /// The work of searching a problem well grows about as the cube of its tasks.
    fn difficulty(&self) -> f64 {
        let problem = self.offer.problem.get().and_then(Option::as_ref);
        problem.map_or(0.0, |problem| libm::pow(problem.listed as f64, 3.0))
    }
}

impl Method for Orders<'_, '_> {
    fn claim(&self) -> Option<Claim> {
        if matches!(self.offer.problem.get(), Some(None)) {
            return None;
        }
        let maturity = self.age as f64 + orders::HEAD_START * self.difficulty();
        let prior = (maturity / orders::RAMP).clamp(orders::LEAST_PRIOR, orders::FULL_PRIOR);
        Some(Claim { prior: if self.searches.is_none() { ROOT_PRIOR } else { prior }, steps: 0 })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let OrdersOffer { context, problem, population } = self.offer;
        let (incumbent, started) = (&context.incumbent, meter.spent());
        let Some(searches) = &mut self.searches else {
            if let Some(problem) =
                problem.get_or_build(|| Problem::read(context.network(), meter))?
            {
                let rng = Rng::with_seed(context.options.seed ^ ((self.worker as u64) << 32));
                let searches = Searches::new(problem, incumbent, population, rng, meter)?;
                let sprint = (problem.listed as u64).pow(2).saturating_mul(orders::SPRINT);
                self.searches
                    .insert(searches)
                    .run(meter.spent() + sprint.min(SHORTEST_TURN), meter)?;
            }
            return Ok(Gain::ADVANCE);
        };
        let has_improved = searches.run(until, meter)?;
        (self.age, self.spent) = (meter.spent(), self.spent + meter.spent() - started);
        if has_improved {
            self.gained_at = self.spent;
        }
        // Gains come ever more seldom, and in between the populations are getting nearer to one.
        let patience = orders::PATIENCE * self.difficulty() + 3.0 * self.gained_at as f64;
        let leads = incumbent.solution_by() == Some(MethodKind::Orders);
        // If it builds every rule into its schedules, another method's lead is seldom for long.
        let problem = problem.get().and_then(Option::as_ref);
        let sees_all = problem.is_some_and(|it| it.is_whole && it.checks.is_empty());
        let is_hopeful = (leads || sees_all) && (self.spent as f64) < patience;
        Ok(Gain {
            has_advanced: is_hopeful || (has_improved && !incumbent.has_solution()),
            ..Gain::default()
        })
    }
}
