//! The rule that two lists point at each other.

use cp_core::{Body, Slope, Value as Position, VarId};
use cp_globals::Rows;

use super::{Definition, Post, Poster, Report, distinct, opaque_debug};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::variables::{Index, indices};
use crate::{Rule, Var, VarList};

/// The rule that two lists are each other's inverse. See [`inverse`].
#[derive(Clone)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Inverse<A, B> {
    first: Vec<Var<A>>,
    second: Vec<Var<B>>,
}
opaque_debug!(Inverse<A, B>);

/// `first[i]` is `j` exactly where `second[j]` is `i`, both counted from 0.
///
/// The values are integers, or `Option`s of them, where `None` chooses nobody. So the lists may differ
/// in length. Each variable whose choice is not returned is a violation of 1. It is a mistake if a
/// variable can take a value beyond the other list.
///
/// ```
/// use softcp::inverse;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let seat = model.vars("seat", 2, 0..3);
/// let guest = model.vars("guest", 3, Values::range(0..2).optional());
/// model.require("seating", inverse(&seat, &guest));
/// model.require("the middle seat is broken", guest[1].is(None));
/// model.require("left of the other", seat[1].less_than(seat[0]));
/// assert_eq!(model.solve()?.best().unwrap().get(&guest), [Some(1), None, Some(0)]);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn inverse<A: Index, B: Index>(
    first: impl VarList<Value = A>,
    second: impl VarList<Value = B>,
) -> Inverse<A, B> {
    Inverse { first: first.into_vars(), second: second.into_vars() }
}

impl<A: Index, B: Index> Rule for Inverse<A, B> {}

impl<A: Index, B: Index> Post for Inverse<A, B> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let (catalog, first_len) = (poster.catalog(), self.first.len());
        let things = "indices of the other list";
        let (first, forward) = indices(catalog, &self.first, self.second.len(), things)?;
        let (second, backward) = indices(catalog, &self.second, first_len, things)?;
        let partners: Rows<_> = forward.iter().chain(backward.iter()).cloned().collect();
        let checker = cp_globals::Inverse::new(partners.clone(), first_len, Slope::Hard)?;
        poster.add(Mutual { scope: [first, second].concat(), first_len, partners, checker });
        Ok(())
    }
}

/// The scope is the two lists end to end.
#[derive(Debug)]
struct Mutual {
    scope: Vec<VarId>,
    first_len: usize,
    partners: Rows<Option<usize>>,
    checker: cp_globals::Inverse,
}

impl Definition for Mutual {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Position], report: &mut Report) {
        let tuple: Vec<Position> = self.scope.iter().map(|&id| values[id]).collect();
        for pair in self.checker.unreturned(&tuple) {
            report(1, &distinct(pair.map(|position| self.scope[position]).into()));
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let (first, second) = self.scope.split_at(self.first_len);
        format!("inverse({}; {})", catalog.names(first), catalog.names(second))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let function =
            cp_globals::Inverse::new(self.partners.clone(), self.first_len, out.slope())?;
        out.add(&self.scope, Body::global(function))
    }
}
