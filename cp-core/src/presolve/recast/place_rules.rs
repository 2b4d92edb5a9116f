//! How a rule reads variables whose values may be people.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Rule};
use super::sum::MAX_WEIGHT;
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::function::{Addend, CostFunction, Penalty, Tuples};
use crate::network::{Body, DenseTable};
use crate::variable::Value;

/// Two values, one of each of two variables, and what it costs to take both.
pub(super) type Clash = (Value, Value, Cost);

/// What one position of a table asks about.
#[derive(Clone, Copy)]
pub(super) struct Question {
    /// The table only asks whether the position has this value.
    pub(super) value: Value,
    /// The first position that can trade values with this one at no change in cost.
    pub(super) twin: usize,
}

/// A rule in a form that can be restated on the number of places that each value takes.
pub(super) enum Form {
    Unary,
    /// It is read only when the cheaper tests have passed.
    Sum,
    Sums(Vec<(Vec<Addend>, Penalty)>),
    /// A table on two variables in which each value clashes with one value at most, as in "not the
    /// same person".
    Clashes(Arc<[Clash]>),
    /// A table, with a question for each position that asks about one value only.
    Questions(Vec<Option<Question>>),
    Other,
}

impl Form {
    /// Whether the variable at this position can be replaced by counts.
    pub(super) fn admits(&self, position: usize) -> bool {
        match self {
            Self::Questions(questions) => questions[position].is_some(),
            _ => !matches!(self, Self::Other),
        }
    }
}

/// Gives the forms of rules, and looks at each body once.
#[derive(Default)]
pub(super) struct Forms(FxHashMap<(usize, Vec<usize>), Rc<Form>>);

impl Forms {
    pub(super) fn of(
        &mut self,
        draft: &Draft,
        rule: &Rule,
        meter: &mut Meter,
    ) -> Result<Rc<Form>, Stopped> {
        meter.spend(40)?;
        // A table has its own sizes, and a sum is not read here.
        let has_sizes = rule.table().is_some() || rule.adds_up();
        let key = (rule.body.address(), if has_sizes { vec![] } else { draft.sizes(&rule.scope) });
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let form = Rc::new(match &rule.body {
            _ if rule.scope.len() == 1 => Form::Unary,
            _ if rule.adds_up() => Form::Sum,
            Body::Dense(table) => of_table(table, meter)?,
            body => of_global(body.as_function(), draft, rule, meter)?,
        });
        self.0.insert(key, form.clone());
        Ok(form)
    }
}

fn of_global(
    function: &dyn CostFunction,
    draft: &Draft,
    rule: &Rule,
    meter: &mut Meter,
) -> Result<Form, Stopped> {
    let sums = function.sums(&draft.layout(&rule.scope)).filter(|it| it.helper_sizes().is_empty());
    let Some(sums) = sums.map(|sums| sums.into_sums()) else { return Ok(Form::Other) };
    let addends = || sums.iter().flat_map(|sum| &sum.0);
    meter.spend(4 * addends().count() as u64)?;
    let fits = addends().all(|addend| addend.2.saturating_abs() <= MAX_WEIGHT);
    Ok(if fits { Form::Sums(sums) } else { Form::Other })
}

fn of_table(table: &DenseTable, meter: &mut Meter) -> Result<Form, Stopped> {
    if let Some(clashes) = clashes(table) {
        return Ok(Form::Clashes(clashes.into()));
    }
    let arity = table.sizes().len();
    let mut questions: Vec<Option<Question>> = Vec::new();
    for position in 0..arity {
        meter.spend((table.cell_count() * (4 + arity)) as u64)?;
        let question = only_value(&table.classes(position)).map(|value| {
            let asks_alike = |&other: &usize| {
                questions[other].is_some_and(|it| it.twin == other && it.value == value)
                    && can_trade(table, other, position)
            };
            Question { value, twin: (0..position).find(asks_alike).unwrap_or(position) }
        });
        questions.push(question);
    }
    Ok(Form::Questions(questions))
}

fn clashes(table: &DenseTable) -> Option<Vec<Clash>> {
    let &[rows, columns] = table.sizes() else { return None };
    let (mut clashes, mut is_used) = (Vec::<Clash>::new(), vec![false; columns]);
    for cell in (0..rows * columns).filter(|&cell| table.cost_at(cell) != 0) {
        let (row, column) = (cell / columns, cell % columns);
        if std::mem::replace(&mut is_used[column], true)
            || clashes.last().is_some_and(|it| it.0 == row)
        {
            return None;
        }
        clashes.push((row, column, table.cost_at(cell)));
    }
    // A table on a place and a Boolean is a question, which leaves the Boolean as it is.
    (rows > 2 && columns > 2).then_some(clashes)
}

/// The value that stands apart, if all the others are of one class.
fn only_value(classes: &[usize]) -> Option<Value> {
    let with_first = classes.iter().filter(|&&class| class == 0).count();
    if with_first == classes.len() || classes[1..].iter().all(|&class| class == 1) {
        return Some(0);
    }
    classes.iter().position(|&class| class != 0).filter(|_| with_first + 1 == classes.len())
}

fn can_trade(table: &DenseTable, first: usize, second: usize) -> bool {
    let mut is_symmetric = table.sizes()[first] == table.sizes()[second];
    let mut traded = Vec::new();
    Tuples::for_each(table.sizes(), |tuple| {
        tuple.clone_into(&mut traded);
        traded.swap(first, second);
        is_symmetric = is_symmetric && table.cost(tuple) == table.cost(&traded);
    });
    is_symmetric
}
