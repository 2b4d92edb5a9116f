//! The evaluator of a machine. It keeps every step, and reads again from a changed position until
//! the state is the one that it had there before.
//!
//! Where a value is forbidden, the machine goes on as if it had read an allowed one, and that counts
//! as one violation. So a run that is three days short is further from allowed than one that lacks a
//! day.

use super::{Change, Evaluator, Score};
use crate::function::{Layout, Machine, MachineState, Penalty};
use crate::variable::Value;

/// The search for a value to read in place of a forbidden one looks at no more than this many.
const MAX_STAND_INS: usize = 64;

/// What the machine did at one position.
#[derive(Clone, Copy, Default)]
struct Taken {
    /// `None` once no value was allowed. Each position from there on is a violation.
    next: Option<MachineState>,
    score: Score,
    tally: i64,
}

pub(super) struct MachineEvaluator<'a> {
    machine: &'a dyn Machine,
    penalty: Option<Penalty>,
    layout: Layout,
    taken: Vec<Taken>,
    /// The sums over `taken`.
    score: Score,
    tally: i64,
    /// The changed positions of the latest update, in order.
    changed: Vec<usize>,
    /// The steps that the latest update replaced.
    replaced: Vec<(usize, Taken)>,
}

impl<'a> MachineEvaluator<'a> {
    pub(super) fn new(machine: &'a dyn Machine, layout: &Layout) -> Self {
        Self {
            machine,
            penalty: machine.penalty(),
            layout: layout.clone(),
            taken: vec![Taken::default(); layout.arity()],
            score: Score::default(),
            tally: 0,
            changed: Vec::new(),
            replaced: Vec::new(),
        }
    }

    fn state_before(&self, position: usize) -> Option<MachineState> {
        position.checked_sub(1).map_or(Some(0), |before| self.taken[before].next)
    }

    fn read(&self, position: usize, value: Value) -> Taken {
        let stuck = Taken { next: None, score: Score::new(0, 1), tally: 0 };
        let Some(state) = self.state_before(position) else { return stuck };
        let step = |value| self.machine.step(position, state, value);
        let stand_in = || (0..self.layout.size(position).min(MAX_STAND_INS)).find_map(step);
        let (step, violation) = step(value).map_or_else(|| (stand_in(), 1), |own| (Some(own), 0));
        step.map_or(stuck, |step| Taken {
            next: Some(step.next),
            score: Score::new(step.cost, violation),
            tally: step.tally,
        })
    }

    fn replace(&mut self, position: usize, new: Taken) -> Taken {
        let old = std::mem::replace(&mut self.taken[position], new);
        self.score = self.score + new.score - old.score;
        self.tally += new.tally - old.tally;
        old
    }

    fn total(&self) -> Score {
        let Some(last) = self.state_before(self.taken.len()) else { return self.score };
        let counted = self.penalty.map(|penalty| Score::of_total(&penalty, self.tally));
        self.score + Score::of(self.machine.finish(last)) + counted.unwrap_or_default()
    }
}

impl Evaluator for MachineEvaluator<'_> {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        for (position, &value) in tuple.iter().enumerate() {
            self.replace(position, self.read(position, value));
        }
        self.total()
    }

    fn update(&mut self, tuple: &[Value], changes: &[Change]) -> Score {
        self.replaced.clear();
        self.changed.clear();
        self.changed.extend(changes.iter().map(|change| change.position));
        self.changed.sort_unstable();
        let mut unread = 0;
        for place in 0..self.changed.len() {
            let mut differs = self.changed[place] >= unread;
            unread = unread.max(self.changed[place]);
            while differs && unread < tuple.len() {
                let new = self.read(unread, tuple[unread]);
                let old = self.replace(unread, new);
                self.replaced.push((unread, old));
                (differs, unread) = (new.next != old.next, unread + 1);
            }
        }
        self.total()
    }

    fn revert(&mut self, _: &[Value], _: &[Change]) {
        while let Some((position, old)) = self.replaced.pop() {
            self.replace(position, old);
        }
    }

    fn steps(&self) -> u64 {
        30 + 15 * self.replaced.len() as u64
    }

    fn culprit(&self, _: &[Value], draw: usize) -> Option<usize> {
        let blamed = || (0..self.taken.len()).filter(|&at| self.taken[at].score.violation > 0);
        blamed().nth(draw.checked_rem(blamed().count())?)
    }
}
