//! The way back from a reformulated network's solutions.

use super::Presolved;
use crate::control::DropLater;
use crate::join::{Table, cheapest_value};
use crate::network::Network;
use crate::variable::{Value, VarId};

#[derive(Debug)]
pub(super) enum Undo {
    /// `replaced` takes `values[v]` when `by` takes `v`. They are the same if a domain shrank.
    Substituted { replaced: VarId, by: VarId, values: Vec<Value> },
    /// The variable takes its cheapest value in these tables, its unary costs first.
    Eliminated { variable: VarId, tables: Vec<Table> },
}

#[derive(Debug)]
pub(crate) struct Reformulated {
    pub(crate) network: Network,
    /// For each variable of `network`, the original one.
    pub(super) kept: Vec<VarId>,
    pub(super) undo: DropLater<Vec<Undo>>,
    pub(super) original_count: usize,
}

impl Presolved for Reformulated {
    fn network(&self) -> &Network {
        &self.network
    }

    fn reconstruct(&self, solution: &[Value]) -> Vec<Value> {
        let mut assignment = vec![0; self.original_count];
        self.kept.iter().zip(solution).for_each(|(&variable, &value)| assignment[variable] = value);
        for step in self.undo.iter().rev() {
            match step {
                Undo::Substituted { replaced, by, values } => {
                    assignment[*replaced] = values[assignment[*by]]
                }
                Undo::Eliminated { variable, tables } => {
                    cheapest_value(
                        tables.iter(),
                        *variable,
                        tables[0].cell_count(),
                        &mut assignment,
                    );
                }
            }
        }
        assignment
    }

    fn originals(&self, variables: &[VarId]) -> Vec<VarId> {
        variables.iter().map(|&variable| self.kept[variable]).collect()
    }

    fn carry_over(&self, values: &[Option<Value>]) -> Vec<Option<Value>> {
        let mut values = values.to_vec();
        for step in self.undo.iter() {
            if let Undo::Substituted { replaced, by, values: kept } = step
                && replaced == by
            {
                values[*by] = values[*by].and_then(|value| kept.binary_search(&value).ok());
            }
        }
        self.kept.iter().map(|&variable| values[variable]).collect()
    }
}
