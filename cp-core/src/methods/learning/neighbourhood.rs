//! Neighbourhoods of a solution that keep a partial order of its spans (Policella, Cesta, Oddi and
//! Smith, 2007; Godard, Laborie and Nuijten, 2005).
//!
//! The spans that are kept may still move, as long as each follows those whose capacity it took
//! over. So room opens up for the freed ones, and the whole schedule can shift.
//!
//! Invariant: everything that a neighbourhood adds is guarded by its switch, and is taken back with the
//! nogoods that were learnt under it.

use fastrand::Rng;

use super::branching::{value_in, value_of};
use crate::control::{Request, Scheduler};
use crate::interval::encode::{Encoding, Resource, Span};
use crate::interval::engine::{Edge, Engine};
use crate::interval::literal::{Int, Lit, Side};
use crate::network::Network;

/// How the variables to free are picked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    /// The spans that start in a stretch of time.
    Window,
    /// The spans of some resources.
    Resources,
    /// Runs of variables that were declared together, such as the steps of a job.
    Runs,
    /// Any variables.
    Scattered,
}

/// Each shape, with its weight while it gains nothing.
const SHAPES: [(Shape, f64); 4] =
    [(Shape::Window, 2.0), (Shape::Resources, 1.0), (Shape::Runs, 1.0), (Shape::Scattered, 1.0)];

/// The further weight of the shape that gains most for each step.
const SUCCESS_WEIGHT: f64 = 8.0;

#[derive(Debug)]
pub(super) struct Neighbourhoods {
    /// Guards the present restriction.
    switch: Lit,
    scheduler: Scheduler,
    /// For each shape, the share of the variables to free.
    shares: [f64; 4],
    shape: Shape,
    is_free: Vec<bool>,
    /// The variables that start a span.
    is_start: Vec<bool>,
}

impl Neighbourhoods {
    pub(super) fn new(encoding: &Encoding, switch: Lit) -> Self {
        let is_free = vec![false; encoding.engine.domains.variable_count()];
        let mut is_start = is_free.clone();
        for (span, _) in encoding.resources.iter().flat_map(|resource| &resource.users) {
            is_start[span.start.side.variable()] = true;
        }
        let share = (40.0 / encoding.variables.len() as f64).min(0.3);
        let scheduler = Scheduler::default();
        Self { switch, scheduler, shares: [share; 4], shape: Shape::Window, is_free, is_start }
    }

    /// Notes what the latest neighbourhood took, and whether it held a better solution.
    pub(super) fn record(&mut self, steps: u64, has_improved: bool) {
        self.scheduler.record(self.shape as usize, steps, f64::from(u8::from(has_improved)));
    }

    /// Frees more next time if the latest neighbourhood was exhausted, and less if it was not.
    pub(super) fn adapt(&mut self, was_exhausted: bool) {
        let share = &mut self.shares[self.shape as usize];
        *share = (*share * if was_exhausted { 1.1 } else { 0.9 }).clamp(1e-6, 0.95);
    }

    /// Adds the edges of a new neighbourhood of `solution`.
    pub(super) fn restrict(
        &mut self,
        encoding: &mut Encoding,
        network: &Network,
        solution: &[i64],
        rng: &mut Rng,
    ) {
        let request = |(shape, weight): (Shape, f64)| {
            let applies = !encoding.resources.is_empty() || shape >= Shape::Runs;
            let weight = weight + SUCCESS_WEIGHT * self.scheduler.success(shape as usize);
            applies.then_some(Request { weight, steps: 0 })
        };
        let requests = SHAPES.map(request);
        self.shape = self.scheduler.next(&requests).map_or(Shape::Scattered, |arm| SHAPES[arm].0);
        self.pick(encoding, solution, rng);
        let Encoding { engine, variables, resources, .. } = encoding;
        engine.domains.spend(20 * variables.len());
        resources.iter().for_each(|resource| self.chain(resource, solution, engine));
        if matches!(self.shape, Shape::Runs | Shape::Scattered) {
            // Where there are spans, the other intervals are times that must move with them.
            let can_stay = |at: usize| resources.is_empty() || !network.is_interval(at);
            for (_, &int) in variables.iter().enumerate().filter(|&(at, _)| can_stay(at)) {
                if !self.is_free[int.side.variable()] && !self.is_start[int.side.variable()] {
                    self.keep(int.at_least(value_of(int, solution)), engine);
                    self.keep(int.at_most(value_of(int, solution)), engine);
                }
            }
        }
    }

    fn pick(&mut self, encoding: &Encoding, solution: &[i64], rng: &mut Rng) {
        let share = self.shares[self.shape as usize];
        self.is_free.fill(false);
        let mut free = |int: Int| self.is_free[int.side.variable()] = true;
        match self.shape {
            Shape::Window => {
                let users = encoding.resources.iter().flat_map(|resource| &resource.users);
                let mut starts: Vec<Int> = users.map(|user| user.0.start).collect();
                tiny_sort::stable::sort_by_key(&mut starts, |&start| {
                    (value_of(start, solution), start)
                });
                starts.dedup();
                // A window may overhang either end, so that the ends are freed as often.
                let length = (share * starts.len() as f64) as usize + 2;
                let end = rng.u32(..=starts.len() as u32) as usize + length / 2;
                let end = end.max(length).min(starts.len());
                starts[end.saturating_sub(length)..end].iter().copied().for_each(free);
            }
            Shape::Resources => {
                for resource in encoding.resources.iter().filter(|_| rng.f64() < share) {
                    resource.users.iter().for_each(|user| free(user.0.start));
                }
            }
            Shape::Runs | Shape::Scattered => {
                let length = if self.shape == Shape::Runs { rng.u32(2..=16) } else { 1 };
                let runs = encoding.variables.chunks(length as usize);
                runs.filter(|_| rng.f64() < share).flatten().copied().for_each(free);
            }
        }
    }

    /// Has each kept span take its demand from those that ended latest before it.
    fn chain(&self, resource: &Resource, solution: &[i64], engine: &mut Engine) {
        let is_kept = |(span, _): &&(Span, i64)| {
            !self.is_free[span.start.side.variable()]
                && value_in(solution, span.present.side) >= span.present.bound
        };
        let mut kept: Vec<&(Span, i64)> = resource.users.iter().filter(is_kept).collect();
        tiny_sort::stable::sort_by_key(&mut kept, |(span, _)| {
            (value_of(span.start, solution), value_of(span.end, solution))
        });
        // The spans whose capacity is not taken over yet, by their ends.
        let mut holders: Vec<(i64, Int, i64)> = Vec::new();
        for &(span, demand) in kept {
            engine.domains.spend(100 + holders.len());
            self.keep(span.present, engine);
            let mut ended = holders.partition_point(|it| it.0 <= value_of(span.start, solution));
            let mut lacking = demand;
            while lacking > 0 && ended > 0 {
                ended -= 1;
                let (_, end, held) = &mut holders[ended];
                self.link(*end, span.start, engine);
                let taken = lacking.min(*held);
                (lacking, *held) = (lacking - taken, *held - taken);
            }
            holders.retain(|holder| holder.2 > 0);
            let end = value_of(span.end, solution);
            holders.insert(holders.partition_point(|it| it.0 <= end), (end, span.end, demand));
        }
    }

    fn keep(&self, lit: Lit, engine: &mut Engine) {
        if !engine.domains.holds(lit) {
            self.link(Int::constant(lit.bound), lit.subject(), engine);
        }
    }

    fn link(&self, earlier: Int, later: Int, engine: &mut Engine) {
        let (from, to): (Side, Side) = (earlier.side, later.side);
        if from.variable() != to.variable() {
            let weight = earlier.offset - later.offset;
            engine.add_edge(Edge { from, to, weight, guard: self.switch });
        }
    }
}
