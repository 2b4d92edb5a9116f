//! What is left of some resources over time.
//!
//! Several resources share one word, each in a field of bits with a guard bit above it. Subtracting
//! a task's demands from the word clears a guard exactly where a resource falls short, so one
//! subtraction tests them all.
//!
//! Invariant: the steps cover all of time in order, and the last one has every capacity free.

/// The bits of one resource in the words of one profile.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) profile: usize,
    pub(super) shift: u32,
    pub(super) capacity: i64,
}

impl Field {
    /// The number that a word holds in this field.
    pub(super) fn amount_in(self, word: u64) -> i64 {
        (word >> self.shift & u64::MAX >> self.capacity.max(1).leading_zeros()) as i64
    }
}

/// A stretch that begins where the one before it ends.
#[derive(Clone, Copy, Debug)]
struct Step {
    until: i64,
    free: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Profile {
    steps: Vec<Step>,
    guards: u64,
    /// The step in which the latest [`fit`](Self::fit) starts.
    found: usize,
    /// The steps that were read or moved since this was last reset.
    pub(super) work: usize,
}

impl Profile {
    pub(super) fn new() -> Self {
        Self { steps: vec![Step { until: i64::MAX, free: 0 }], guards: 0, found: 0, work: 0 }
    }

    /// Adds a resource, and gives the place of its field if the word has room for it.
    pub(super) fn add_field(&mut self, capacity: i64) -> Option<u32> {
        let shift = u64::BITS - self.guards.leading_zeros();
        let guard = 1u64.checked_shl(shift + u64::BITS - capacity.max(1).leading_zeros())?;
        self.guards |= guard;
        self.steps.iter_mut().for_each(|step| step.free |= guard | (capacity as u64) << shift);
        Some(shift)
    }

    /// Takes up to `amount` of one resource away from `from` until `to`.
    pub(super) fn block(&mut self, field: Field, from: i64, to: i64, amount: i64) {
        let (first, end) = (self.split(from), self.split(to));
        for step in &mut self.steps[first..end] {
            step.free -= (field.amount_in(step.free).min(amount) as u64) << field.shift;
        }
    }

    /// Makes a step begin at `time`, and gives its index.
    fn split(&mut self, time: i64) -> usize {
        let at = self.steps.partition_point(|step| step.until < time);
        if self.steps[at].until > time {
            self.steps.insert(at, Step { until: time, ..self.steps[at] });
        }
        at + 1
    }

    /// The same with time running backwards.
    pub(super) fn mirrored(&self) -> Self {
        let ends = self.steps.iter().rev().skip(1).map(|step| -step.until).chain([i64::MAX]);
        let steps = self.steps.iter().rev().zip(ends).map(|(&step, until)| Step { until, ..step });
        Self { steps: steps.collect(), ..*self }
    }

    pub(super) fn reset_to(&mut self, other: &Self) {
        self.steps.clone_from(&other.steps);
    }

    /// The first start from `earliest` on with room for `demand`. The duration is above zero, and
    /// no demand is above its capacity.
    #[inline]
    pub(super) fn fit(&mut self, earliest: i64, duration: i64, demand: u64) -> i64 {
        let first = self.steps.partition_point(|step| step.until <= earliest);
        let (mut start, mut found, mut next) = (earliest, first, first);
        for step in &self.steps[first..] {
            next += 1;
            // Whether a step has room is as good as random, so a branch would be slow.
            let has_room = (step.free - demand) & self.guards == self.guards;
            start = std::hint::select_unpredictable(has_room, start, step.until);
            found = std::hint::select_unpredictable(has_room, found, next);
            if step.until >= start + duration {
                break;
            }
        }
        self.found = found;
        self.work += next - first;
        start
    }

    /// Takes `demand` where the latest [`fit`](Self::fit) found room for it.
    #[inline]
    pub(super) fn reserve(&mut self, start: i64, end: i64, demand: u64) {
        let mut at = self.found;
        if at == 0 || self.steps[at - 1].until < start {
            self.steps.insert(at, Step { until: start, ..self.steps[at] });
            at += 1;
        }
        while self.steps[at].until < end {
            self.steps[at].free -= demand;
            at += 1;
        }
        if self.steps[at].until > end {
            self.steps.insert(at, Step { until: end, ..self.steps[at] });
        }
        self.steps[at].free -= demand;
        self.work += at - self.found + (self.steps.len() - at) / 4;
    }
}
