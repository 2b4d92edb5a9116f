//! Sharing time between methods, by the progress that each makes.

use crate::Cost;

/// The methods that `auto` can run side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    BestFirst,
    Neighbourhoods,
    Annealing,
    AndOr,
    Clusters,
    Dolls,
}

impl Method {
    /// Whether several threads can run it at once.
    fn is_shareable(self) -> bool {
        self == Self::BestFirst || self.only_improves()
    }

    fn only_improves(self) -> bool {
        matches!(self, Self::Neighbourhoods | Self::Annealing)
    }
}

#[derive(Clone, Debug)]
struct Account {
    method: Method,
    spent: u64,
    /// The method's own lower bound.
    bound: Cost,
    /// What it had spent when it last found a better solution.
    improved_at: u64,
    runners: usize,
}

#[derive(Debug)]
pub(super) struct Ledger {
    accounts: Vec<Account>,
    shortest_turn: u64,
    /// The bound before any method had a turn.
    root_bound: Cost,
    top: Cost,
    total: u64,
}

/// The weight of the prover with the highest bound. One that trails has weight 1 or less.
const LEADER_WEIGHT: f64 = 12.0;

impl Ledger {
    pub(super) fn new(
        methods: impl IntoIterator<Item = Method>,
        shortest_turn: u64,
        (root_bound, top): (Cost, Cost),
    ) -> Self {
        let accounts = methods.into_iter().map(|method| Account {
            method,
            spent: 0,
            bound: 0,
            improved_at: 0,
            runners: 0,
        });
        Self { accounts: accounts.collect(), shortest_turn, root_bound, top, total: 0 }
    }

    /// The method that is furthest behind its share, and the steps of its turn.
    pub(super) fn next(&mut self, upper: Cost) -> (Method, u64) {
        let leading = self.accounts.iter().map(|account| account.bound).max().unwrap_or(0);
        let turn = |account: &Account| self.shortest_turn.max(account.spent / 4);
        let debt = |account: &Account| {
            (account.spent + account.runners as u64 * turn(account)) as f64
                / self.weight(account, leading, upper)
        };
        let free = (0..self.accounts.len()).filter(|&index| {
            self.accounts[index].runners == 0 || self.accounts[index].method.is_shareable()
        });
        let index = free
            .min_by(|&a, &b| debt(&self.accounts[a]).total_cmp(&debt(&self.accounts[b])))
            .unwrap_or(0);
        let steps = turn(&self.accounts[index]);
        self.accounts[index].runners += 1;
        (self.accounts[index].method, steps)
    }

    fn weight(&self, account: &Account, leading: Cost, upper: Cost) -> f64 {
        if account.method.only_improves() {
            // As much as the leader while it finds solutions, and ever less once it does not.
            let fruitful =
                (account.improved_at + 2 * self.shortest_turn) as f64 / (account.spent + 1) as f64;
            // While the provers have closed next to nothing, solutions are all there is to gain.
            let open = ((upper - leading).max(0) as f64 / (upper - self.root_bound).max(1) as f64)
                .min(1.0);
            let patience = (0..3).fold(open, |power, _| power * power);
            return (LEADER_WEIGHT * (fruitful * fruitful).min(1.0))
                .max(0.25 + LEADER_WEIGHT / 2.0 * patience);
        }
        let closeness = (upper - leading).max(1) as f64 / (upper - account.bound).max(1) as f64;
        // A lead is worth little before it has gained anything, unless a first solution is wanted.
        let lead = if leading > self.root_bound || upper == self.top { LEADER_WEIGHT } else { 2.0 };
        if account.bound == leading { lead } else { (2.0 * closeness).max(0.25) }
    }

    /// Records a turn, with the method's own bound and whether it found a better solution.
    pub(super) fn record(&mut self, method: Method, steps: u64, bound: Cost, improved: bool) {
        self.total += steps;
        for account in self.accounts.iter_mut().filter(|account| account.method == method) {
            (account.spent, account.bound) = (account.spent + steps, account.bound.max(bound));
            account.runners -= 1;
            if improved {
                account.improved_at = account.spent;
            }
            log::trace!("{method:?}: {} of {} steps, bound {bound}", account.spent, self.total);
        }
    }
}
