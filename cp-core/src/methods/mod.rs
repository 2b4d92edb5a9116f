//! The methods that solve a network, and the two traits through which the portfolio runs them.
//!
//! An [`Offer`] holds what the workers share of a method, and each worker starts its own [`Method`]
//! from it. Methods know nothing of the portfolio, and meet only at the [`Incumbent`].

mod context;
pub(crate) mod elimination;
mod follower;
mod incumbent;
mod kind;
pub(crate) mod knapsacks;
pub(crate) mod learning;
mod ledger;
pub(crate) mod local;
mod measures;
pub(crate) mod orders;
pub(crate) mod rotation;
pub(crate) mod rows;
pub(crate) mod tree;

use std::sync::OnceLock;

pub(crate) use context::Context;
pub(crate) use follower::Follower;
pub(crate) use incumbent::{Incumbent, News};
pub use kind::MethodKind;
pub(crate) use ledger::Ledger;
pub(crate) use measures::Measures;

use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::error::SolveError;

/// A method as it is offered for one network. Making the offer is cheap: anything large is built
/// in a turn.
pub(crate) trait Offer: Send + Sync {
    /// One worker's state, which stays on that worker's thread. Workers are numbered from 0.
    fn start(&self, worker: usize) -> Box<dyn Method + '_>;

    /// Gives the incumbent any solution that is still held back, since the solve is ending.
    fn flush(&self) {}
}

/// A search that works in turns.
pub(crate) trait Method {
    /// What it asks of the scheduler, or `None` while it has nothing to do.
    fn claim(&self) -> Option<Claim>;

    /// Works until the meter reads about `until`, and keeps its state for the next turn. It starts
    /// from whatever the incumbent knows by now.
    ///
    /// The meter may stop it at any step. It then loses the piece of work that was under way, but
    /// stays sound and can be run again.
    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption>;
}

/// Gives a method one turn after another, until the meter reads `until` or it has nothing to do.
pub(crate) fn run_until(
    method: &mut dyn Method,
    until: u64,
    meter: &mut Meter,
) -> Result<Gain, Interruption> {
    let mut gain = Gain::default();
    while method.claim().is_some() {
        let latest = method.run(until, meter)?;
        gain = Gain { has_advanced: gain.has_advanced || latest.has_advanced, ..latest };
        meter.spend(1)?;
        if meter.spent() >= until {
            break;
        }
    }
    Ok(gain)
}

/// A method's wish for a turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    /// How many times more steps it deserves than a general method that gains as much.
    pub(crate) prior: f64,
    /// The shortest turn that is of use to it: an estimate of its next piece of work that cannot be
    /// paused, such as setting up.
    pub(crate) steps: u64,
}

impl Claim {
    /// The claim of a general method that can pause at any time.
    pub(crate) const PLAIN: Self = Self { prior: 1.0, steps: 0 };
}

/// What a turn achieved, beside the solutions that it gave to the incumbent.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gain {
    /// The bound that the method has proved by itself.
    pub(crate) bound: Cost,
    /// Whether that bound comes from inference alone. Searches are judged by what they add to it.
    pub(crate) is_root: bool,
    /// Whether it got nearer to a solution in a way that the incumbent does not show yet.
    pub(crate) has_advanced: bool,
    /// Whether it is in a long run that gains only at its end, and is likely to gain then.
    pub(crate) is_promising: bool,
}

impl Gain {
    pub(crate) fn bound(bound: Cost) -> Self {
        Self { bound, ..Self::default() }
    }

    /// The gain of a turn that went into setting up.
    pub(crate) const ADVANCE: Self =
        Self { bound: 0, is_root: false, has_advanced: true, is_promising: false };
}

/// Why a turn ended early.
#[derive(Clone, Debug)]
pub(crate) enum Interruption {
    Stopped,
    /// The strategy that the caller named cannot handle the network.
    Refused(SolveError),
}

impl From<Stopped> for Interruption {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

/// What a method is good for, which decides how its success is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    Solutions,
    Proof,
    Both,
}

/// One entry of a portfolio.
pub(crate) struct Entry<'a> {
    /// `None` if it is made of other methods, which account for their own steps.
    pub(crate) kind: Option<MethodKind>,
    pub(crate) aim: Aim,
    pub(crate) offer: Box<dyn Offer + 'a>,
}

impl<'a> Entry<'a> {
    pub(crate) fn new(kind: MethodKind, aim: Aim, offer: impl Offer + 'a) -> Self {
        Self { kind: Some(kind), aim, offer: Box::new(offer) }
    }
}

/// Keeps a sequential method on the first worker that runs it.
#[derive(Debug, Default)]
pub(crate) struct Exclusive(OnceLock<usize>);

impl Exclusive {
    pub(crate) fn is_open_to(&self, worker: usize) -> bool {
        self.0.get().is_none_or(|&owner| owner == worker)
    }

    /// Says whether the worker has the method now.
    pub(crate) fn take(&self, worker: usize) -> bool {
        *self.0.get_or_init(|| worker) == worker
    }
}
