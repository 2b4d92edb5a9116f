//! One run of tabu search: always the best move that does not undo a recent one (Glover, 1989;
//! Dell'Amico and Trubian, 1993).
//!
//! Invariant: `chosen` names the machines that the graph has its tasks on.

use fastrand::Rng;

use super::graph::{Graph, Move};
use super::moves::{Block, Candidate, Run};
use crate::methods::orders::problem::Seat;
use crate::methods::orders::setting::{MAX_TRIED, Setting};
use crate::variable::Value;

/// The tabu list has this many bits of index. Two entries that share an index are both tabu.
const TABU_BITS: u32 = 14;

/// A machine that a task can go to by changing one choice, with no effect on anything else.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alternative {
    choice: usize,
    value: Value,
    seat: Seat,
    duration: i64,
}

/// The alternatives of a task with a single choice, if no value changes more than its machine and
/// its duration.
pub(super) fn alternatives(setting: &mut Setting, task: usize) -> Option<Vec<Alternative>> {
    let problem = setting.problem;
    let [choice] = problem.tasks[task].choices[..] else { return None };
    let (mut found, mut first_effects) = (Vec::new(), None);
    for value in 0..problem.choices[choice].size.min(MAX_TRIED) {
        setting.set(choice, value);
        let mode = &setting.modes[task];
        let gap = |&at: &usize| {
            setting.lags[at].time - setting.modes[problem.precedences[at].from].duration
        };
        let gaps: Vec<i64> = problem.choices[choice].precedences.iter().map(gap).collect();
        let effects = (gaps, mode.release, setting.score);
        (*first_effects.get_or_insert_with(|| effects.clone()) == effects).then_some(())?;
        let seat = *mode.seats.first()?;
        found.push(Alternative { choice, value, seat, duration: mode.duration });
    }
    let is_steady = |at: &usize| problem.choices[choice].precedences.contains(at);
    let is_same_length = found.iter().all(|it| it.duration == found[0].duration);
    (is_same_length || problem.tasks[task].outgoing.iter().all(is_steady)).then_some(found)
}

/// For each pair of numbers, the move until which it is forbidden. A pair of tasks stands for their
/// order, and a task with a number beyond the tasks for its being on a machine.
struct TabuList {
    until: Vec<u64>,
    now: u64,
}

impl TabuList {
    fn index(first: u32, second: u32) -> usize {
        let pair = u64::from(first) << 32 | u64::from(second);
        (pair.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - TABU_BITS)) as usize
    }

    fn forbids(&self, (first, second): (u32, u32)) -> bool {
        self.until[Self::index(first, second)] > self.now
    }

    fn forbid(&mut self, (first, second): (u32, u32), tenure: u64) {
        self.until[Self::index(first, second)] = self.now + tenure;
    }
}

pub(super) struct Walk<'p> {
    pub(super) graph: Graph<'p>,
    chosen: Vec<Value>,
    /// The shortest graph so far: its length, its order and its choices.
    best: i64,
    pub(super) best_order: Vec<u32>,
    pub(super) best_chosen: Vec<Value>,
    /// Whether that one has not been built yet.
    pub(super) is_news: bool,
    /// The moves since it was found.
    pub(super) stalled: usize,
    tabu: TabuList,
    /// The fewest moves for which a move may not be undone.
    tenure: u64,
    /// How much a longer duration on another machine counts against a move, beside its estimate.
    /// It adds to the load, which a single critical path does not show.
    thrift: f64,
    rng: Rng,
    /// Scratch space for one move.
    blocks: Vec<Block>,
    runs: Vec<Run>,
    candidates: Vec<Candidate>,
}

impl<'p> Walk<'p> {
    /// No tenure and no thrift suits all shops, so each walk draws its own.
    pub(super) fn new(setting: &Setting<'p>, list: &[u32], goal: usize, mut rng: Rng) -> Self {
        let mut graph = Graph::new(setting, list, goal);
        graph.work += 1 << TABU_BITS;
        Self {
            chosen: setting.chosen(),
            best: graph.length(),
            best_order: graph.order.clone(),
            best_chosen: setting.chosen(),
            graph,
            is_news: true,
            stalled: 0,
            tabu: TabuList { until: vec![0; 1 << TABU_BITS], now: 0 },
            tenure: if setting.problem.free_choices > 0 { rng.u64(3..=8) } else { rng.u64(6..=11) },
            thrift: 0.3 + rng.f64(),
            rng,
            blocks: Vec::new(),
            runs: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// The orders that a move reverses, each as it is after the move.
    fn reversed<'g>(graph: &'g Graph, step: Move) -> impl Iterator<Item = (u32, u32)> + 'g {
        let (line, from) =
            (&graph.lines[step.seat.machine as usize], graph.places[step.task as usize]);
        let is_later = step.place > from;
        let jumped = if is_later { &line[from + 1..=step.place] } else { &line[step.place..from] };
        jumped
            .iter()
            .map(move |&other| if is_later { (other, step.task) } else { (step.task, other) })
    }

    /// The best move that is not tabu or would beat the best graph, or else a random one.
    fn pick(&mut self, alternatives: &[Vec<Alternative>]) -> Option<Move> {
        let (graph, tabu) = (&self.graph, &self.tabu);
        graph.critical_blocks(&mut self.blocks, &mut self.rng);
        self.candidates.clear();
        let mut work = 150;
        for block in &self.blocks {
            graph.shifts(block, &mut self.runs, &mut self.candidates);
            for &task in &graph.lines[block.machine][block.places.clone()] {
                let others = alternatives[task as usize].iter();
                for other in others.filter(|it| it.seat.machine as usize != block.machine) {
                    self.candidates.push(graph.transfer(task, other.seat, other.duration));
                    work += 30;
                }
            }
        }
        let is_tabu = |step: Move| match graph.seat(step.task) == Some(step.seat) {
            true => Self::reversed(graph, step).any(|pair| tabu.forbids(pair)),
            false => tabu.forbids((step.task, graph.none + step.seat.machine)),
        };
        // Beginning anywhere breaks ties at random, and soon finds a move that rules most others out.
        let (front, back) = self.candidates.split_at(self.rng.usize(..=self.candidates.len()));
        let (mut best, mut least) = (None, i64::MAX);
        for &Candidate { step, length } in back.iter().chain(front) {
            let rank =
                length + ((step.duration - graph.duration(step.task)) as f64 * self.thrift) as i64;
            if rank < least && (length < self.best || !is_tabu(step)) && graph.is_safe(step) {
                (best, least) = (Some(step), rank);
            }
        }
        let any = || back.iter().chain(front).map(|it| it.step).find(|&step| graph.is_safe(step));
        let picked = best.or_else(any);
        let critical: usize = self.blocks.iter().map(|block| block.places.len()).sum();
        self.graph.work += work + 30 * critical + 12 * self.candidates.len();
        picked
    }

    /// Makes one move, and says whether there was any.
    pub(super) fn advance(&mut self, alternatives: &[Vec<Alternative>]) -> bool {
        let Some(step) = self.pick(alternatives) else { return false };
        let graph = &mut self.graph;
        let tenure = self.rng.u64(self.tenure..=2 * self.tenure);
        let old_machine = graph.seat(step.task).map_or(0, |seat| seat.machine);
        self.tabu.now += 1;
        self.stalled += 1;
        if old_machine == step.seat.machine {
            // A move that would close a cycle is itself forbidden, so that it is not picked again.
            let pairs: smallvec::SmallVec<[_; 16]> = Self::reversed(graph, step).collect();
            let is_made = graph.apply(step);
            for (first, second) in pairs {
                self.tabu.forbid(if is_made { (second, first) } else { (first, second) }, tenure);
            }
        } else {
            let is_made = graph.apply(step);
            let machine = if is_made { old_machine } else { step.seat.machine };
            self.tabu.forbid((step.task, graph.none + machine), tenure);
            let mut own = alternatives[step.task as usize].iter();
            if let Some(taken) = own.find(|it| is_made && it.seat == step.seat) {
                self.chosen[taken.choice] = taken.value;
            }
        }
        if graph.length() < self.best {
            (self.best, self.is_news, self.stalled) = (graph.length(), true, 0);
            self.best_order.copy_from_slice(&graph.order);
            self.best_chosen.copy_from_slice(&self.chosen);
        }
        true
    }
}
