//! Sums of terms under a convex penalty: counts, Among and knapsacks.
//!
//! Three algorithms serve as the oracle. `count` sorts, where each term is off or on. `program` is
//! a dynamic program over the partial sums, where they are few. `relaxation` bounds the rest, and
//! `sum` chooses between the last two at each call.

mod count;
mod program;
mod relaxation;
mod sum;
mod term;

use std::sync::Arc;

use cp_core::interval::IntervalFunction;
use cp_core::{
    Cost, CostFunction, Layout, Machine, MachineState, Meter, Oracle, Penalty, Step, Stopped, Value,
};
use num_integer::Integer;

pub use term::Term;

use crate::rows::PerPosition;
use crate::{GlobalError, Rows};

/// A [`Penalty`] on the sum of one [`Term`] for each position.
///
/// The oracle is exact for counts and for sums with a small range. Otherwise it gives the bound of
/// the linear relaxation, until the domains have shrunk enough.
///
/// ```
/// use cp_core::{CostFunction, Penalty, Slope};
/// use cp_globals::{Linear, Term};
///
/// let hours = Term::weights([0, 8, 12]);
/// let contract = Penalty::new(16, 20, Slope::Hard, Slope::Linear(5));
/// let week = Linear::new(vec![hours; 3], contract)?;
/// assert_eq!(week.cost(&[2, 0, 2]), 20);
/// # Ok::<(), cp_globals::GlobalError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    terms: PerPosition<Term>,
    penalty: Penalty,
}

impl Linear {
    /// The most that the magnitudes of the terms may add up to.
    pub(crate) const MAX_TOTAL: i64 = 1 << 60;

    /// The penalty of the sum of `terms`.
    ///
    /// # Errors
    /// If the terms can add up to more than 2⁶⁰.
    pub fn new(terms: Vec<Term>, penalty: Penalty) -> Result<Self, GlobalError> {
        let magnitude = |term: &Term| {
            u128::from(term.lowest().unsigned_abs().max(term.highest().unsigned_abs()))
        };
        if terms.iter().map(magnitude).sum::<u128>() > Self::MAX_TOTAL as u128 {
            return Err(GlobalError::SumOverflow);
        }
        Ok(Self { terms: PerPosition::new(terms), penalty })
    }

    /// The penalty of the number of positions that take a member.
    pub fn among(members: &Rows<bool>, penalty: Penalty) -> Self {
        let ones = |row: &Arc<[bool]>| row.iter().map(|&is| i64::from(is)).collect::<Arc<[i64]>>();
        Self { terms: members.0.map(|row| Term::weights(ones(row))), penalty }
    }

    /// The number of terms.
    pub(crate) fn arity(&self) -> usize {
        self.terms.arity()
    }

    /// The term of a position.
    #[inline]
    pub fn term(&self, position: usize) -> &Term {
        self.terms.get(position)
    }

    /// What each sum costs.
    #[inline]
    pub fn penalty(&self) -> Penalty {
        self.penalty
    }
}

impl CostFunction for Linear {
    fn cost(&self, tuple: &[Value]) -> Cost {
        self.penalty.cost(self.terms.iter().zip(tuple).map(|(term, &value)| term.at(value)).sum())
    }

    fn max_cost(&self) -> Cost {
        let lowest = self.terms.iter().map(Term::lowest).sum();
        self.penalty.max_cost(lowest, self.terms.iter().map(Term::highest).sum())
    }

    fn outline(&self) -> Option<cp_core::outline::Outline> {
        Some(self.as_outline())
    }

    fn oracle(&self, layout: &Layout, _: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        let stride = self.terms.iter().fold(0, |stride, term| term.stride().gcd(&stride)).max(1);
        Ok(if self.terms.iter().all(|term| term.highest() - term.lowest() <= stride) {
            Box::new(count::CountOracle::new(self, stride))
        } else {
            Box::new(sum::SumOracle::new(self, stride, layout))
        })
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn sum_builder(&self) -> Option<cp_core::SumBuilder> {
        Some(|weights, penalty| {
            let terms = weights.into_iter().map(Term::simplest).collect();
            Some(Arc::new(Self::new(terms, penalty).ok()?))
        })
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}

impl Machine for Linear {
    #[inline]
    fn step(&self, position: usize, _state: MachineState, value: Value) -> Option<Step> {
        Some(Step::to(0).counting(self.term(position).at(value)))
    }

    fn penalty(&self) -> Option<Penalty> {
        Some(self.penalty)
    }

    fn is_stateless(&self) -> bool {
        true
    }
}
