//! Logic over comparisons of sums.

use cp_core::Value;
use cp_core::interval::{Encoder, Lit};

use super::sums::{listed, negated};
use crate::Term;

/// A condition on the positions of a scope.
///
/// The magnitudes of a sum's terms add up to at most [`Linear::MAX_TOTAL`](crate::Linear::MAX_TOTAL).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Formula {
    /// The sum of the terms, each at its position, lies from the first number to the second.
    Within(Vec<(usize, Term)>, i64, i64),
    /// The formula does not hold.
    Not(Box<Formula>),
    /// Every formula holds.
    All(Vec<Formula>),
    /// At least one formula holds.
    Any(Vec<Formula>),
}

impl Formula {
    /// The formula's truth, given a range for each sum; `None` if they leave it open.
    fn judge(&self, range: &impl Fn(&[(usize, Term)]) -> (i64, i64)) -> Option<bool> {
        let combine = |parts: &[Self], decisive: bool| {
            let mut truth = Some(!decisive);
            for part in parts {
                match part.judge(range) {
                    Some(value) if value == decisive => return Some(decisive),
                    Some(_) => {}
                    None => truth = None,
                }
            }
            truth
        };
        match self {
            Self::Within(terms, min, max) => match range(terms) {
                (lowest, highest) if highest < *min || lowest > *max => Some(false),
                (lowest, highest) => (*min <= lowest && highest <= *max).then_some(true),
            },
            Self::Not(inner) => inner.judge(range).map(|truth| !truth),
            Self::All(parts) => combine(parts, false),
            Self::Any(parts) => combine(parts, true),
        }
    }

    pub(super) fn holds(&self, tuple: &[Value]) -> bool {
        let sum = |terms: &[(usize, Term)]| [listed(terms).at(tuple); 2].into();
        self.judge(&sum) == Some(true)
    }

    pub(super) fn holds_throughout(&self, ranges: &[(Value, Value)]) -> bool {
        self.judge(&|terms| listed(terms).range(ranges)) == Some(true)
    }

    /// A statement that holds exactly when the formula does.
    pub(super) fn encode(&self, encoder: &mut Encoder) -> Lit {
        let (literals, is_conjunction) = match self {
            Self::Within(terms, min, max) => {
                let terms = listed(terms).encode(encoder);
                let above = encoder.is_at_most(&negated(&terms), min.saturating_neg());
                (vec![above, encoder.is_at_most(&terms, *max)], true)
            }
            Self::Not(inner) => return !inner.encode(encoder),
            Self::All(parts) => (parts.iter().map(|part| part.encode(encoder)).collect(), true),
            Self::Any(parts) => (parts.iter().map(|part| !part.encode(encoder)).collect(), false),
        };
        let all = encoder.all(&literals);
        if is_conjunction { all } else { !all }
    }
}
