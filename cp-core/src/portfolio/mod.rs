//! The portfolio: which methods a network gets, and which of them has the next turn.
//!
//! [`pipeline`] narrows a network down to connected components, [`lists`] says which methods are
//! offered for each, and [`turns`] runs them under the weights of [`standings`]. Every stage is
//! itself an [`Offer`](crate::methods::Offer), so the stages nest, and [`run`] drives the outermost.

mod components;
mod derived;
mod guessing;
mod lists;
mod parts;
mod pipeline;
mod standings;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

#[cfg(any(test, feature = "testing"))]
pub(crate) use lists::{Offering, offerings};
pub(crate) use pipeline::{Job, assemble};

use crate::control::{Meter, Stopped, run_workers};
use crate::methods::{Incumbent, Interruption, Method, Offer};

/// How long a worker with nothing to do waits before it asks again.
const IDLE_WAIT: Duration = Duration::from_micros(500);

/// Gives turns to an offer on each thread, until the incumbent is closed or no method has anything
/// left to do.
pub(crate) fn run(
    offer: &dyn Offer,
    incumbent: &Incumbent,
    threads: usize,
    meter: &mut Meter,
) -> Result<(), Interruption> {
    let (busy, refusal) = (AtomicUsize::new(threads), OnceLock::new());
    let ending = run_workers(threads, meter, |worker, meter| {
        let method = &mut *offer.start(worker);
        meter.until(&|| incumbent.is_closed(), &mut |meter| match work(
            method, incumbent, &busy, meter,
        ) {
            Ok(()) => Ok(()),
            Err(Interruption::Stopped) => Err(Stopped),
            Err(Interruption::Refused(error)) => {
                _ = refusal.set(error);
                Err(Stopped)
            }
        })
    });
    offer.flush();
    match refusal.into_inner() {
        Some(error) => Err(Interruption::Refused(error)),
        None => Ok(ending.map(drop)?),
    }
}

/// One worker's loop. `busy` counts the workers that may still give the others something to do.
fn work(
    method: &mut dyn Method,
    incumbent: &Incumbent,
    busy: &AtomicUsize,
    meter: &mut Meter,
) -> Result<(), Interruption> {
    while !incumbent.is_closed() {
        if method.claim().is_some() {
            method.run(u64::MAX, meter)?;
            meter.spend(1)?;
        } else if busy.fetch_sub(1, SeqCst) == 1 {
            break;
        } else {
            std::thread::sleep(IDLE_WAIT);
            meter.check()?;
            if busy.load(SeqCst) == 0 && method.claim().is_none() {
                break;
            }
            busy.fetch_add(1, SeqCst);
        }
    }
    Ok(())
}
