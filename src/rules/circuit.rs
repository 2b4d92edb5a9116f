//! The rule that successors form one round trip.

use std::sync::Arc;

use cp_core::{Body, Slope, Value as Position, VarId};
use cp_globals::{NoSubtour, Rows};

use super::alphabet::Symbols;
use super::different::Different;
use super::{Alphabet, Definition, Post, Poster, Report, distinct};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::variables::{Index, indices};
use crate::{Rule, Var, VarList};

/// The rule that successors form one tour. See [`circuit`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Circuit<T> {
    next: Vec<Var<T>>,
}

/// Following `next` from node 0 visits every node once, and leads back to node 0.
///
/// `next[i]` is the node after node `i`, counted from 0. If the values are `Option`s, a node that takes
/// `None` is left out of the tour, and if node 0 does, the tour is empty. It is a mistake if a
/// variable can take a value that is no node.
///
/// A node is violated by the times that it is chosen beyond the first; one that is left out counts
/// as choosing itself. Each cycle that misses node 0 is a violation of 1.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::{circuit, element};
///
/// let miles = [[0, 1, 9, 7], [1, 0, 6, 9], [9, 6, 0, 1], [7, 9, 1, 0]];
/// let mut model = Model::new();
/// let next = model.vars("next", 4, 0..4);
/// model.require("one round", circuit(&next));
/// model.minimize("miles", (0..4).map(|town| element(miles[town], next[town])));
/// assert_eq!(model.solve()?.cost().unwrap(), 15);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn circuit<T: Index>(next: impl VarList<Value = T>) -> Circuit<T> {
    Circuit { next: next.into_vars() }
}

impl<T: Index> Rule for Circuit<T> {}

impl<T: Index> Post for Circuit<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let nodes = self.next.len();
        let (scope, successors) = indices(poster.catalog(), &self.next, nodes, "nodes")?;
        let mut symbols = Symbols::new();
        for (node, row) in successors.iter().enumerate() {
            symbols.push(1, row.iter().map(|next| next.unwrap_or(node)).collect::<Arc<[usize]>>());
        }
        let entered = Alphabet { scope: scope.clone(), symbols, values: (0..nodes).collect() };
        let entered_once = Different::new(entered.into(), &[], false);
        let successors = successors.to_rows();
        let checker = NoSubtour::new(successors.clone(), Slope::Hard)?;
        poster.add(Tour { scope, entered_once, successors, checker });
        Ok(())
    }
}

#[derive(Debug)]
struct Tour {
    scope: Vec<VarId>,
    entered_once: Different,
    successors: Rows<Option<usize>>,
    checker: NoSubtour,
}

impl Definition for Tour {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Position], report: &mut Report) {
        self.entered_once.measure(values, report);
        let tuple: Vec<Position> = self.scope.iter().map(|&id| values[id]).collect();
        for nodes in self.checker.subtours(&tuple) {
            report(1, &distinct(nodes.into_iter().map(|node| self.scope[node]).collect()));
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("circuit({})", catalog.names(&self.scope))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        self.entered_once.lower(out)?;
        out.add(&self.scope, Body::global(NoSubtour::new(self.successors.clone(), out.slope())?))
    }
}
