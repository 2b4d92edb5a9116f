//! A compiled network in the other languages of valued diagrams.

use cp_core::Control;
use cp_core::compile::{Aadd, Add, Energy};

use super::{CompiledNetwork, Probability};
use crate::{Assignment, Error, Model};

/// A [`CompiledNetwork`] as an algebraic or an affine decision diagram.
#[derive(Clone, Debug)]
pub struct TranslatedNetwork {
    model: Model,
    language: Language,
}

#[derive(Clone, Debug)]
enum Language {
    Algebraic(Add<Energy>),
    Affine(Aadd<Energy>),
}

impl CompiledNetwork {
    /// The same function as an algebraic decision diagram, which can be exponentially larger.
    ///
    /// # Errors
    /// If the result needs more than 2 GiB.
    pub fn to_add(&self) -> Result<TranslatedNetwork, Error> {
        let language = Language::Algebraic(self.sldd.to_add(&Control::new())?);
        Ok(TranslatedNetwork { model: self.model.clone(), language })
    }

    /// The same function as an affine diagram, which is no larger.
    ///
    /// # Errors
    /// If the probabilities range over more than 280 orders of magnitude.
    pub fn to_aadd(&self) -> Result<TranslatedNetwork, Error> {
        let language = Language::Affine(self.sldd.to_aadd()?);
        Ok(TranslatedNetwork { model: self.model.clone(), language })
    }
}

impl TranslatedNetwork {
    /// The number of nodes, the leaves or the sink included.
    pub fn node_count(&self) -> usize {
        match &self.language {
            Language::Algebraic(add) => add.node_count(),
            Language::Affine(aadd) => aadd.node_count(),
        }
    }

    /// The joint probability of a whole assignment, or `None` if that is zero.
    ///
    /// # Errors
    /// If a value is missing or outside its domain.
    pub fn probability(
        &self,
        assignment: impl Into<Assignment>,
    ) -> Result<Option<Probability>, Error> {
        let whole = self.model.evaluate(assignment)?;
        let energy = match &self.language {
            Language::Algebraic(add) => add.evaluate(whole.positions()),
            Language::Affine(aadd) => aadd.evaluate(whole.positions()),
        };
        Ok(energy.map(Probability))
    }

    /// The same function as a multiplicative diagram.
    ///
    /// # Errors
    /// If the result needs more than 2 GiB.
    pub fn to_network(&self) -> Result<CompiledNetwork, Error> {
        let sldd = match &self.language {
            Language::Algebraic(add) => add.to_sldd()?,
            Language::Affine(aadd) => aadd.to_sldd(&Control::new())?,
        };
        Ok(CompiledNetwork::new(self.model.clone(), sldd))
    }
}
