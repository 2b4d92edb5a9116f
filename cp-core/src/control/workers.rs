use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Meter, Stopped};

/// Runs `work` once for each worker index, index 0 on this thread, and returns their answers.
///
/// Each worker has its own meter, with what is left of `meter`'s slice. When one is stopped or
/// panics, the others stop too, as they may be waiting for it. A panic then reaches the caller.
pub(crate) fn run_workers<T: Send>(
    count: usize,
    meter: &mut Meter,
    work: impl Fn(usize, &mut Meter) -> Result<T, Stopped> + Sync,
) -> Result<Vec<T>, Stopped> {
    if count <= 1 {
        return Ok(vec![work(0, meter)?]);
    }
    let answers: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    run_on_threads(count, meter, &|index, meter| {
        let answer = work(index, meter)?;
        *answers[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(answer);
        Ok(())
    });
    answers.into_iter().map(|answer| answer.into_inner().ok().flatten().ok_or(Stopped)).collect()
}

/// Not generic, so that the code for threads is compiled once.
fn run_on_threads(
    count: usize,
    meter: &mut Meter,
    work: &(dyn Fn(usize, &mut Meter) -> Result<(), Stopped> + Sync),
) {
    let (control, outer_watch, slice) = (meter.control(), meter.watch(), meter.slice_left());
    let abandoned = AtomicBool::new(false);
    let watch = |spent| {
        if abandoned.load(Relaxed) {
            return Err(Stopped);
        }
        outer_watch.map_or(Ok(()), |watch| watch(spent))
    };
    let run = |index| {
        let mut meter = Meter::watched(control, &watch);
        let task = || meter.within(slice, |meter| work(index, meter));
        let answer = catch_unwind(AssertUnwindSafe(task));
        abandoned.fetch_or(!matches!(answer, Ok(Ok(Some(())))), Relaxed);
        answer.map(|_| meter.spent())
    };
    let endings: Vec<_> = std::thread::scope(|scope| {
        let others: Vec<_> = (1..count).map(|index| scope.spawn(move || run(index))).collect();
        let joined = others.into_iter().map(|handle| handle.join().and_then(|ending| ending));
        std::iter::once(run(0)).chain(joined).collect()
    });
    let spent =
        endings.into_iter().map(|ending| ending.unwrap_or_else(|panic| resume_unwind(panic)));
    meter.absorb(spent.max().unwrap_or(0));
}
