//! Stocks that tasks add to and take from.
//!
//! A task that takes from a stock waits until the tasks placed so far leave enough of it for good.
//! That only works if they add enough in all, so lists are first put in an order in which they do.

use super::setting::Setting;

/// What a task takes from one stock, some time after its start. A negative amount is added.
#[derive(Clone, Copy, Debug)]
pub(super) struct Withdrawal {
    pub(super) stock: usize,
    pub(super) delay: i64,
    pub(super) amount: i64,
}

/// The level of a stock from each time on, in order. The first time is before all others.
#[derive(Clone, Debug, Default)]
pub(super) struct Levels(Vec<(i64, i64)>);

impl Levels {
    pub(super) fn reset_to(&mut self, initial: i64) {
        self.0.clear();
        self.0.push((i64::MIN, initial));
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// The first time from which `amount` can be spared, if that is later than the outset.
    pub(super) fn spares_from(&self, amount: i64) -> Option<i64> {
        let last_short = self.0.iter().rposition(|&(_, level)| amount > 0 && level < amount)?;
        self.0.get(last_short + 1).map(|&(time, _)| time)
    }

    pub(super) fn withdraw(&mut self, time: i64, amount: i64) {
        let at = self.0.partition_point(|&(from, _)| from < time);
        if self.0.get(at).is_none_or(|&(from, _)| from > time) {
            self.0.insert(at, (time, self.0[at - 1].1));
        }
        self.0[at..].iter_mut().for_each(|(_, level)| *level -= amount);
    }

    /// The deepest shortage, or zero.
    pub(super) fn shortage(&self) -> i64 {
        self.0.iter().map(|&(_, level)| -level).fold(0, i64::max)
    }
}

/// Holds each task of a list back until those before it leave enough of every stock, as far as
/// that can be done.
pub(super) fn defer_shortages(list: &mut Vec<u32>, setting: &mut Setting) {
    let (problem, modes) = (setting.problem, &setting.modes);
    if problem.stocks.is_empty() {
        return;
    }
    let (mut levels, mut is_listed) = (problem.stocks.clone(), vec![false; problem.listed]);
    let mut held = Vec::new();
    for next in std::mem::take(list) {
        // Only a task that is let through can free those that are held.
        let mut first_tried = held.len();
        held.push(next);
        loop {
            let is_ready = |&task: &u32| {
                let mut withdrawals = modes[task as usize].withdrawals.iter();
                withdrawals.all(|it| it.amount <= levels[it.stock].max(0))
                    && problem.predecessors(task as usize).all(|earlier| is_listed[earlier])
            };
            setting.work += 10 * (1 + held.len() - first_tried);
            let Some(at) = held[first_tried..].iter().position(is_ready) else { break };
            let task = held.remove(first_tried + at);
            modes[task as usize].withdrawals.iter().for_each(|it| levels[it.stock] -= it.amount);
            (is_listed[task as usize], first_tried) = (true, 0);
            list.push(task);
        }
    }
    list.append(&mut held);
}
