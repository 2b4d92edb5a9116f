//! Puts the tasks in the order of their precedences, and links each choice to what depends on it.

use super::read::{Reader, Role, details, extremes, negated};
use super::{Budget, Check, Choice, Due, Precedence, Problem, Task};
use crate::control::{Meter, Stopped};
use crate::function::outline::{Amount, Weights};
use crate::function::{Penalty, Slope};
use crate::variable::VarId;

impl<'a> Reader<'a> {
    pub(super) fn assemble(mut self, meter: &mut Meter) -> Result<Problem<'a>, Stopped> {
        let steps = 100 * (self.problem.tasks.len() + self.problem.precedences.len()) as u64;
        self.link_precedences();
        meter.spend(steps)?;
        self.renumber(self.forward_order());
        meter.spend(steps)?;
        self.pass_dues_back();
        let numbers = self.link_choices();
        self.sort_rules(&numbers);
        meter.spend(steps)?;
        self.problem.is_whole = !self.roles.contains(&Role::Unknown);
        Ok(self.problem)
    }

    fn link_precedences(&mut self) {
        let Problem { tasks, precedences, .. } = &mut self.problem;
        tiny_sort::stable::sort_by_key(precedences, |precedence| precedence.to);
        tasks.iter_mut().for_each(|task| (task.incoming, task.outgoing) = Default::default());
        for (index, precedence) in precedences.iter().enumerate() {
            let incoming = &mut tasks[precedence.to].incoming;
            *incoming = index - incoming.len()..index + 1;
            tasks[precedence.from].outgoing.push(index);
        }
    }

    /// The tasks in an order that as many precedences as possible agree with (Kahn, 1962). On a
    /// cycle, a precedence with a negative lag gives way first, since it states a longest wait.
    fn forward_order(&self) -> Vec<usize> {
        let Problem { tasks, precedences, network, .. } = &self.problem;
        let is_firm = |precedence: &Precedence| extremes(&precedence.lag, network)[1] >= 0;
        // For each task, its predecessors that are not in the order yet: all, and the firm ones.
        let mut waiting = vec![[0; 2]; tasks.len()];
        for precedence in precedences {
            waiting[precedence.to][0] += 1;
            waiting[precedence.to][1] += usize::from(is_firm(precedence));
        }
        let free =
            |kind: usize| (0..tasks.len()).rev().filter(|&it| waiting[it][kind] == 0).collect();
        let mut stacks: [Vec<usize>; 3] = [free(0), free(1), (0..tasks.len()).rev().collect()];
        let (mut order, mut is_placed) = (Vec::new(), vec![false; tasks.len()]);
        while let Some(task) = stacks.iter_mut().find_map(Vec::pop) {
            if std::mem::replace(&mut is_placed[task], true) {
                continue;
            }
            order.push(task);
            for precedence in tasks[task].outgoing.iter().map(|&at| &precedences[at]) {
                for kind in 0..=usize::from(is_firm(precedence)) {
                    waiting[precedence.to][kind] -= 1;
                    stacks[kind]
                        .extend((waiting[precedence.to][kind] == 0).then_some(precedence.to));
                }
            }
        }
        order
    }

    /// Numbers the tasks in this order, but with the unlisted ones last. The precedences that then
    /// lead backwards become sums again.
    fn renumber(&mut self, order: Vec<usize>) {
        let Problem { tasks, precedences, listed, .. } = &mut self.problem;
        let is_listed =
            |task: &usize| !(tasks[*task].uses.is_empty() && tasks[*task].outgoing.is_empty());
        let (first, last): (Vec<usize>, Vec<usize>) = order.into_iter().partition(is_listed);
        *listed = first.len();
        let mut numbers = vec![0; tasks.len()];
        first.into_iter().chain(last).enumerate().for_each(|(number, task)| numbers[task] = number);
        for Precedence { from, to, mut lag } in std::mem::take(precedences) {
            if numbers[from] < numbers[to] {
                precedences.push(Precedence { from: numbers[from], to: numbers[to], lag });
            } else {
                lag.constant += tasks[from].earliest - tasks[to].earliest;
                let ends = [(tasks[from].variable, 1), (tasks[to].variable, -1)];
                lag.terms
                    .extend(ends.into_iter().filter_map(|it| Some((it.0?, Weights::Scaled(it.1)))));
                let penalty = Penalty { max: 0, ..Penalty::NONE };
                self.sums.push(Budget { total: lag, penalty });
            }
        }
        let mut numbered: Vec<Option<Task>> = tasks.iter().map(|_| None).collect();
        for (task, number) in tasks.drain(..).zip(numbers) {
            numbered[number] = Some(task);
        }
        tasks.extend(numbered.into_iter().flatten());
        self.link_precedences();
    }

    /// An unlisted task after a single other, such as a tardiness, hands its due dates to that one.
    /// Their cost is then known as soon as that one is placed.
    fn pass_dues_back(&mut self) {
        let Problem { tasks, precedences, listed, network, .. } = &mut self.problem;
        let (listed, unlisted) = tasks.split_at_mut(*listed);
        for task in unlisted.iter_mut().filter(|task| task.releases.is_empty()) {
            let [Precedence { from, lag, .. }] = &precedences[task.incoming.clone()] else {
                continue;
            };
            let is_free_at_first = |due: &mut Due<Amount>| {
                due.slope != Slope::Hard && extremes(&due.time, network)[0] >= task.earliest
            };
            for mut due in task.dues.extract_if(.., is_free_at_first) {
                let Amount { constant, terms } = negated(lag);
                due.time.constant += constant;
                due.time.terms.extend(terms);
                listed[*from].dues.push(due);
            }
        }
    }

    /// Gives the number of each variable that is a choice.
    fn link_choices(&mut self) -> Vec<usize> {
        let Problem { tasks, precedences, choices, free_choices, network, .. } = &mut self.problem;
        let length = |task: &Task| task.pauses.first().map(|pause| pause.usage.duration.terms[0].0);
        let mut is_length = vec![false; self.roles.len()];
        tasks.iter().filter_map(length).for_each(|variable| is_length[variable] = true);
        let chosen = (0..self.roles.len()).filter(|&variable| self.roles[variable] == Role::Choice);
        let (lengths, free): (Vec<usize>, Vec<usize>) = chosen.partition(|&it| is_length[it]);
        *free_choices = free.len();
        let mut numbers = vec![usize::MAX; self.roles.len()];
        for variable in free.into_iter().chain(lengths) {
            numbers[variable] = choices.len();
            choices.push(Choice { variable, size: network.sizes()[variable], ..Choice::default() });
        }
        for (index, task) in tasks.iter_mut().enumerate() {
            task.length = length(task).map(|variable| numbers[variable]);
            let uses = task.uses.iter().flat_map(|it| details(&it.usage));
            let times = task.releases.iter().chain(task.dues.iter().map(|due| &due.time));
            let amounts = uses.chain(times).chain(task.pauses.iter().map(|pause| &pause.work));
            for term in amounts.flat_map(|amount| &amount.terms) {
                let readers = &mut choices[numbers[term.0]].tasks;
                readers.extend((readers.last() != Some(&index)).then_some(index));
            }
        }
        for (index, precedence) in precedences.iter().enumerate() {
            for term in &precedence.lag.terms {
                choices[numbers[term.0]].precedences.push(index);
            }
        }
        for (index, choice) in choices[..*free_choices].iter().enumerate() {
            if let [task] = choice.tasks[..] {
                tasks[task].choices.push(index);
            }
        }
        numbers
    }

    /// Sorts the remaining rules by what they read, and drops those that read a variable with no value.
    fn sort_rules(&mut self, numbers: &[usize]) {
        let Problem { choices, budgets, tables, checks, .. } = &mut self.problem;
        let roles = &mut self.roles;
        for definition in self.definitions.drain(..) {
            if let Check::Definition { function, variable, .. } = definition {
                if function.scope().iter().any(|&it| roles[it] == Role::Unknown) {
                    roles[variable] = Role::Unknown;
                } else {
                    checks.push(definition);
                }
            }
        }
        let is_choice = |variable: &VarId| roles[*variable] == Role::Choice;
        let is_known = |variable: &VarId| roles[*variable] != Role::Unknown;
        for sum in self.sums.drain(..) {
            if sum.total.terms.iter().all(|term| is_choice(&term.0)) {
                for (variable, weights) in &sum.total.terms {
                    choices[numbers[*variable]].shares.push((budgets.len(), weights.clone()));
                }
                budgets.push(sum);
            } else if sum.total.terms.iter().all(|term| is_known(&term.0)) {
                checks.push(Check::Sum(sum));
            }
        }
        for function in self.others.drain(..) {
            if function.scope().iter().all(is_choice) {
                function.scope().iter().for_each(|&it| choices[numbers[it]].tables.push(function));
                tables.push(function);
            } else if function.scope().iter().all(is_known) {
                checks.push(Check::Function(function));
            }
        }
    }
}
