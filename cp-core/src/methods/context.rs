//! What a method is given.

use std::sync::Arc;

use fastrand::Rng;

use super::local::{LazyStructure, SharedStructure};
use super::{Incumbent, Ledger, Measures, MethodKind};
use crate::control::{Lazy, Meter, Stopped};
use crate::decompose::{Elimination, Graph, MAX_WIDTH};
use crate::network::Network;
use crate::options::{Options, Strategy};
use crate::thresholds::{MAX_LOCAL_VALUES, ORDER_STEPS, SHORTEST_TURN};

/// One network with everything that its methods share. Clones share it too.
#[derive(Clone)]
pub(crate) struct Context<'a> {
    pub(crate) incumbent: Incumbent<'a>,
    pub(crate) options: &'a Options,
    pub(crate) ledger: &'a Ledger,
    pub(crate) measures: Arc<Measures>,
    /// The bytes that the caches, open nodes and derived tables of this network may take.
    pub(crate) memory: usize,
    /// The network as moves are evaluated on it, unless it is too large for that.
    pub(crate) structure: Option<Arc<dyn SharedStructure + 'a>>,
    order: Arc<Lazy<Elimination>>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        incumbent: Incumbent<'a>,
        options: &'a Options,
        ledger: &'a Ledger,
        measures: Measures,
        memory: usize,
    ) -> Self {
        let network = incumbent.network();
        let values = network.sizes().iter().copied().fold(0, usize::saturating_add) as u64;
        let fits = values.max(measures.values) <= MAX_LOCAL_VALUES;
        Self {
            structure: fits.then(|| Arc::new(LazyStructure::new(network)) as _),
            incumbent,
            options,
            ledger,
            measures: measures.into(),
            memory,
            order: Arc::default(),
        }
    }

    pub(crate) fn network(&self) -> &'a Network {
        self.incumbent.network()
    }

    /// The context of one method, whose solutions and bounds are credited to it.
    pub(crate) fn of(&self, kind: MethodKind) -> Self {
        Self { incumbent: self.incumbent.signed(Some(kind)), ..self.clone() }
    }

    /// Whether the caller chose the methods, so that they need not leave room for others.
    pub(crate) fn is_named(&self) -> bool {
        self.options.strategy != Strategy::Auto
    }

    /// The steps of a turn that is long beside one pass over the network.
    pub(crate) fn pass_steps(&self) -> u64 {
        SHORTEST_TURN.max(self.measures.values.saturating_mul(20))
    }

    /// An estimate of the steps that [`order`](Self::order) still takes.
    pub(crate) fn order_steps(&self) -> u64 {
        self.order.get().map_or(self.measures.pairs.saturating_mul(150), |_| 0)
    }

    /// The best elimination order found in a few tries, fewer on a large network.
    pub(crate) fn order(&self, meter: &mut Meter) -> Result<&Elimination, Stopped> {
        let steps = if self.is_named() { ORDER_STEPS } else { 2 * self.pass_steps() };
        self.order.get_or_build(|| {
            let (sizes, heuristic) = (self.network().sizes(), self.options.decomposition);
            let graph = Graph::of(self.network(), meter)?;
            let (rng, started) = (&mut Rng::with_seed(self.options.seed), meter.spent());
            let mut best =
                Elimination::affordable(&graph, heuristic, MAX_WIDTH, 16 * steps, meter)?;
            let mut best_cells = best.cells(sizes);
            // Looking further is not worth more than a small part of what elimination would cost.
            while best.core == 0
                && ((meter.spent() - started) as f64) < (best_cells / 8.0).min(steps as f64)
            {
                meter.spend(1000)?;
                let candidate = Elimination::new(&graph, heuristic, MAX_WIDTH, Some(rng), meter)?;
                let cells = candidate.cells(sizes);
                if cells < best_cells {
                    (best, best_cells) = (candidate, cells);
                }
            }
            Ok(best)
        })
    }
}
