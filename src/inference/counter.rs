//! Counting a model's solutions.

use cp_core::inference::{count, estimate_count};
use cp_core::{Control, Network};

use super::CountMethod;
use crate::compile::scale::Scale;
use crate::cost::exact;
use crate::error::Fault;
use crate::limits::{Limits, limit_setters};
use crate::lower::Purpose;
use crate::{Cost, Count, Error, Model, Weight};

/// Counts the solutions of a [`Model`] or of a network file, even if it is too wide to compile.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let seat = model.vars("seat", 6, 0..6);
/// model.require("one each", all_different(&seat));
/// model.penalize("host at the head", 1, seat[0].is(0));
/// assert_eq!(model.counter().count()?, 720);
/// assert_eq!(model.counter().costing_less_than(1).count()?, 120);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a counter does nothing until `count` or `estimate` is called"]
pub struct Counter<'a> {
    source: Source<'a>,
    method: CountMethod,
    /// The cost limit, and whether that cost itself counts.
    ceiling: Option<(Result<Cost, Fault>, bool)>,
    limits: Limits,
}

/// A count that treats parts of a model as independent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CountEstimate {
    /// The estimate. It has no guarantee, except that it is exact if there is one part.
    pub estimate: Count,
    /// A number that the exact count does not exceed.
    pub upper_bound: Count,
    /// The number of parts.
    pub parts: usize,
}

#[derive(Clone, Copy, Debug)]
enum Source<'a> {
    Model(&'a Model),
    #[cfg(feature = "formats")]
    File(&'a crate::formats::Instance),
}

impl Model {
    /// Prepares a count of the solutions, to set a cost limit and other limits on.
    pub fn counter(&self) -> Counter<'_> {
        Counter::new(Source::Model(self))
    }
}

#[cfg(feature = "formats")]
impl crate::formats::Instance {
    /// Prepares a count of the solutions. If the file maximizes, a cost is the opposite of the
    /// file's.
    pub fn counter(&self) -> Counter<'_> {
        Counter::new(Source::File(self))
    }
}

impl<'a> Counter<'a> {
    fn new(source: Source<'a>) -> Self {
        Self { source, method: CountMethod::default(), ceiling: None, limits: Limits::default() }
    }

    /// Counts only the solutions that cost less than `limit`.
    pub fn costing_less_than(self, limit: impl Weight) -> Self {
        Self { ceiling: Some((exact(&limit), false)), ..self }
    }

    /// Counts only the solutions that cost `limit` or less.
    pub fn costing_at_most(self, limit: impl Weight) -> Self {
        Self { ceiling: Some((exact(&limit), true)), ..self }
    }

    /// Picks the method of an exact count. The default runs them in turns.
    pub fn method(self, method: CountMethod) -> Self {
        Self { method, ..self }
    }

    limit_setters!();

    /// The exact number of solutions.
    ///
    /// # Errors
    /// If the model has a mistake, is too wide, or a limit is reached. A cost limit needs a model
    /// with a single priority.
    pub fn count(&self) -> Result<Count, Error> {
        let control = self.limits.start();
        Ok(Count(count(&self.network(&control)?, self.method, &control)?))
    }

    /// An estimate and an upper bound, from parts of the model that are easy to count.
    ///
    /// # Errors
    /// As [`count`](Self::count).
    pub fn estimate(&self) -> Result<CountEstimate, Error> {
        let control = self.limits.start();
        let rough = estimate_count(&self.network(&control)?, &control)?;
        Ok(CountEstimate {
            estimate: Count(rough.estimate),
            upper_bound: Count(rough.upper_bound),
            parts: rough.parts,
        })
    }

    fn network(&self, control: &Control) -> Result<Network, Error> {
        let blame = |fault: Fault| fault.blame("the cost limit");
        let (network, scale) = match self.source {
            Source::Model(model) if self.ceiling.is_some() && model.has_levels() => {
                return Err(blame(Fault::Invalid("the model has several priorities".into())));
            }
            Source::Model(model) => {
                let lowered = model.lower(Purpose::Exact, control)?;
                (
                    lowered.network().clone(),
                    Scale { offset: lowered.offset(), unit: lowered.unit() },
                )
            }
            #[cfg(feature = "formats")]
            Source::File(instance) => (instance.network().clone(), Scale::of_file(instance)),
        };
        let Some((limit, is_included)) = self.ceiling.clone() else { return Ok(network) };
        let ([most, fewest], mut builder) =
            (scale.bracket(&limit.map_err(blame)?)?, network.to_builder());
        builder.limit_total(if is_included { most + 1 } else { fewest });
        builder.build().map_err(|_| blame(Fault::Overflow))
    }
}
