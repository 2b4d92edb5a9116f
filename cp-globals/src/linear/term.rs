use std::sync::Arc;

use cp_core::Value;
use num_integer::Integer;

/// What one variable adds to a [`Linear`](crate::Linear) sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    form: Form,
    lowest: i64,
    highest: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Weights(Arc<[i64]>),
    Scaled { coefficient: i64, size: usize },
}

impl Term {
    /// A weight for each value. Clones share the weights.
    pub fn weights(weights: impl Into<Arc<[i64]>>) -> Self {
        let weights = weights.into();
        let lowest = weights.iter().copied().min().unwrap_or(0);
        let highest = weights.iter().copied().max().unwrap_or(0);
        Self { form: Form::Weights(weights), lowest, highest }
    }

    /// `coefficient` times the value, over `0..size`. The values are never listed.
    pub fn scaled(coefficient: i64, size: usize) -> Self {
        let last = i64::try_from(size.saturating_sub(1)).unwrap_or(i64::MAX);
        let end = coefficient.saturating_mul(last);
        Self { form: Form::Scaled { coefficient, size }, lowest: end.min(0), highest: end.max(0) }
    }

    /// The weights as a [`scaled`](Self::scaled) term if they are one, since bounds can reason on that.
    pub(super) fn simplest(weights: Arc<[i64]>) -> Self {
        let step = weights.get(1).copied().unwrap_or(0);
        let is_scaled =
            (0..).zip(&*weights).all(|(value, &it)| step.checked_mul(value) == Some(it));
        if is_scaled { Self::scaled(step, weights.len()) } else { Self::weights(weights) }
    }

    /// What `value` adds.
    #[inline]
    pub fn at(&self, value: Value) -> i64 {
        match &self.form {
            Form::Weights(weights) => weights[value],
            Form::Scaled { coefficient, .. } => coefficient * value as i64,
        }
    }

    /// The coefficient, if the term was made by [`scaled`](Self::scaled).
    pub fn coefficient(&self) -> Option<i64> {
        match self.form {
            Form::Weights(_) => None,
            Form::Scaled { coefficient, .. } => Some(coefficient),
        }
    }

    /// The size of the variable's domain.
    pub fn size(&self) -> usize {
        match &self.form {
            Form::Weights(weights) => weights.len(),
            Form::Scaled { size, .. } => *size,
        }
    }

    /// The least that the term adds.
    #[inline]
    pub(crate) fn lowest(&self) -> i64 {
        self.lowest
    }

    /// The most that the term adds.
    #[inline]
    pub(crate) fn highest(&self) -> i64 {
        self.highest
    }

    /// The greatest divisor of the differences between weights; zero if they are all equal.
    pub(super) fn stride(&self) -> i64 {
        match &self.form {
            _ if self.lowest == self.highest => 0,
            _ if self.lowest + 1 == self.highest => 1,
            Form::Weights(weights) => weights.iter().fold(0, |g, w| g.gcd(&(w - self.lowest))),
            Form::Scaled { coefficient, .. } => coefficient.abs(),
        }
    }
}
