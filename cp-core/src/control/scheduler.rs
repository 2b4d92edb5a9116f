//! The one scheduler. It shares a worker's steps between *arms*: the methods of a portfolio, the
//! components of a network, or the kinds of search inside a method.
//!
//! It is weighted fair queueing (Demers, Keshav and Shenker, 1989). Each arm has a clock that
//! advances by its steps divided by its weight, and the next turn goes to the arm whose clock would
//! read least after that turn. So work that cannot be interrupted is paid for in advance.
//!
//! Invariant: while weights stay the same, the arms that ask for turns get steps in proportion to
//! them, give or take one turn each. An arm saves nothing up while it asks for none.

/// What is left of an arm's past gains and steps after each of its turns, by default.
const MEMORY: f64 = 0.7;

/// An arm's wish for a turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    /// Its share of the steps, relative to the other arms'. It is above zero.
    pub(crate) weight: f64,
    /// How long the turn is expected to be, or zero to pay for it only afterwards.
    pub(crate) steps: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Arm {
    clock: f64,
    /// The steps that the clock does not show yet. They count at the weight of the next request,
    /// which knows what they gained.
    unpaid: u64,
    spent: u64,
    /// What it had spent at the end of its latest turn with a gain.
    gained_at: u64,
    recent_gain: f64,
    recent_steps: f64,
}

impl Arm {
    fn rate(&self) -> f64 {
        self.recent_gain / self.recent_steps.max(1.0)
    }
}

#[derive(Debug)]
pub(crate) struct Scheduler {
    memory: f64,
    arms: Vec<Arm>,
    /// The clock that the latest turn was expected to end at.
    now: f64,
}

impl Default for Scheduler {
    fn default() -> Self {
        Self::remembering(MEMORY)
    }
}

impl Scheduler {
    /// A scheduler that keeps this share of an arm's past gains and steps after each of its turns.
    pub(crate) fn remembering(memory: f64) -> Self {
        Self { memory, arms: Vec::new(), now: 0.0 }
    }

    /// The arm that gets the next turn, or the first of them on a tie. There is one request for
    /// each arm, and `None` for an arm that has nothing to do.
    pub(crate) fn next(&mut self, requests: &[Option<Request>]) -> Option<usize> {
        self.arms.resize(requests.len(), Arm::default());
        let mut first: Option<(usize, f64)> = None;
        for (index, (arm, request)) in self.arms.iter_mut().zip(requests).enumerate() {
            let Some(Request { weight, steps }) = *request else {
                arm.clock = arm.clock.max(self.now);
                continue;
            };
            debug_assert!(weight > 0.0 && weight.is_finite());
            let length = steps as f64 / weight;
            arm.clock += std::mem::take(&mut arm.unpaid) as f64 / weight;
            arm.clock = arm.clock.max(self.now - length);
            if first.is_none_or(|(_, earliest)| arm.clock + length < earliest) {
                first = Some((index, arm.clock + length));
            }
        }
        let (index, end) = first?;
        self.now = end;
        Some(index)
    }

    /// Records a turn of an arm that [`next`](Self::next) chose. A typical success gains 1.
    pub(crate) fn record(&mut self, arm: usize, steps: u64, gain: f64) {
        let arm = &mut self.arms[arm];
        // A turn always counts for something, or an arm that does nothing would keep the lead.
        arm.unpaid += steps + 1;
        arm.spent += steps;
        arm.recent_gain = self.memory * arm.recent_gain + gain;
        arm.recent_steps = self.memory * arm.recent_steps + steps as f64;
        if gain > 0.0 {
            arm.gained_at = arm.spent;
        }
    }

    pub(crate) fn spent(&self, arm: usize) -> u64 {
        self.arms.get(arm).map_or(0, |arm| arm.spent)
    }

    /// The steps that an arm has spent since its latest gain, if it has had one.
    pub(crate) fn since_gain(&self, arm: usize) -> Option<u64> {
        let arm = self.arms.get(arm).filter(|arm| arm.gained_at > 0)?;
        Some(arm.spent - arm.gained_at)
    }

    /// From 0 for an arm with no recent gain to 1 for the arm that gains most for each step.
    pub(crate) fn success(&self, arm: usize) -> f64 {
        let best = self.arms.iter().map(Arm::rate).fold(f64::MIN_POSITIVE, f64::max);
        self.arms.get(arm).map_or(0.0, |arm| arm.recent_gain.min(1.0) * arm.rate() / best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn play(scheduler: &mut Scheduler, requests: &[Option<Request>], turns: usize) {
        for _ in 0..turns {
            let arm = scheduler.next(requests).unwrap();
            scheduler.record(arm, requests[arm].unwrap().steps, 0.0);
        }
    }

    #[test]
    fn steps_follow_the_weights_whatever_the_length_of_the_turns() {
        let requests = [(1.0, 1000), (3.0, 70_000), (6.0, 9000)];
        let requests = requests.map(|(weight, steps)| Some(Request { weight, steps }));
        let mut scheduler = Scheduler::default();
        play(&mut scheduler, &requests, 10_000);
        let unit = scheduler.spent(0) as f64;
        assert!((scheduler.spent(1) as f64 / unit - 3.0).abs() < 0.05);
        assert!((scheduler.spent(2) as f64 / unit - 6.0).abs() < 0.05);
    }

    #[test]
    fn a_long_turn_waits_until_the_others_have_had_as_much() {
        let requests = [1_000_000, 10_000].map(|steps| Some(Request { weight: 1.0, steps }));
        let mut scheduler = Scheduler::default();
        play(&mut scheduler, &requests, 95);
        assert_eq!(scheduler.spent(0), 0);
        play(&mut scheduler, &requests, 10);
        assert_eq!(scheduler.spent(0), 1_000_000);
    }

    #[test]
    fn an_idle_arm_saves_nothing_up() {
        let request = Some(Request { weight: 1.0, steps: 1000 });
        let mut scheduler = Scheduler::default();
        play(&mut scheduler, &[None, request], 1000);
        play(&mut scheduler, &[request, request], 100);
        assert!((49_000..=52_000).contains(&scheduler.spent(0)));
    }
}
