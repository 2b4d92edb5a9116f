//! The row path as a method of a portfolio.

use fastrand::Rng;

use super::moves::{Mover, first_roster};
use super::pool::Pool;
use super::region::Region;
use super::worker::{Shared, Worker};
use super::{NoRoster, problem, shape, tightest};
use crate::control::{Lazy, Meter, Stopped};
use crate::methods::{
    Aim, Claim, Context, Entry, Gain, Interruption, Measures, Method, MethodKind, Offer,
};
use crate::network::Network;
use crate::options::Strategy;
use crate::thresholds::{
    NAMED_PRIOR, ROW_SEARCH_PER_VARIABLE, ROW_SEARCH_STEPS, SPECIALIST_PRIOR, setup,
};

/// The measures of a network, with its rows. Intervals are listed only if the caller names a strategy.
pub(crate) fn measure(
    network: &Network,
    strategy: Strategy,
    meter: &mut Meter,
) -> Result<Measures, Stopped> {
    let measures = Measures::without_rows(network, meter)?;
    if measures.has_intervals && strategy == Strategy::Auto {
        return Ok(measures);
    }
    let scopes: usize = network.functions().iter().map(|function| function.scope().len()).sum();
    let steps = ROW_SEARCH_STEPS + ROW_SEARCH_PER_VARIABLE * scopes as u64;
    let Some(Some(rows)) = meter.within(steps, |meter| shape::rows(network, meter))? else {
        return Ok(measures);
    };
    let has_sequences = network.functions().iter().any(|it| shape::is_sequence(network, it));
    Ok(Measures { rows, has_sequences, ..measures })
}

pub(crate) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    if context.measures.rows.is_empty() && !context.is_named() {
        return Vec::new();
    }
    let offer = RowOffer { context: context.of(MethodKind::Rows), shared: Lazy::default() };
    vec![Entry::new(MethodKind::Rows, Aim::Both, offer)]
}

struct RowOffer<'a> {
    context: Context<'a>,
    /// `None` if building it proved that there is no roster.
    shared: Lazy<Option<Shared<'a>>>,
}

impl<'a> RowOffer<'a> {
    /// Restates the network, and builds a first roster near the incumbent's guide.
    fn build(&self, meter: &mut Meter) -> Result<Shared<'a>, NoRoster> {
        let Context { incumbent, options, ledger, measures, .. } = &self.context;
        tightest::check(incumbent.network(), &measures.rows, meter)?;
        let problem = problem::assemble(incumbent.network(), measures.rows.clone(), meter)?;
        log::debug!(
            "{} rows, {} links and {} opaque functions",
            problem.rows.len(),
            problem.links.len(),
            problem.opaque.len()
        );
        problem.opaque.iter().for_each(|function| ledger.note_checked(function));
        let start = incumbent.guide();
        let mut roster = first_roster(&problem, &start, meter)?;
        let whole = Region::whole(&problem, meter)?;
        let pool = Pool::new(&problem, incumbent.clone(), roster.clone());
        pool.submit(&roster, meter)?;
        let rng = &mut Rng::with_seed(options.seed);
        Mover::new(&problem).construct(&problem, &whole, &mut roster, &start, rng, meter)?;
        pool.submit(&roster, meter)?;
        Ok(Shared::new(problem, whole, pool, options.threads, rng.u64(..)))
    }

    fn shared(&self, meter: &mut Meter) -> Result<Option<&Shared<'a>>, Stopped> {
        let shared = self.shared.get_or_build(|| match self.build(meter) {
            Ok(shared) => Ok(Some(shared)),
            Err(NoRoster::Stopped) => Err(Stopped),
            Err(NoRoster::Infeasible(mut row)) => {
                row.retain(|&variable| variable < self.context.network().variable_count());
                self.context.incumbent.refute(row);
                Ok(None)
            }
        });
        shared.map(Option::as_ref)
    }
}

impl Offer for RowOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        Box::new(RowMethod { offer: self, index: worker, worker: None })
    }

    fn flush(&self) {
        if let Some(Some(shared)) = self.shared.get() {
            shared.pool.offer();
        }
    }
}

struct RowMethod<'s, 'a> {
    offer: &'s RowOffer<'a>,
    index: usize,
    worker: Option<Worker<'s>>,
}

impl RowMethod<'_, '_> {
    fn is_on_trial(&self) -> bool {
        self.worker.as_ref().is_none_or(|worker| !worker.has_priced_roster)
    }

    /// Prices share a cover out between rows. A single row has nothing to share, and rows that only
    /// add up or count values are often better served by other methods. So is any network on which
    /// another method has the best solution, once prices have had their chance at a roster.
    fn is_specialist(&self) -> bool {
        let Context { measures, incumbent, .. } = &self.offer.context;
        measures.has_sequences
            && (measures.rows.len() > 1 || self.worker.is_none())
            && (self.is_on_trial()
                || incumbent.solution_by().is_none_or(|method| method == MethodKind::Rows))
    }
}

impl Method for RowMethod<'_, '_> {
    fn claim(&self) -> Option<Claim> {
        let setup_steps = self.offer.context.measures.values.saturating_mul(setup::ROWS);
        Some(Claim {
            prior: if self.offer.context.is_named() {
                NAMED_PRIOR
            } else if self.is_specialist() {
                SPECIALIST_PRIOR
            } else {
                1.0
            },
            steps: if self.worker.is_some() { 0 } else { setup_steps },
        })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let is_specialist = self.is_specialist();
        let Some(worker) = &mut self.worker else {
            let (shared, structure) = (self.offer.shared(meter)?, &self.offer.context.structure);
            self.worker = shared.map(|shared| {
                Worker::new(shared, structure.as_deref().map(|it| it as _), self.index)
            });
            return Ok(Gain::ADVANCE);
        };
        let mut gain = worker.run(until, meter)?;
        gain.has_advanced |=
            is_specialist && (worker.is_pricing_root() || !worker.has_priced_roster);
        Ok(gain)
    }
}
