//! The order of the tasks on a machine, as expressions and conditions.

use std::rc::Rc;
use std::sync::Arc;

use cp_core::{Body, Value, VarId};
use cp_globals::scheduling::{self as globals, Activity, SchedulingError};

use super::TaskVar;
use super::activities::Activities;
use crate::error::Fault;
use crate::expr::{Bounds, Logic, Map, Nested, Sum, Terms};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Condition, Expr};

/// The order in which some tasks take place. See [`sequence`].
#[derive(Clone, Debug)]
pub struct Sequence {
    /// The tasks that can take place, each with its place in the list that was given.
    tasks: Arc<[(usize, TaskVar)]>,
    /// The others, such as those that cannot run on this machine.
    strangers: Arc<[TaskVar]>,
}

/// The order of those of the tasks that take place: by their starts, then by their ends, and then
/// by their places in the list. It requires nothing, so state the machine's
/// [`no_overlap`](super::no_overlap) too.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::scheduling::sequence;
///
/// let shades: [i64; 4] = [7, 1, 9, 4];
/// let mut model = Model::new();
/// let batches = model.declare_as("batches", vec![Task::anytime().lasting(10); 4]);
/// model.require("booth", no_overlap(&batches));
/// let line = sequence(&batches);
/// model.require("rush order", line.position(&batches[3]).at_most(1));
/// model.require("one customer", line.directly_after(&batches[0], &batches[2]));
/// model.minimize("solvent", line.total(|from, to| (shades[from] - shades[to]).abs()));
/// assert_eq!(model.solve()?.cost().unwrap(), 10);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn sequence(tasks: impl IntoIterator<Item: Into<TaskVar>>) -> Sequence {
    let placed = tasks.into_iter().map(Into::into).enumerate();
    let (tasks, strangers): (Vec<_>, Vec<_>) = placed.partition(|it| it.1.timing.is_possible());
    Sequence { tasks: tasks.into(), strangers: strangers.into_iter().map(|it| it.1).collect() }
}

/// Makes a function from the activities and the position of its result.
type Build = dyn Fn(Arc<[Activity]>, usize) -> Result<globals::Sequence, SchedulingError>;

impl Sequence {
    /// How many tasks come before this one. It is zero if the task is left out.
    pub fn position(&self, task: impl Into<TaskVar>) -> Expr<'static> {
        let (own, task) = (self.clone(), task.into());
        Expr::leaf(move |catalog| {
            let Some(index) = own.index(&task)? else { return Ok(Terms::constant(0).into()) };
            let build = move |list, result| Ok(globals::Sequence::position(list, index, result));
            own.number(&format!("position of {}", task.timing.name), &build, catalog)
        })
    }

    /// Both take place, and `task` is the next after `previous`.
    pub fn directly_after(
        &self,
        task: impl Into<TaskVar>,
        previous: impl Into<TaskVar>,
    ) -> Condition<'static> {
        let (task, previous) = (task.into(), previous.into());
        let text = format!("{} is directly after {}", task.timing.name, previous.timing.name);
        self.neighbours([Some(previous), Some(task)], text)
    }

    /// The task takes place, and none comes before it.
    pub fn is_first(&self, task: impl Into<TaskVar>) -> Condition<'static> {
        let task = task.into();
        let text = format!("{} is first", task.timing.name);
        self.neighbours([None, Some(task)], text)
    }

    /// The task takes place, and none comes after it.
    pub fn is_last(&self, task: impl Into<TaskVar>) -> Condition<'static> {
        let task = task.into();
        let text = format!("{} is last", task.timing.name);
        self.neighbours([Some(task), None], text)
    }

    /// The sum of `amount(from, to)` over each task and the one directly after it, by their places
    /// in the list: the total time or cost of the changeovers. It takes at most 1,000 tasks.
    pub fn total(&self, amount: impl Fn(usize, usize) -> i64) -> Expr<'static> {
        self.total_of("total over neighbours", &|from, to| from.map_or(0, |from| amount(from, to)))
    }

    /// The `amount` for the place of the first task, or zero if none takes place.
    pub fn of_first(&self, amount: impl Fn(usize) -> i64) -> Expr<'static> {
        self.total_of("amount of the first", &|from, to| {
            if from.is_none() { amount(to) } else { 0 }
        })
    }

    /// The sum over the tasks of an amount for the place of the one before, if any, and its own.
    pub(super) fn total_of(
        &self,
        what: &'static str,
        amount: &dyn Fn(Option<usize>, usize) -> i64,
    ) -> Expr<'static> {
        let (count, mut amounts) = (self.tasks.len(), Vec::new());
        // Too many tasks are refused when the rule is stated, and their pairs need not be listed.
        for from in (0..=count).filter(|_| count <= globals::Sequence::MAX_TOTALLED) {
            let previous = self.tasks.get(from).map(|task| task.0);
            let others = self.tasks.iter().enumerate().filter(|&(to, _)| to != from);
            amounts.extend(others.map(|(to, task)| ((from, to), amount(previous, task.0))));
        }
        let build = move |list, result| globals::Sequence::total(list, amounts.clone(), result);
        let (own, build) = (self.clone(), Rc::new(build));
        Expr::leaf(move |catalog| own.number(what, &*build, catalog))
    }

    /// The second is directly after the first. `None` stands for the outset or the end.
    fn neighbours(&self, pair: [Option<TaskVar>; 2], text: String) -> Condition<'static> {
        let own = self.clone();
        Condition::leaf(move |catalog| {
            let index = |task: &Option<TaskVar>| match task {
                Some(task) => own.index(task),
                None => Ok(Some(own.tasks.len())),
            };
            let Some(step) = index(&pair[0])?.zip(index(&pair[1])?) else {
                return Ok(Logic::constant(false).worded(text.clone()));
            };
            let build = move |list, result| globals::Sequence::total(list, vec![(step, 1)], result);
            let count = own.number(&text, &build, catalog)?;
            Ok(Logic::Within(Box::new(count), Bounds::at_least(1)).worded(text.clone()))
        })
    }

    /// The index of a task among those that can take place, or `None` if it is one of the others.
    fn index(&self, task: &TaskVar) -> Result<Option<usize>, Fault> {
        let is_same = |other: &TaskVar| other.timing.start == task.timing.start;
        match self.tasks.iter().position(|it| is_same(&it.1)) {
            None if !self.strangers.iter().any(is_same) => {
                Err(Fault::Invalid(format!("task `{}` is not in the sequence", task.timing.name)))
            }
            index => Ok(index),
        }
    }

    fn number(&self, what: &str, build: &Build, catalog: &Catalog) -> Result<Sum, Fault> {
        let mut activities = Activities::default();
        self.tasks.iter().try_for_each(|(_, task)| activities.push(&task.timing, catalog))?;
        let text = format!("({what} in sequence({}))", activities.describe(|_| String::new()));
        let scope = activities.scope();
        let number =
            SequenceNumber { function: build(activities.list.into(), scope.len())?, scope, text };
        Ok(Sum { terms: Terms::constant(0), nested: vec![(1, Nested::Sequence(Box::new(number)))] })
    }
}

/// A part of an expression whose value depends on the order of some tasks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SequenceNumber {
    pub(crate) scope: Vec<VarId>,
    pub(crate) text: String,
    function: globals::Sequence,
}

impl SequenceNumber {
    pub(crate) fn value(&self, values: &[Value]) -> i128 {
        self.function.value(&self.scope.iter().map(|&id| values[id]).collect::<Vec<_>>()).into()
    }

    pub(crate) fn magnitude(&self) -> i128 {
        let (lowest, highest) = self.function.range();
        highest.max(-lowest).into()
    }

    pub(crate) fn renamed(&self, rename: &dyn Fn(VarId) -> VarId) -> Self {
        Self { scope: self.scope.iter().map(|&id| rename(id)).collect(), ..self.clone() }
    }

    /// A hidden variable that always has this value.
    pub(crate) fn lower(&self, out: &mut Lowering) -> Result<Terms, Fault> {
        let ((first, last), own) = (self.function.range(), self.clone());
        let size = (last - first + 1) as usize;
        let id =
            out.hidden(size, true, move |values| (own.value(values) - i128::from(first)) as usize);
        out.define(&[&self.scope[..], &[id]].concat(), Body::global(self.function.clone()))?;
        Ok(Terms::single(id, Map::Scaled { coefficient: 1, first, size }))
    }
}
