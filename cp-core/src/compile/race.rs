//! Compilations that advance side by side, one for each order that is tried.

use super::factor::Problem;
use super::sldd::inverse;
use super::weight::Arithmetic;
use super::{CompileError, CompileProgress, Compiler};
use crate::diagram::{Abandoned, Budget, Diagram, Draft, Valuation};
use crate::{Meter, Value, VarId};

/// A diagram under construction is first sifted at this many arcs, and then whenever it doubles.
const FIRST_SIFT: usize = 20_000;

/// The steps after which the runner that has worked least gets a turn, at the earliest.
const FIRST_SLICE: u64 = 4_000_000;

/// One compilation under way.
struct Runner<W> {
    draft: Draft<W>,
    depths: Vec<usize>,
    /// The functions to come, last first.
    pending: Vec<usize>,
    /// The functions that can only be evaluated along the paths that the others leave.
    opaque: Vec<usize>,
    work: u64,
    next_sift: usize,
}

/// Compiles under each of `orders`, always advancing the one that has worked least, and returns
/// the first to finish.
pub(super) fn race<P: Problem>(
    compiler: &Compiler,
    problem: &P,
    orders: Vec<Vec<VarId>>,
    meter: &mut Meter,
    progress: &mut dyn FnMut(CompileProgress),
) -> Result<Draft<P::Weight>, CompileError> {
    let mut runners: Vec<_> =
        orders.into_iter().map(|order| Runner::new(compiler, problem, order)).collect();
    let (control, total) = (meter.control(), problem.factor_count());
    let (mut refusal, mut most_done) = (compiler.refusal(Abandoned::TooLarge, meter), 0);
    while let Some(turn) = (0..runners.len()).min_by_key(|&turn| runners[turn].work) {
        let (is_alone, before) = (runners.len() == 1, meter.spent());
        let held: usize = runners.iter().map(|runner| runner.draft.arc_count()).sum();
        let runner = &mut runners[turn];
        if runner.left() == 0 {
            return Ok(runners.swap_remove(turn).draft);
        }
        // A rival's diagram at rest takes about a quarter of the memory of one being built.
        let max_arcs =
            compiler.max_arcs(meter).saturating_sub((held - runner.draft.arc_count()) / 4);
        // One hopeless function must not hold up the rivals: it is retried with more steps.
        let slice = if is_alone { u64::MAX } else { runner.work.max(FIRST_SLICE) };
        let advance = |meter: &mut Meter| {
            Abandoned::unless_too_large(runner.advance(problem, &mut Budget::new(max_arcs, meter)))
        };
        let fitted = meter
            .within(slice, advance)
            .map_err(|stopped| CompileError::abandoned(stopped.into(), control))?;
        let fits = fitted != Some(None);
        if fits && compiler.sifts() && runner.draft.arc_count() >= runner.next_sift {
            runner
                .sift(compiler, problem, &mut Budget::new(max_arcs, meter))
                .map_err(|cause| CompileError::abandoned(cause, control))?;
        }
        runner.work += meter.spent() - before;
        let nodes = runner.draft.node_count();
        if !fits || nodes > compiler.node_limit {
            if fits {
                refusal = CompileError::NodeLimit(compiler.node_limit);
            }
            runners.remove(turn);
        } else if total - runner.left() > most_done {
            most_done = total - runner.left();
            progress(CompileProgress { compiled: most_done, total, nodes });
        }
    }
    Err(refusal)
}

impl<W: super::Weight> Runner<W> {
    fn new(compiler: &Compiler, problem: &impl Problem<Weight = W>, order: Vec<VarId>) -> Self {
        let sizes: Vec<usize> = order.iter().map(|&variable| problem.sizes()[variable]).collect();
        let free = Diagram::unary(&sizes, |_, _| W::NEUTRAL).shifted(problem.constant());
        let mut runner = Self {
            depths: inverse(&order),
            next_sift: FIRST_SIFT.max(2 * free.arc_count()),
            draft: Draft::new(free, order),
            pending: (0..problem.factor_count()).collect(),
            opaque: Vec::new(),
            work: 0,
        };
        runner.plan(compiler, problem);
        runner
    }

    fn left(&self) -> usize {
        if self.draft.offset().is_none() { 0 } else { self.pending.len() + self.opaque.len() }
    }

    fn plan(&mut self, compiler: &Compiler, problem: &impl Problem) {
        compiler.constraint_order.sort(&mut self.pending, problem, &self.depths);
        if compiler.hard_first {
            self.pending.sort_by_cached_key(|&index| !problem.is_hard(index));
        }
        self.pending.reverse();
    }

    fn sift(
        &mut self,
        compiler: &Compiler,
        problem: &impl Problem,
        budget: &mut Budget,
    ) -> Result<(), Abandoned> {
        self.draft.sift(super::compiler::SIFT_STEPS, budget)?;
        self.next_sift = FIRST_SIFT.max(2 * self.draft.arc_count());
        self.depths = inverse(self.draft.order());
        self.plan(compiler, problem);
        Ok(())
    }

    /// Takes in the next function. If that is stopped, it can be tried again.
    fn advance(
        &mut self,
        problem: &impl Problem<Weight = W>,
        budget: &mut Budget,
    ) -> Result<(), Abandoned> {
        let Some(&index) = self.pending.last().or(self.opaque.last()) else { return Ok(()) };
        let scope = problem.scope(index);
        let mut positions: Vec<usize> = (0..scope.len()).collect();
        positions.sort_unstable_by_key(|&position| self.depths[scope[position]]);
        let depths: Vec<usize> = positions.iter().map(|&at| self.depths[scope[at]]).collect();
        let (offset, top) = (self.draft.offset().unwrap_or(W::NEUTRAL), problem.top());
        let keep = |weight: W| offset.then(weight) < top;
        if self.pending.is_empty() {
            let mut prefixes = Prefixes::new(&positions);
            let step = |rank, prefix, value| prefixes.step(rank, prefix, value, problem, index);
            self.draft.absorb(&depths, 0, step, keep, budget)?;
            self.opaque.pop();
        } else {
            match problem.diagram(index, &positions, budget)? {
                Some(factor) => self.draft.multiply(&factor, &depths, keep, budget)?,
                None => self.opaque.push(index),
            }
            self.pending.pop();
        }
        Ok(())
    }
}

/// The beginnings of tuples met so far, as a tree. Prefix 0 is the empty one.
struct Prefixes<'a> {
    positions: &'a [usize],
    /// Each prefix after the first: a shorter one and the value that follows it.
    links: indexmap::IndexSet<(usize, Value), rustc_hash::FxBuildHasher>,
    tuple: Vec<Value>,
}

impl<'a> Prefixes<'a> {
    fn new(positions: &'a [usize]) -> Self {
        Self { positions, links: indexmap::IndexSet::default(), tuple: vec![0; positions.len()] }
    }

    /// Extends a prefix, and evaluates the function once the tuple is complete.
    fn step<P: Problem>(
        &mut self,
        rank: usize,
        mut prefix: usize,
        value: Value,
        problem: &P,
        index: usize,
    ) -> Option<(usize, P::Weight)> {
        if rank + 1 < self.positions.len() {
            return Some((self.links.insert_full((prefix, value)).0 + 1, P::Weight::NEUTRAL));
        }
        self.tuple[self.positions[rank]] = value;
        for &position in self.positions[..rank].iter().rev() {
            (prefix, self.tuple[position]) = self.links[prefix - 1];
        }
        let weight = problem.weight(index, &self.tuple);
        (weight < P::Weight::FORBIDDEN).then_some((0, weight))
    }
}
