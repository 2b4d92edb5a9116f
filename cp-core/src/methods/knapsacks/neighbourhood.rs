//! Short searches for solutions: first over the whole problem, and then around the best solution.
//!
//! Prices lead a search well only in a narrow gap. So while the best solution is far above the bound,
//! each search looks below a ceiling near the bound, which is twice as far from it as the last.

use fastrand::Rng;

use super::problem::Problem;
use super::relaxation::Relaxation;
use super::root::Root;
use super::search::Search;
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::methods::Incumbent;
use crate::variable::{Value, VarId};

/// A search is given up after this many backtracks.
const MAX_BACKTRACKS: u64 = 10;

/// The first ceiling lies this many times less than the bound above it.
const FIRST_MARGIN_DIVISOR: Cost = 1024;

/// The share of the variables that is freed at first. It grows after a search that ended by itself,
/// and shrinks after one that was given up, so that about one in four is.
const FIRST_SHARE: f64 = 0.4;
const GROWTH: f64 = 1.05;
const SHRINKAGE: f64 = 0.85;

/// How much chance is added to the usages, so that no two neighbourhoods are the same.
const DOUBT_NOISE: f32 = 0.7;

/// Which variables are freed first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Those whose values lie in the same few sums, which can then be packed anew.
    BySums,
    /// Those whose values the root's prices take least.
    ByDoubt,
}

pub(super) struct Neighbourhoods {
    /// For each kind, the share of the variables that it frees.
    shares: [f64; 2],
    /// The kind of the latest neighbourhood, or `None` for the whole problem.
    kind: Option<Kind>,
    /// How far above the bound the latest ceiling lay.
    margin: Cost,
    search: Option<Search>,
}

impl Neighbourhoods {
    pub(super) fn new() -> Self {
        Self { shares: [FIRST_SHARE; 2], kind: None, margin: 0, search: None }
    }

    /// Visits one node of the current search, or of a new one.
    pub(super) fn step(
        &mut self,
        root: &Root,
        relaxation: &mut Relaxation,
        incumbent: &Incumbent,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let Some(search) = &mut self.search else {
            let problem = relaxation.problem;
            meter.spend((3 * problem.layout.slots() + 50 * problem.layout.arity()) as u64)?;
            self.search = Some(self.next_search(root, problem, incumbent, rng));
            return Ok(());
        };
        let is_exhausted = !search.step(relaxation, incumbent, rng, meter)?;
        if is_exhausted || search.backtracks >= MAX_BACKTRACKS {
            if let Some(share) = self.kind.map(|kind| &mut self.shares[kind as usize]) {
                *share = (*share * if is_exhausted { GROWTH } else { SHRINKAGE }).min(1.0);
            }
            self.search = None;
        }
        Ok(())
    }

    fn next_search(
        &mut self,
        root: &Root,
        problem: &Problem,
        incumbent: &Incumbent,
        rng: &mut Rng,
    ) -> Search {
        let (lower, upper) = (incumbent.lower(), incumbent.upper());
        let first_margin = 1 + (lower - problem.network.constant()).max(0) / FIRST_MARGIN_DIVISOR;
        self.margin = first_margin.max(2 * self.margin).min(upper);
        let ceiling = upper.min(lower + self.margin);
        let mut is_removed = root.removed_below(ceiling);
        if let Some((best, _)) = incumbent.best().filter(|_| ceiling == upper) {
            let kind = if self.kind == Some(Kind::BySums) { Kind::ByDoubt } else { Kind::BySums };
            let freed = (self.shares[kind as usize] * best.len() as f64) as usize;
            for &variable in &kind.order(&best, root, problem, rng)[freed..] {
                let kept = problem.slot(variable, best[variable]);
                // A value that the root has ruled out must change, so its variable stays free.
                if !is_removed[kept] {
                    problem.layout.range(variable).for_each(|slot| is_removed[slot] = slot != kept);
                }
            }
            self.kind = Some(kind);
        }
        Search::hasty(is_removed, root.prices.clone(), ceiling)
    }
}

impl Kind {
    /// The variables in the order in which to free them.
    fn order(self, best: &[Value], root: &Root, problem: &Problem, rng: &mut Rng) -> Vec<VarId> {
        let ranks: Vec<f32> = problem.sums.iter().map(|_| rng.f32()).collect();
        let key = |(variable, &value)| {
            let slot = problem.slot(variable, value);
            match (self, &problem.entries_of[slot]) {
                (Self::BySums, &[entry]) => ranks[problem.entries[entry as usize].sum],
                (Self::BySums, _) => rng.f32(),
                (Self::ByDoubt, _) => root.usage[slot] + DOUBT_NOISE * rng.f32(),
            }
        };
        let keys: Vec<f32> = best.iter().enumerate().map(key).collect();
        let mut order: Vec<VarId> = (0..best.len()).collect();
        rng.shuffle(&mut order);
        tiny_sort::stable::sort_by(&mut order, |&left, &right| keys[left].total_cmp(&keys[right]));
        order
    }
}
