//! One use of an arm, from the best roster of that moment. It can pause between any two sweeps,
//! nodes or swaps.

use super::{Arm, Worker};
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::methods::rows::moves::{Annealing, Exchanges, Stiffening};
use crate::methods::rows::price::Tree;
use crate::methods::rows::region::Region;
use crate::methods::rows::roster::Roster;
use crate::methods::rows::smooth::Hardening;

#[derive(Debug)]
pub(super) struct Play {
    pub(super) arm: Arm,
    /// How much the arm takes on. It is 1 at first, and each play adjusts it.
    pub(super) size: f64,
    pub(super) origin: Roster,
    /// The last of the best rosters found. Only a hardening keeps one that is worse than the origin.
    pub(super) found: Option<Roster>,
    /// What may change, if not everything.
    pub(super) part: Option<Region>,
    pub(super) search: Search,
    /// Whether a tree was searched to its end.
    pub(super) is_exhausted: bool,
    pub(super) steps: u64,
}

/// The work that a play has left.
#[derive(Debug)]
pub(super) enum Search {
    Annealing(Box<Annealing>),
    Hardening(Box<Hardening>),
    Exchanges(Box<Exchanges>),
    Tree(Box<Exploration>),
    Over,
}

/// A search of a tree for rosters that beat the origin, within some leaves and steps.
#[derive(Debug)]
pub(super) struct Exploration {
    pub(super) tree: Tree,
    pub(super) cutoff: Cost,
    pub(super) max_leaves: usize,
    pub(super) steps_left: u64,
}

/// Keeps in `best` the last of the best rosters that it is shown.
pub(super) fn keep_best(best: &mut Option<Roster>, roster: &Roster) {
    if best.as_ref().is_none_or(|best| roster.score <= best.score) {
        *best = Some(roster.clone());
    }
}

impl Worker<'_> {
    /// Does the next piece of a play's search.
    pub(super) fn advance(&mut self, play: &mut Play, meter: &mut Meter) -> Result<(), Stopped> {
        let (problem, pool) = (&self.shared.problem, &self.shared.pool);
        let (region, origin) = (play.part.as_ref().unwrap_or(&self.shared.whole), &play.origin);
        let is_over = match &mut play.search {
            Search::Annealing(annealing) => {
                let is_over =
                    annealing.sweep(problem, region, &mut self.mover, &mut self.rng, meter)?;
                if annealing.roster.score <= origin.score || play.arm == Arm::Harden {
                    keep_best(&mut play.found, &annealing.roster);
                }
                pool.submit(&annealing.roster, meter)?;
                if is_over && !self.knows_root && !self.knows_cool {
                    self.duals = annealing.take_duals();
                }
                is_over
            }
            Search::Hardening(hardening) => {
                if let Some((layout, _)) = self.shared.smoothed()
                    && hardening.sweep(problem, layout, &mut self.sweeper, meter)?
                    && let Some(roster) = hardening.best.take()
                {
                    keep_best(&mut play.found, &roster);
                    pool.submit(&roster, meter)?;
                    // A descent mends what prices cannot hold, such as a hard total or an opaque rule.
                    let descent = Stiffening { from: 1.0, sweeps: 0 };
                    let annealing = Annealing::new(problem, roster, self.duals.clone(), descent);
                    play.search = Search::Annealing(Box::new(annealing));
                }
                false
            }
            Search::Exchanges(exchanges) => {
                let judge = self.judge.as_mut().expect("a run of exchanges sets the judge up");
                let is_over = exchanges.try_some(problem, judge, &mut self.rng, meter)?;
                play.found = is_over.then(|| exchanges.roster.clone());
                is_over
            }
            Search::Tree(exploration) => {
                let (Exploration { tree, cutoff, max_leaves, steps_left }, started) =
                    (&mut **exploration, meter.spent());
                tree.step(problem, region, *cutoff, &mut self.mover.trellis, &mut self.rng, meter)?;
                if tree.rounded.score <= origin.score && tree.rounded.slots != origin.slots {
                    *cutoff = tree.rounded.score.total().min(*cutoff);
                    keep_best(&mut play.found, &tree.rounded);
                    pool.submit(&tree.rounded, meter)?;
                }
                *steps_left = steps_left.saturating_sub(meter.spent() - started);
                play.is_exhausted = tree.bound().is_none();
                play.is_exhausted || tree.leaves >= *max_leaves || *steps_left == 0
            }
            Search::Over => true,
        };
        if is_over {
            play.search = Search::Over;
        }
        Ok(())
    }
}
