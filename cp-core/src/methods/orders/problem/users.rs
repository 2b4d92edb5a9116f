//! Reads the outlines that name tasks: machines, resources, stocks and pauses.

use std::ops::Range;
use std::sync::Arc;

use super::read::{Reader, Role, details, extremes, rename};
use super::{Check, Machine, Pause, Seat, Task, Use};
use crate::function::outline::{Amount, Form, Usage, Weights};
use crate::methods::orders::calendar::Calendar;
use crate::methods::orders::profile::{Field, Profile};
use crate::network::Function;
use crate::variable::VarId;

/// A usage over the variables of the network, with its task. A constant start has none.
struct User {
    task: Option<usize>,
    usage: Usage,
}

impl Use {
    fn of(usage: Usage) -> Self {
        Self { usage, seat: None, field: None, stock: None, avoided: None }
    }
}

impl<'a> Reader<'a> {
    /// Takes a function that is no sum. `None` if its variables have roles that do not fit.
    pub(super) fn take(&mut self, form: Form, function: &'a Function) -> Option<()> {
        let scope = function.scope();
        let mut read = |users: Vec<Usage>| -> Option<Vec<User>> {
            users.into_iter().map(|usage| self.user(usage, scope)).collect()
        };
        match form {
            Form::Sum { .. } => None,
            Form::Machine { users, setups } => read(users).map(|users| self.machine(users, setups)),
            Form::Resource { users, capacity } => read(users).map(|it| self.resource(it, capacity)),
            Form::Stock { changes, initial } => read(changes).map(|it| self.stock(it, initial)),
            Form::Pausing { usage, mut work, breaks } => {
                rename(&mut work, scope);
                let user = self.user(usage, scope)?;
                self.pausing(user, work, breaks)
            }
            Form::Definition { position, formula } => {
                let variable = scope[position];
                (self.roles[variable] == Role::Unknown).then(|| {
                    self.roles[variable] = Role::Defined;
                    self.definitions.push(Check::Definition { function, variable, formula });
                })
            }
        }
    }

    /// `None` unless the start is a constant, or one variable plus the constant of its task.
    fn user(&mut self, mut usage: Usage, scope: &[VarId]) -> Option<User> {
        let amounts = [&mut usage.start, &mut usage.duration, &mut usage.demand];
        amounts.into_iter().chain(&mut usage.conditions).for_each(|it| rename(it, scope));
        let earliest = usage.start.constant;
        let task = match usage.start.terms[..] {
            [] => None,
            [(variable, Weights::Scaled(1))] => Some(self.task(variable, earliest)?),
            _ => return None,
        };
        details(&usage).try_for_each(|amount| self.choose(amount))?;
        self.add_time(&usage.duration);
        task.is_none_or(|task| self.problem.tasks[task].earliest == earliest)
            .then_some(User { task, usage })
    }

    /// The stretch that a user takes whatever is decided, as a break does.
    fn fixed(&self, User { task, usage }: &User) -> Option<Range<i64>> {
        let start = usage.start.constant;
        let is_fixed = task.is_none_or(|task| self.problem.tasks[task].latest == start)
            && details(usage).all(|amount| amount.terms.is_empty());
        (is_fixed && usage.takes_place(&[])).then(|| start..start + usage.duration.constant)
    }

    /// Gives a use to its task, or to a new one that cannot move.
    fn add_use(&mut self, task: Option<usize>, taken: Use) {
        let (tasks, start) = (&mut self.problem.tasks, taken.usage.start.constant);
        match task {
            Some(task) => tasks[task].uses.push(taken),
            None => tasks.push(Task {
                earliest: start,
                latest: start,
                uses: vec![taken],
                ..Task::default()
            }),
        }
    }

    fn add_calendar(&mut self, breaks: Arc<[Range<i64>]>) -> usize {
        self.problem.calendars.push(Calendar(breaks));
        self.problem.calendars.len() - 1
    }

    /// Without setups, the users that cannot move become a calendar for the others.
    fn machine(&mut self, mut users: Vec<User>, setups: Option<Arc<[i64]>>) {
        let longest_setup = setups.iter().flat_map(|times| times.iter()).max().unwrap_or(&0);
        self.total_time += i128::from(*longest_setup) * users.len() as i128;
        let mut breaks = Vec::new();
        if setups.is_none() {
            users.retain(|user| self.fixed(user).map(|stretch| breaks.push(stretch)).is_none());
        }
        tiny_sort::stable::sort_by_key(&mut breaks, |closed| (closed.start, closed.end));
        let avoided = (!breaks.is_empty()).then(|| self.add_calendar(breaks.into()));
        // A profile does not see a task with no duration, which must not fall inside another.
        let lasts = |user: &User| extremes(&user.usage.duration, self.problem.network)[0] > 0;
        let has_profile = setups.is_none() && users.iter().all(lasts);
        // Each machine has a profile of its own, or every task would scan the steps of all.
        let field = has_profile.then(|| self.new_profile(1));
        let machine = self.problem.machines.len() as u32;
        self.problem.machines.push(Machine::new(users.len(), setups, has_profile));
        for (user, User { task, usage }) in (0..).zip(users) {
            let (seat, usage) =
                (Some(Seat { machine, user }), usage.demanding(Amount::constant(1)));
            self.add_use(task, Use { seat, field, avoided, ..Use::of(usage) });
        }
    }

    /// A calendar is often stated as a second machine for the same tasks. Only its breaks are news.
    pub(super) fn drop_repeated_machines(&mut self) {
        let (tasks, machines) = (&mut self.problem.tasks, &self.problem.machines);
        let mut users = vec![Vec::new(); machines.len()];
        for (index, task) in tasks.iter().enumerate() {
            for (at, taken) in task.uses.iter().enumerate().filter(|it| it.1.avoided.is_some()) {
                taken.seat.inspect(|seat| users[seat.machine as usize].push((index, at)));
            }
        }
        for users in users {
            let twins = |&(task, at): &(usize, usize)| {
                let (uses, own) = (&tasks[task].uses, &tasks[task].uses[at]);
                let is_twin =
                    |it: &&Use| it.seat != own.seat && it.usage.conditions == own.usage.conditions;
                uses.iter()
                    .filter(is_twin)
                    .filter_map(|it| Some(it.seat?.machine))
                    .collect::<Vec<_>>()
            };
            let candidates = users.first().map(twins).unwrap_or_default();
            if candidates.iter().any(|twin| users.iter().all(|user| twins(user).contains(twin))) {
                for (task, at) in users {
                    (tasks[task].uses[at].seat, tasks[task].uses[at].field) = (None, None);
                }
            }
        }
    }

    fn new_profile(&mut self, capacity: i64) -> Field {
        let mut profile = Profile::new();
        let shift = profile.add_field(capacity).expect("an empty word holds any capacity");
        self.problem.profiles.push(profile);
        Field { profile: self.problem.profiles.len() - 1, shift, capacity }
    }

    fn resource(&mut self, users: Vec<User>, capacity: i64) {
        let capacity = capacity.max(0);
        let shared = self.open_profile.and_then(|profile| {
            let shift = self.problem.profiles[profile].add_field(capacity)?;
            Some(Field { profile, shift, capacity })
        });
        let field = shared.unwrap_or_else(|| self.new_profile(capacity));
        (self.open_profile, self.problem.is_cumulative) = (Some(field.profile), true);
        for user in users {
            if let Some(Range { start, end }) = self.fixed(&user) {
                let amount = user.usage.demand.constant.max(0);
                self.problem.profiles[field.profile].block(field, start, end, amount);
            } else {
                self.add_use(user.task, Use { field: Some(field), ..Use::of(user.usage) });
            }
        }
    }

    fn stock(&mut self, changes: Vec<User>, initial: i64) {
        let stock = Some(self.problem.stocks.len());
        self.problem.stocks.push(initial);
        self.problem.is_cumulative = true;
        for User { task, usage } in changes {
            self.add_use(task, Use { stock, ..Use::of(usage) });
        }
    }

    /// `None` unless the duration is a variable of its own.
    fn pausing(
        &mut self,
        User { task, usage }: User,
        work: Amount,
        breaks: Arc<[Range<i64>]>,
    ) -> Option<()> {
        let task = task?;
        let is_own = |terms: &[(VarId, Weights)]| matches!(terms, [(_, Weights::Scaled(1))]);
        let others = &self.problem.tasks[task].pauses;
        (is_own(&usage.duration.terms)
            && others.iter().all(|it| it.usage.duration == usage.duration))
        .then_some(())?;
        self.choose(&work)?;
        let calendar = self.add_calendar(breaks);
        self.problem.tasks[task].uses.push(Use::of(usage.clone()));
        self.problem.tasks[task].pauses.push(Pause { usage, work, calendar });
        Some(())
    }
}
