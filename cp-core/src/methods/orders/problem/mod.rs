//! A network as tasks, precedences, machines, resources and choices.
//!
//! A *task* is a variable that stands for a time. A *choice* is any other variable that the tasks
//! depend on, such as a machine, a mode or a presence. Every amount here reads only choices.
//!
//! Invariant: each precedence leads to a task with a higher index, and no sum of times, durations
//! and lags along a path comes near the limits of 64 bits.

mod assemble;
mod machine;
mod read;
mod users;

use std::ops::Range;

use super::calendar::Calendar;
use super::profile::{Field, Profile};
use super::score::Score;
use crate::function::outline::{Amount, Formula, Usage, Weights};
use crate::function::{Penalty, Slope};
use crate::network::{Function, Network};
use crate::variable::{Value, VarId};
pub(super) use machine::Machine;

#[derive(Debug)]
pub(super) struct Problem<'a> {
    pub(super) network: &'a Network,
    pub(super) tasks: Vec<Task>,
    /// The tasks from this one on use nothing and precede nothing, like a makespan. Lists leave
    /// them out.
    pub(super) listed: usize,
    /// In the order of their later tasks.
    pub(super) precedences: Vec<Precedence>,
    pub(super) machines: Vec<Machine>,
    /// The resources before any task is placed.
    pub(super) profiles: Vec<Profile>,
    /// Whether there is a stock, or a resource that lets tasks run side by side.
    pub(super) is_cumulative: bool,
    /// The level at which each stock begins.
    pub(super) stocks: Vec<i64>,
    pub(super) calendars: Vec<Calendar>,
    pub(super) choices: Vec<Choice<'a>>,
    /// The choices from this one on are the durations of tasks that pause. They follow from the starts.
    pub(super) free_choices: usize,
    /// The sums that read only choices.
    pub(super) budgets: Vec<Budget>,
    /// The other functions that read only choices.
    pub(super) tables: Vec<&'a Function>,
    /// The rules on times that building a schedule does not heed. They are evaluated on it.
    pub(super) checks: Vec<Check<'a>>,
    /// Whether every variable gets its value here. If not, the functions on the others are left
    /// out, and another method must complete the schedules.
    pub(super) is_whole: bool,
}

#[derive(Debug, Default)]
pub(super) struct Task {
    /// `None` for a fixed moment, such as the outset of a machine.
    pub(super) variable: Option<VarId>,
    /// The start for the variable's first value.
    pub(super) earliest: i64,
    pub(super) latest: i64,
    pub(super) releases: Vec<Amount>,
    pub(super) dues: Vec<Due<Amount>>,
    pub(super) uses: Vec<Use>,
    pub(super) pauses: Vec<Pause>,
    /// The choice that holds its duration, if it pauses.
    pub(super) length: Option<usize>,
    /// Indices of precedences.
    pub(super) incoming: Range<usize>,
    pub(super) outgoing: Vec<usize>,
    /// The choices that say how this task runs, and no other.
    pub(super) choices: Vec<usize>,
}

/// The task `to` starts at least `lag` after `from` starts.
#[derive(Debug)]
pub(super) struct Precedence {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) lag: Amount,
}

/// A start after `time` is paid for along `slope`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Due<T> {
    pub(super) time: T,
    pub(super) slope: Slope,
}

/// What a task takes up, or must avoid, while a usage of it takes place.
#[derive(Debug)]
pub(super) struct Use {
    pub(super) usage: Usage,
    pub(super) seat: Option<Seat>,
    pub(super) field: Option<Field>,
    pub(super) stock: Option<usize>,
    /// A calendar whose breaks it must not overlap.
    pub(super) avoided: Option<usize>,
}

/// While `usage` takes place, its duration is the time that `work` takes around the breaks.
#[derive(Debug)]
pub(super) struct Pause {
    pub(super) usage: Usage,
    pub(super) work: Amount,
    pub(super) calendar: usize,
}

/// A machine, and a task's index among its users.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Seat {
    pub(super) machine: u32,
    pub(super) user: u32,
}

/// A variable that is no time, with all that must be worked out again when it changes.
#[derive(Debug, Default)]
pub(super) struct Choice<'a> {
    pub(super) variable: VarId,
    pub(super) size: usize,
    pub(super) tasks: Vec<usize>,
    pub(super) precedences: Vec<usize>,
    /// What it adds to each budget that reads it.
    pub(super) shares: Vec<(usize, Weights)>,
    pub(super) tables: Vec<&'a Function>,
}

#[derive(Debug)]
pub(super) struct Budget {
    pub(super) total: Amount,
    pub(super) penalty: Penalty,
}

#[derive(Debug)]
pub(super) enum Check<'a> {
    Sum(Budget),
    Function(&'a Function),
    /// It gives `variable` its value, for the later checks to read.
    Definition {
        function: &'a Function,
        variable: VarId,
        formula: Formula,
    },
}

impl Check<'_> {
    /// `tuple` is scratch space.
    pub(super) fn score(&self, values: &mut [Value], tuple: &mut Vec<Value>) -> Score {
        match self {
            Self::Sum(Budget { total, penalty }) => Score::of_total(penalty, total.at(values)),
            Self::Function(function) => Score::of_cost(function.cost_in(values, tuple)),
            Self::Definition { function, variable, formula } => {
                tuple.clear();
                tuple.extend(function.scope().iter().map(|&variable| values[variable]));
                values[*variable] = formula.0(tuple);
                Score::ZERO
            }
        }
    }

    pub(super) fn steps(&self) -> usize {
        match self {
            Self::Sum(sum) => 6 + 2 * sum.total.terms.len(),
            Self::Function(function) | Self::Definition { function, .. } => {
                30 * function.scope().len()
            }
        }
    }
}

impl Problem<'_> {
    pub(super) fn predecessors(&self, task: usize) -> impl Iterator<Item = usize> {
        self.precedences[self.tasks[task].incoming.clone()].iter().map(|it| it.from)
    }

    pub(super) fn successors(&self, task: usize) -> impl Iterator<Item = usize> {
        self.tasks[task].outgoing.iter().map(|&at| self.precedences[at].to)
    }

    pub(super) fn has_setups(&self) -> bool {
        self.machines.iter().any(|machine| machine.setups.is_some())
    }

    /// The only task whose lateness costs anything, as the makespan of a shop.
    pub(super) fn goal(&self) -> Option<usize> {
        let pays = |task: &usize| self.tasks[*task].dues.iter().any(|it| it.slope != Slope::Hard);
        let mut paying = (0..self.tasks.len()).filter(pays);
        paying.next().filter(|_| paying.next().is_none())
    }

    /// The listed tasks by rising key, except that none comes before one that precedes it.
    pub(super) fn list_by(&self, mut keys: Vec<i64>) -> Vec<u32> {
        self.raise_keys(&mut keys);
        let mut list: Vec<u32> = (0..self.listed as u32).collect();
        sort_by_keys(&mut list, &keys);
        list
    }

    /// Raises each task's key to those of its predecessors.
    pub(super) fn raise_keys(&self, keys: &mut [i64]) {
        for &Precedence { from, to, .. } in &self.precedences {
            keys[to] = keys[to].max(keys[from]);
        }
    }

    /// Gives each task's variable the value that is nearest to its start.
    pub(super) fn write_starts(&self, starts: &[i64], values: &mut [Value]) {
        for (task, &start) in self.tasks.iter().zip(starts) {
            if let Some(variable) = task.variable {
                values[variable] = (start.min(task.latest) - task.earliest) as Value;
            }
        }
    }
}

/// Tasks with equal keys keep their order. Lists are often nearly sorted, which this sort exploits.
pub(super) fn sort_by_keys(list: &mut [u32], keys: &[i64]) {
    list.sort_by_key(|&task| keys[task as usize]);
}
