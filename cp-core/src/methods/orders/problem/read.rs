//! Sorts the functions of a network by their outlines.
//!
//! Machines and resources come first, since they tell which variables are starts. A sum is then a
//! precedence if it bounds the difference of two times, and a release or a due date if it bounds
//! one. Whatever is left is only evaluated.

use super::{Budget, Check, Due, Precedence, Problem, Task};
use crate::control::{Meter, Stopped};
use crate::function::outline::{Amount, Form, Usage, Weights};
use crate::function::{Penalty, Slope};
use crate::network::{Function, Network};
use crate::variable::VarId;

/// What all starts, durations, setups and lags together must stay below.
const MAX_TOTAL_TIME: i128 = 1 << 58;

/// What a variable is to the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Unknown,
    Task(usize),
    Choice,
    /// A function gives its value, once the tasks are placed.
    Defined,
}

/// A problem whose tasks are not in order yet, and whose other rules are not sorted.
pub(super) struct Reader<'a> {
    pub(super) problem: Problem<'a>,
    pub(super) roles: Vec<Role>,
    pub(super) sums: Vec<Budget>,
    pub(super) others: Vec<&'a Function>,
    /// The profile that takes the next resource, if it has room.
    pub(super) open_profile: Option<usize>,
    pub(super) total_time: i128,
    pub(super) definitions: Vec<Check<'a>>,
}

impl<'a> Problem<'a> {
    /// `None` if no two tasks compete for anything, or the times are too large.
    pub(in crate::methods::orders) fn read(
        network: &'a Network,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stopped> {
        let mut reader = Reader::new(network);
        let mut sums = Vec::new();
        for function in network.functions() {
            meter.spend(200 + 100 * function.scope().len() as u64)?;
            let form = function.body().as_function().outline().map(|outline| outline.0);
            let is_read = if let Some(Form::Sum { mut total, penalty }) = form {
                rename(&mut total, function.scope());
                sums.push(Budget { total, penalty });
                true
            } else {
                form.and_then(|form| reader.take(form, function)).is_some()
            };
            reader.others.extend((!is_read).then_some(function));
        }
        if reader.problem.tasks.iter().filter(|task| !task.uses.is_empty()).count() < 2 {
            return Ok(None);
        }
        reader.drop_repeated_machines();
        // A variable that is in no precedence is no time, so bounds on single times come last.
        for times in [2, 1] {
            for sum in std::mem::take(&mut sums) {
                meter.spend(100 + 10 * sum.total.terms.len() as u64)?;
                sums.extend(reader.bounds(sum, times));
            }
        }
        reader.sums = sums;
        if reader.total_time > MAX_TOTAL_TIME {
            return Ok(None);
        }
        reader.assemble(meter).map(Some)
    }
}

/// Has an amount read variables in place of positions.
pub(super) fn rename(amount: &mut Amount, scope: &[VarId]) {
    amount.terms.iter_mut().for_each(|term| term.0 = scope[term.0]);
}

pub(super) fn negated(amount: &Amount) -> Amount {
    let negated = |(variable, weights): &(VarId, Weights)| match weights {
        Weights::Scaled(factor) => (*variable, Weights::Scaled(-factor)),
        Weights::Table(table) => (*variable, Weights::Table(table.iter().map(|it| -it).collect())),
    };
    Amount { constant: -amount.constant, terms: amount.terms.iter().map(negated).collect() }
}

/// The least and the greatest value of an amount, or beyond.
pub(super) fn extremes(amount: &Amount, network: &Network) -> [i64; 2] {
    amount.terms.iter().fold([amount.constant; 2], |[least, most], (variable, weights)| {
        let ends = [weights.at(0), weights.at(network.sizes()[*variable] - 1)];
        let entries = if let Weights::Table(table) = weights { table } else { &ends[..] };
        let (low, high) = (entries.iter().min().unwrap_or(&0), entries.iter().max().unwrap_or(&0));
        [least.saturating_add(*low), most.saturating_add(*high)]
    })
}

/// The amounts of a usage other than its start.
pub(super) fn details(usage: &Usage) -> impl Iterator<Item = &Amount> {
    [&usage.duration, &usage.demand].into_iter().chain(&usage.conditions)
}

impl<'a> Reader<'a> {
    fn new(network: &'a Network) -> Self {
        let problem = Problem {
            network,
            tasks: Vec::new(),
            listed: 0,
            precedences: Vec::new(),
            machines: Vec::new(),
            profiles: Vec::new(),
            is_cumulative: false,
            stocks: Vec::new(),
            calendars: Vec::new(),
            free_choices: 0,
            choices: Vec::new(),
            budgets: Vec::new(),
            tables: Vec::new(),
            checks: Vec::new(),
            is_whole: false,
        };
        let (roles, sums, others) =
            (vec![Role::Unknown; network.variable_count()], Vec::new(), Vec::new());
        Self {
            problem,
            roles,
            sums,
            others,
            open_profile: None,
            total_time: 0,
            definitions: Vec::new(),
        }
    }

    /// The task of a variable, which is new if there was none. `None` if it has another role.
    pub(super) fn task(&mut self, variable: VarId, earliest: i64) -> Option<usize> {
        if self.roles[variable] == Role::Unknown {
            self.roles[variable] = Role::Task(self.problem.tasks.len());
            let latest = earliest + (self.problem.network.sizes()[variable] - 1) as i64;
            self.total_time = self.total_time.max(2 * i128::from(earliest.abs().max(latest)));
            self.problem.tasks.push(Task {
                variable: Some(variable),
                earliest,
                latest,
                ..Task::default()
            });
        }
        if let Role::Task(task) = self.roles[variable] { Some(task) } else { None }
    }

    /// Notes that the variables of an amount are choices, unless one has another role.
    pub(super) fn choose(&mut self, amount: &Amount) -> Option<()> {
        for &(variable, _) in &amount.terms {
            matches!(self.roles[variable], Role::Unknown | Role::Choice).then_some(())?;
            self.roles[variable] = Role::Choice;
        }
        Some(())
    }

    pub(super) fn add_time(&mut self, amount: &Amount) {
        let [least, most] = extremes(amount, self.problem.network);
        self.total_time += i128::from(least).abs().max(most.into());
    }

    /// Takes the sides of a sum that are precedences, if it reads two times, or releases and due
    /// dates, if it reads one. It gives back what is left of the sum.
    fn bounds(&mut self, mut sum: Budget, times: usize) -> Option<Budget> {
        let is_time = |term: &&(VarId, Weights)| match self.roles[term.0] {
            Role::Unknown => self.problem.network.is_interval(term.0),
            role => matches!(role, Role::Task(_)),
        };
        let (timed, rest): (Vec<_>, Vec<_>) = sum.total.terms.iter().partition(is_time);
        let with = |factor| timed.iter().find(|it| it.1 == Weights::Scaled(factor)).map(|it| it.0);
        let (plus, minus, Penalty { min, max, under, over }) = (with(1), with(-1), sum.penalty);
        let is_plain = timed.len() == times && plus.iter().chain(&minus).count() == times;
        if !is_plain || (times == 1 && self.roles[timed[0].0] == Role::Unknown) {
            return Some(sum);
        }
        let rest = Amount { terms: rest.into_iter().cloned().collect(), ..sum.total };
        if max == i64::MAX || self.at_most([plus, minus], rest.clone(), max, over) {
            sum.penalty.max = i64::MAX;
        }
        if min == i64::MIN || self.at_most([minus, plus], negated(&rest), -min, under) {
            sum.penalty.min = i64::MIN;
        }
        ((sum.penalty.min, sum.penalty.max) != (i64::MIN, i64::MAX)).then_some(sum)
    }

    /// Takes the rule that one variable less another, plus `rest`, is at most `limit`. It does not
    /// if the rule is soft and would pay for starting early, since tasks start as soon as they can.
    fn at_most(
        &mut self,
        variables: [Option<VarId>; 2],
        mut rest: Amount,
        limit: i64,
        slope: Slope,
    ) -> bool {
        if (variables[1].is_some() && slope != Slope::Hard) || self.choose(&rest).is_none() {
            return false;
        }
        let [plus, minus] = variables.map(|variable| self.task(variable?, 0));
        let earliest = |task: Option<usize>| task.map_or(0, |it| self.problem.tasks[it].earliest);
        let shift = earliest(minus) - earliest(plus);
        rest.constant = rest.constant.saturating_sub(limit).saturating_add(shift);
        self.add_time(&rest);
        match (plus, minus) {
            _ if self.total_time > MAX_TOTAL_TIME => {}
            (Some(from), Some(to)) => {
                self.problem.precedences.push(Precedence { from, to, lag: rest });
            }
            (Some(task), None) => {
                self.problem.tasks[task].dues.push(Due { time: negated(&rest), slope });
            }
            (None, Some(task)) => self.problem.tasks[task].releases.push(rest),
            (None, None) => return false,
        }
        true
    }
}
