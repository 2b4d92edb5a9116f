//! The flags of a run, its clock, Ctrl-C and the progress line.

use std::io::{IsTerminal, stderr};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use softcp::{CancelHandle, Error, Model, Outcome, Progress, Solver};

/// The flags of the examples that read an instance from a file.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Flags {
    /// The instance to solve; without one, a built-in instance
    pub(crate) file: Option<PathBuf>,
    /// Print one JSON object on one line
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    search: SearchFlags,
}

/// The flags that limit and steer the search.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SearchFlags {
    /// Stop this long after the start, reading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Stop after this many steps; on one thread, the answer is then always the same
    #[arg(long, value_name = "N")]
    work_limit: Option<u64>,
    /// Search on this many threads; 0 is one for each core
    #[arg(long, value_name = "N", default_value_t = 0)]
    threads: usize,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,
    /// Make several threads give the same answer in every run
    #[arg(long)]
    repeatable: bool,
    /// Say on standard error which methods ran, and which rules slowed them down
    #[arg(long)]
    diagnostics: bool,
}

impl SearchFlags {
    /// For `#[command(mut_args(..))]`, in an example whose search would seldom end by itself.
    pub(crate) fn ten_seconds(flag: clap::Arg) -> clap::Arg {
        if flag.get_id() == "time_limit" { flag.default_value("10") } else { flag }
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, zero or more".into())
}

/// One run of an example. Start it first, since the time limit covers everything.
pub(crate) struct Run {
    flags: SearchFlags,
    started: Instant,
    cancel: CancelHandle,
}

impl Run {
    /// From now on, Ctrl-C stops the search, and a second one ends the program.
    pub(crate) fn start(flags: &Flags) -> Self {
        Self::start_with(&flags.search)
    }

    /// The same, for an example that reads no file.
    pub(crate) fn start_with(flags: &SearchFlags) -> Self {
        let cancel = CancelHandle::new();
        let handle = cancel.clone();
        let on_interrupt = move || {
            if handle.is_cancelled() {
                std::process::exit(130);
            }
            handle.cancel();
        };
        if let Err(error) = ctrlc::set_handler(on_interrupt) {
            eprintln!("warning: Ctrl-C will not print the best solution: {error}");
        }
        Self { flags: flags.clone(), started: Instant::now(), cancel }
    }

    /// A solver with the flags' choices, and the time that is left.
    pub(crate) fn solver<'a>(&self, model: &Model) -> Solver<'a> {
        let SearchFlags { time_limit, work_limit, threads, seed, repeatable, .. } = self.flags;
        let mut solver = model.solver().threads(threads).seed(seed).repeatable(repeatable);
        if let Some(limit) = time_limit {
            // Checking and printing the answer take about as long as reading and building did.
            let elapsed = self.started.elapsed();
            let reserve = (elapsed + Duration::from_millis(50)).min(limit / 20);
            solver = solver.time_limit(limit.saturating_sub(elapsed + reserve));
        }
        work_limit.into_iter().fold(solver, Solver::work_limit).cancel_with(self.cancel.clone())
    }

    /// Solves, showing progress on a terminal. Also returns each change of cost or bound.
    pub(crate) fn solve(&self, solver: Solver<'static>) -> Result<(Outcome, Vec<Progress>), Error> {
        const CLEAR_LINE: &str = "\r\x1b[K";
        let (mut history, is_shown) = (Vec::<Progress>::new(), stderr().is_terminal());
        let follow = |now: &Progress| {
            if history.last().is_none_or(|last| (last.cost, last.bound) != (now.cost, now.bound)) {
                history.push(*now);
            }
            if is_shown {
                let seconds = self.started.elapsed().as_secs_f64();
                let cost = now.cost.map_or("none yet".into(), |cost| cost.to_string());
                eprint!(
                    "{CLEAR_LINE}{seconds:.1} s  cost {cost}  bound {}  (Ctrl-C stops)",
                    now.bound
                );
            }
        };
        let outcome = solver.on_progress(follow).solve();
        if is_shown {
            eprint!("{CLEAR_LINE}");
        }
        let outcome = outcome?;
        if self.flags.diagnostics {
            eprintln!("{}", outcome.diagnostics());
        }
        Ok((outcome, history))
    }
}
