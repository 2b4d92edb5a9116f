//! A probabilistic network as a multiplicative diagram.

use cp_core::compile::{End, Energy, Sldd};

use super::{Explanation, Posterior, Probability};
use crate::limits::{Limits, limit_setters};
use crate::{Assignment, Error, Model};

/// A [Bayesian or Markov network](super::GraphicalModel) as a canonical multiplicative decision
/// diagram. A query takes time linear in its size, whatever the evidence. Its limits apply to
/// translations.
#[derive(Clone)]
#[must_use]
pub struct CompiledNetwork {
    pub(crate) model: Model,
    pub(crate) sldd: std::sync::Arc<Sldd<Energy>>,
    pub(super) limits: Limits,
}

impl std::fmt::Debug for CompiledNetwork {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("CompiledNetwork")
            .field("nodes", &self.node_count())
            .finish_non_exhaustive()
    }
}

impl CompiledNetwork {
    pub(crate) fn new(model: Model, sldd: Sldd<Energy>) -> Self {
        Self { model, sldd: sldd.into(), limits: Limits::default() }
    }

    limit_setters!();

    /// As [`Diagram::node_count`](crate::compile::Diagram::node_count).
    pub fn node_count(&self) -> usize {
        self.sldd.node_count()
    }

    /// The number of arcs that leave those nodes.
    pub fn arc_count(&self) -> usize {
        self.sldd.arc_count()
    }

    /// The probability of the evidence; for a Markov network, its partition function.
    ///
    /// # Errors
    /// If the evidence has a mistake.
    pub fn probability(&self, evidence: impl Into<Assignment>) -> Result<Probability, Error> {
        Ok(Probability(self.given(evidence)?.total()))
    }

    /// The distribution of each variable given the evidence, or `None` if that is impossible.
    ///
    /// # Errors
    /// If the evidence has a mistake.
    pub fn posterior(&self, evidence: impl Into<Assignment>) -> Result<Option<Posterior>, Error> {
        let given = self.given(evidence)?;
        let posterior =
            |marginals| Posterior { model: self.model.clone(), total: given.total(), marginals };
        Ok(given.marginals().map(posterior))
    }

    /// The most probable explanation of the evidence, or `None` if that is impossible.
    ///
    /// # Errors
    /// If the evidence has a mistake.
    pub fn most_probable(
        &self,
        evidence: impl Into<Assignment>,
    ) -> Result<Option<Explanation>, Error> {
        let found = self.given(evidence)?.optimum(End::Lowest);
        found.map(|found| Explanation::new(&self.model, found)).transpose()
    }

    /// The diagram in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        let (catalog, factor) =
            (self.model.catalog(), |energy| format!("×{}", Probability(energy)));
        let name = |id| catalog.name(id).to_string();
        self.sldd.to_dot(name, |id, position| catalog.value_text(id, position), factor, factor)
    }

    fn given(&self, evidence: impl Into<Assignment>) -> Result<Sldd<Energy>, Error> {
        let seen = evidence.into().positions_in(&self.model, super::network::EVIDENCE)?;
        Ok(self.sldd.restricted(|id, position| seen[id].is_none_or(|only| only == position)))
    }
}
