//! Restating the rules on places as rules on how many places each value takes.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::draft::{Draft, Rule};
use super::place_rules::Form;
use super::way_back::Undo;
use crate::control::{Meter, Stopped};
use crate::cost;
use crate::function::Addend;
use crate::variable::{Value, VarId};

/// The variables that count how many places of a shift each value takes.
pub(super) struct Counts {
    /// For each place, the first place of its shift, which speaks for the others.
    first_of: Vec<Option<VarId>>,
    /// For each such first place, the count of the value 0. The other counts follow it.
    first_count: Vec<VarId>,
}

impl Counts {
    pub(super) fn new(variables: usize) -> Self {
        Self { first_of: vec![None; variables], first_count: vec![0; variables] }
    }

    pub(super) fn declare(&mut self, draft: &mut Draft, places: &[VarId], is_exclusive: &[bool]) {
        draft.variables[places[0]].shift = Some(places[0]);
        let limits: Vec<usize> =
            is_exclusive.iter().map(|&it| if it { 1 } else { places.len() }).collect();
        let counts: Vec<VarId> =
            limits.iter().map(|it| draft.add_variable(it + 1, places[0])).collect();
        for &place in places {
            (self.first_of[place], draft.variables[place].is_live) = (Some(places[0]), false);
        }
        self.first_count[places[0]] = counts[0];
        draft.undo.push(Undo::Counted { places: places.to_vec(), counts, limits });
    }

    /// The count of a value, if the variable speaks for a shift.
    fn of(&self, variable: VarId, value: Value) -> Option<VarId> {
        (self.first_of[variable] == Some(variable)).then(|| self.first_count[variable] + value)
    }

    pub(super) fn restate_addends(&self, draft: &Draft, addends: &[Addend]) -> Vec<Addend> {
        let mut restated = Vec::new();
        for &(variable, value, weight) in addends {
            if let Some(count) = self.of(variable, value) {
                restated.extend((1..draft.size(count)).map(|it| (count, it, weight * it as i64)));
            } else if self.first_of[variable].is_none() {
                restated.push((variable, value, weight));
            }
        }
        restated
    }

    pub(super) fn restate_table(
        &self,
        draft: &mut Draft,
        Rule { scope, body }: &Rule,
        form: &Form,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let times =
            |cost, counts: &[Value]| cost::mul(cost, counts.iter().product::<usize>() as i64);
        match form {
            Form::Clashes(clashes) if self.first_of[scope[0]] != self.first_of[scope[1]] => {
                for &(first, second, cost) in clashes.iter() {
                    let Some(counts) = self.of(scope[0], first).zip(self.of(scope[1], second))
                    else {
                        break;
                    };
                    meter.spend(200)?;
                    draft.add_table(&<[_; 2]>::from(counts), &mut |counts| times(cost, counts));
                }
            }
            Form::Unary => {
                for value in 0..draft.size(scope[0]) {
                    let cost = body.cost(&[value]);
                    if let Some(count) = self.of(scope[0], value).filter(|_| cost > 0) {
                        meter.spend(200)?;
                        draft.add_table(&[count], &mut |counts| times(cost, counts));
                    }
                }
            }
            Form::Questions(questions) => {
                // Each position reads a new variable. A place also has its rank in its shift.
                let mut new_scope = IndexSet::with_hasher(FxBuildHasher);
                let mut readers: Vec<(usize, usize, Option<Value>)> = Vec::new();
                for (&variable, question) in scope.iter().zip(questions) {
                    let asked = self.first_of[variable].zip(question.map(|it| it.value));
                    let count = asked.and_then(|(first, value)| self.of(first, value));
                    let index = new_scope.insert_full(count.unwrap_or(variable)).0;
                    let rank = readers.iter().filter(|(known, ..)| *known == index).count();
                    readers.push((index, rank, asked.map(|(_, value)| value)));
                }
                let new_scope: Vec<VarId> = new_scope.into_iter().collect();
                meter.spend(200 + 40 * draft.sizes(&new_scope).iter().product::<usize>() as u64)?;
                draft.add_table(&new_scope, &mut |tuple| {
                    let seen = readers.iter().map(|&(index, rank, asked)| match asked {
                        Some(value) if rank < tuple[index] => value,
                        Some(value) => usize::from(value == 0),
                        None => tuple[index],
                    });
                    body.cost(&seen.collect::<Vec<_>>())
                });
            }
            // Within a shift, the sizes of the counts say that a person takes one place at most.
            _ => {}
        }
        Ok(())
    }
}
