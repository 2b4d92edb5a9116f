//! The rule that two lists hold the same values.

use cp_core::{Body, VarId};

use super::alphabet::Symbols;
use super::{Alphabet, Definition, Post, Poster, Report};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Rule, Value, Var, VarList};

/// The rule that one list is a permutation of another. See [`same_values`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct SameValues<T> {
    first: Vec<Var<T>>,
    second: Vec<Var<T>>,
}

/// Two lists of equal length take the same values, in any order.
///
/// The violation is the number of variables that would have to change.
pub fn same_values<T: Value>(
    first: impl VarList<Value = T>,
    second: impl VarList<Value = T>,
) -> SameValues<T> {
    SameValues { first: first.into_vars(), second: second.into_vars() }
}

impl<T: Value> Rule for SameValues<T> {}

impl<T: Value> Post for SameValues<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let catalog = poster.catalog();
        let first: Vec<_> = self.first.iter().map(|var| var.any).collect();
        catalog.expect_size(&first, first.len(), self.second.len())?;
        let Alphabet { scope, symbols, values } =
            Alphabet::of(catalog, &[self.first, self.second].concat())?;
        poster.add(Same { scope, symbols, symbol_count: values.len() });
        Ok(())
    }
}

/// The scope is the two lists end to end.
#[derive(Debug)]
struct Same {
    scope: Vec<VarId>,
    symbols: Symbols,
    symbol_count: usize,
}

impl Definition for Same {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let mut surplus = vec![0_i128; self.symbol_count];
        for (position, symbol) in self.symbols.read(&self.scope, values).into_iter().enumerate() {
            surplus[symbol] += if position < self.scope.len() / 2 { 1 } else { -1 };
        }
        report(surplus.into_iter().filter(|&count| count > 0).sum(), &self.scope);
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let (first, second) = self.scope.split_at(self.scope.len() / 2);
        format!("same_values({}; {})", catalog.names(first), catalog.names(second))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        out.add_measured(&self.scope, self.symbols.clone(), |weight| {
            Ok(Body::global(cp_globals::Same::new(self.symbols.to_rows(), weight)?))
        })
    }
}
