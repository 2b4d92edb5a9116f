//! The order in which functions join the diagram (section 5.3.2 of N. Schmidt's thesis, 2015).

use std::cmp::Reverse;

use super::factor::Problem;
use crate::named::named;

/// The order in which constraints are compiled. It changes the time and the peak size, never the
/// diagram that a given order of the variables leads to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ConstraintOrder {
    /// By the depth of their last variable, so that the diagram grows from the root down.
    #[default]
    TopDown,
    /// The order of declaration.
    Declared,
    /// The reverse of the order of declaration.
    Reversed,
    /// Biggest constraint first: by the number of variables.
    Bcf,
    /// By the share of tuples that they allow, lowest first.
    Tightest,
    /// By the product of the two largest domains and the span of layers, highest first.
    Hardest,
}

named!(ConstraintOrder {
    TopDown: "top-down",
    Declared: "declared",
    Reversed: "reversed",
    Bcf: "bcf",
    Tightest: "tightest",
    Hardest: "hardest"
});

impl ConstraintOrder {
    /// Sorts functions, given the depth of each variable.
    pub(super) fn sort(self, functions: &mut [usize], problem: &impl Problem, depths: &[usize]) {
        let span = |index: usize| {
            let layers = problem.scope(index).iter().map(|&variable| depths[variable]);
            (layers.clone().min().unwrap_or(0), layers.max().unwrap_or(0))
        };
        let difficulty = |index: usize| {
            let mut sizes: Vec<_> =
                problem.scope(index).iter().map(|&at| problem.sizes()[at]).collect();
            sizes.sort_unstable();
            let (first, last) = span(index);
            sizes.iter().rev().take(2).fold((last - first) as u128, |all, &size| all * size as u128)
        };
        match self {
            Self::TopDown => functions.sort_by_cached_key(|&index| {
                let (first, last) = span(index);
                (last, first)
            }),
            Self::Declared => functions.sort_unstable(),
            Self::Reversed => tiny_sort::stable::sort_by_key(functions, |&index| Reverse(index)),
            Self::Bcf => tiny_sort::stable::sort_by_key(functions, |&index| {
                Reverse(problem.scope(index).len())
            }),
            // The bits of a float that is not negative are ordered like it.
            Self::Tightest => functions.sort_by_cached_key(|&at| problem.looseness(at).to_bits()),
            Self::Hardest => functions.sort_by_cached_key(|&index| Reverse(difficulty(index))),
        }
    }
}
