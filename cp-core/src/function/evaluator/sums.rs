//! The evaluator of a function that is a set of sums. It keeps each sum's total.

use super::{Change, Evaluator, Score};
use crate::function::{Layout, Penalty, Sums};
use crate::lists::Lists;
use crate::variable::Value;

pub(super) struct SumsEvaluator {
    layout: Layout,
    /// For each slot of the layout, the sums that it adds to, with its weight in each.
    addends: Lists<(usize, i64)>,
    penalties: Vec<Penalty>,
    totals: Vec<i64>,
    score: Score,
}

impl SumsEvaluator {
    /// The sums have no helpers.
    pub(super) fn new(sums: Sums, layout: &Layout) -> Self {
        let (mut addends, mut penalties) = (Vec::new(), Vec::new());
        for (sum, (terms, penalty)) in sums.into_sums().into_iter().enumerate() {
            let by_slot =
                |(position, value, weight)| (layout.start(position) + value, (sum, weight));
            addends.extend(terms.into_iter().map(by_slot));
            penalties.push(penalty);
        }
        Self {
            addends: Lists::grouping(layout.slots(), &addends),
            layout: layout.clone(),
            totals: vec![0; penalties.len()],
            penalties,
            score: Score::default(),
        }
    }

    /// Adds a value's weights to their sums, or with `sign` -1 takes them out.
    fn count(&mut self, position: usize, value: Value, sign: i64) {
        for &(sum, weight) in &self.addends[self.layout.start(position) + value] {
            let (penalty, total) = (&self.penalties[sum], &mut self.totals[sum]);
            self.score = self.score - Score::of_total(penalty, *total);
            *total += sign * weight;
            self.score = self.score + Score::of_total(penalty, *total);
        }
    }
}

impl Evaluator for SumsEvaluator {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        self.totals.fill(0);
        let empty = self.penalties.iter().map(|penalty| Score::of_total(penalty, 0));
        self.score = empty.fold(Score::default(), |total, score| total + score);
        tuple.iter().enumerate().for_each(|(position, &value)| self.count(position, value, 1));
        self.score
    }

    fn update(&mut self, tuple: &[Value], changes: &[Change]) -> Score {
        for &Change { position, old } in changes {
            self.count(position, old, -1);
            self.count(position, tuple[position], 1);
        }
        self.score
    }
}
