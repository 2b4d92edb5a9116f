//! A compiled network in the other languages of valued diagrams.

use cp_core::compile::{Aadd, Add, Energy};

use super::{CompiledNetwork, Probability};
use crate::limits::Limits;
use crate::{Assignment, Error, Model};

/// A [`CompiledNetwork`] as an algebraic or an affine decision diagram.
#[derive(Clone, Debug)]
pub struct TranslatedNetwork {
    model: Model,
    language: Language,
    limits: Limits,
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
    /// If a limit is reached.
    pub fn to_add(&self) -> Result<TranslatedNetwork, Error> {
        let language = Language::Algebraic(self.sldd.to_add(&self.limits.start())?);
        Ok(TranslatedNetwork { model: self.model.clone(), language, limits: self.limits.clone() })
    }

    /// The same function as an affine diagram, which is no larger.
    ///
    /// # Errors
    /// If the probabilities range over more than 280 orders of magnitude.
    pub fn to_aadd(&self) -> Result<TranslatedNetwork, Error> {
        let language = Language::Affine(self.sldd.to_aadd()?);
        Ok(TranslatedNetwork { model: self.model.clone(), language, limits: self.limits.clone() })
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
    /// If a limit is reached.
    pub fn to_network(&self) -> Result<CompiledNetwork, Error> {
        let sldd = match &self.language {
            Language::Algebraic(add) => add.to_sldd()?,
            Language::Affine(aadd) => aadd.to_sldd(&self.limits.start())?,
        };
        Ok(CompiledNetwork {
            model: self.model.clone(),
            sldd: sldd.into(),
            limits: self.limits.clone(),
        })
    }
}
