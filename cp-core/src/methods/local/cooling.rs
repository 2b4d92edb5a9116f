//! How the temperature falls in a run of annealing, and how long the run is.
//!
//! Every run goes from surely too hot to surely too cold, through the same levels. What it learns for
//! the next is where to linger: at the levels where the cost fell most, beside what was still to gain.
//! Far above the final cost the search is in equilibrium, and where nothing falls it is frozen.

/// The hottest temperature is a rise around a local minimum that only one in twenty exceeds.
const HOTTEST_QUANTILE: f64 = 0.95;

/// The coldest is this share of a rise that only one in twenty stays below.
const COLDEST_SHARE: f64 = 0.06;

/// The range between them is divided into this many levels, on a logarithmic scale.
const LEVELS: usize = 24;

/// This share of each run is spread evenly over the levels, whatever the runs before have shown.
const EVEN_SHARE: f64 = 0.15;

/// A fall in cost counts for less by this power of how far above the final cost it happened.
const NEARNESS: f64 = 1.5;

/// A warm run starts where this share of a whole one is over.
const WARM_START: f64 = 0.6;

/// A run that is fitted to the limit ends at this share of it, which leaves time to hand its result in.
const LAST_MOMENT: f64 = 0.98;

/// What is known of the temperatures at which a network freezes.
#[derive(Clone, Debug)]
pub(super) struct Calibration {
    hottest: f64,
    coldest: f64,
    /// Each level's share of a run.
    shares: [f64; LEVELS],
    /// The costs at which the two latest runs ended, the later one last.
    results: [Option<f64>; 2],
}

impl Calibration {
    /// Calibrates on the rises in cost of moves from a local minimum.
    pub(super) fn of(rises: &[f64]) -> Self {
        let mut rises: Vec<u64> = rises.iter().map(|&rise| rise.ceil() as u64).collect();
        rises.sort_unstable();
        let quantile = |share: f64| {
            rises.get((share * rises.len() as f64) as usize).map_or(1.0, |&rise| rise as f64)
        };
        Self {
            hottest: quantile(HOTTEST_QUANTILE),
            coldest: COLDEST_SHARE * quantile(1.0 - HOTTEST_QUANTILE),
            shares: [1.0 / LEVELS as f64; LEVELS],
            results: [None; 2],
        }
    }

    /// The temperature when this share of a run is over, and its level.
    fn at(&self, elapsed: f64) -> (f64, usize) {
        let (mut level, mut rest) = (0, elapsed);
        while level + 1 < LEVELS && rest >= self.shares[level] {
            (level, rest) = (level + 1, rest - self.shares[level]);
        }
        let depth = (level as f64 + (rest / self.shares[level]).min(1.0)) / LEVELS as f64;
        (self.hottest * libm::pow(self.coldest / self.hottest, depth), level)
    }

    /// Moves the shares towards what a whole run, which has just ended, speaks for.
    pub(super) fn learn(&mut self, run: &Cooling) {
        let means = run.costs.map(|(sum, count)| (count > 0.0).then(|| sum / count));
        let Some(result) = means.iter().flatten().copied().reduce(f64::min) else { return };
        // What the last two runs have gained is the measure of what the next one can.
        let prospect =
            (self.results[0].unwrap_or(result) - result).max(self.coldest / COLDEST_SHARE);
        self.results = [self.results[1], Some(result)];
        // The first levels may show the cost still climbing, from where the run before ended.
        let mut highest = result;
        let mut excesses = [0.0; LEVELS];
        for (excess, mean) in excesses.iter_mut().zip(means).rev() {
            highest = mean.map_or(highest, |mean| mean.max(highest));
            *excess = highest - result;
        }
        let merits: [f64; LEVELS] = std::array::from_fn(|level| {
            let fall = excesses[level.saturating_sub(2)] - excesses[(level + 1).min(LEVELS - 1)];
            fall / libm::pow(excesses[level] + prospect, NEARNESS)
        });
        let total: f64 = merits.iter().sum();
        for (share, merit) in self.shares.iter_mut().zip(merits).filter(|_| total > 0.0) {
            *share =
                share.midpoint(EVEN_SHARE / LEVELS as f64 + (1.0 - EVEN_SHARE) * merit / total);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Length {
    /// A whole run of so many steps.
    Steps(u64),
    /// The cold end of such a run, which keeps the gist of the solution that it starts from.
    Warm(u64),
    /// A whole run from this share of the solve's limit to its end.
    ToTheLimit(f64),
}

/// A run that is under way.
#[derive(Debug)]
pub(super) struct Cooling {
    pub(super) length: Length,
    /// The share of the run that is over.
    pub(super) elapsed: f64,
    /// For each level, the sum of the costs that were seen there, and their number.
    costs: [(f64, f64); LEVELS],
}

impl Cooling {
    pub(super) fn new(length: Length) -> Self {
        let elapsed = if matches!(length, Length::Warm(_)) { WARM_START } else { 0.0 };
        Self { length, elapsed, costs: [(0.0, 0.0); LEVELS] }
    }

    pub(super) fn temperature(&self, calibration: &Calibration) -> f64 {
        calibration.at(self.elapsed).0
    }

    pub(super) fn is_over(&self) -> bool {
        self.elapsed >= 1.0
    }

    /// Records a batch of so many steps, which has ended at `cost`.
    pub(super) fn advance(
        &mut self,
        calibration: &Calibration,
        steps: u64,
        cost: f64,
        limit_used: impl FnOnce() -> f64,
    ) {
        let seen = &mut self.costs[calibration.at(self.elapsed).1];
        *seen = (seen.0 + cost, seen.1 + 1.0);
        self.elapsed = match self.length {
            Length::Steps(all) | Length::Warm(all) => self.elapsed + steps as f64 / all as f64,
            Length::ToTheLimit(start) => (limit_used() - start) / (LAST_MOMENT - start),
        };
    }
}
