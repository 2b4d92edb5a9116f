//! The disjunctive graph of a shop, with an order chosen on each machine.
//!
//! Each task has a longest path from the start of time to its end, and one from its start to the
//! goal. The two are alike but for their [`Direction`], so the code is written once. A task is
//! *critical* if a longest path of the whole graph runs through it.
//!
//! Invariant: `order` is a topological order of the graph, and all paths are up to date. A move
//! mends the order locally, and works out again only the paths that follow it in that order.

use std::ops::Range;

use crate::methods::orders::builder::NEVER;
use crate::methods::orders::problem::{Problem, Seat};
use crate::methods::orders::setting::Setting;

pub(super) const FORWARD: usize = 0;
pub(super) const BACKWARD: usize = 1;

/// A precedence, as the time from the end of one task to the start of the other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) task: u32,
    pub(super) gap: i64,
}

/// What comes just before a task, in one direction.
#[derive(Clone, Debug)]
pub(super) struct Node {
    /// Its first precedence. Most tasks of a shop have no other.
    job: Arc,
    others: Range<u32>,
    /// Its neighbour on its machine, with their setup time.
    pub(super) machine: Arc,
    floor: i64,
    pub(super) duration: i64,
}

#[derive(Debug, Default)]
pub(super) struct Direction {
    pub(super) nodes: Vec<Node>,
    others: Vec<Arc>,
    /// For each task, the longest path up to it and through it. One more entry stands for no task.
    pub(super) reach: Vec<i64>,
}

impl Direction {
    #[inline]
    pub(super) fn precedences(&self, task: u32) -> impl Iterator<Item = &Arc> {
        let Node { job, others, .. } = &self.nodes[task as usize];
        [job].into_iter().chain(&self.others[others.start as usize..others.end as usize])
    }

    #[inline]
    pub(super) fn through(&self, arc: &Arc) -> i64 {
        self.reach[arc.task as usize] + arc.gap
    }

    /// The longest path up to a task that does not come by its machine.
    #[inline(always)]
    pub(super) fn by_job(&self, task: u32) -> i64 {
        let node = &self.nodes[task as usize];
        let first = node.floor.max(self.through(&node.job));
        if node.others.is_empty() { first } else { self.by_others(task, first) }
    }

    #[cold]
    fn by_others(&self, task: u32, first: i64) -> i64 {
        self.precedences(task).map(|arc| self.through(arc)).fold(first, i64::max)
    }

    #[inline(always)]
    fn update(&mut self, task: u32) {
        let node = &self.nodes[task as usize];
        self.reach[task as usize] =
            self.by_job(task).max(self.through(&node.machine)) + node.duration;
    }
}

/// Where a task is to go, and how long it lasts there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) task: u32,
    pub(super) seat: Seat,
    /// Its index on the machine after the move.
    pub(super) place: usize,
    pub(super) duration: i64,
}

#[derive(Debug)]
pub(super) struct Graph<'p> {
    pub(super) problem: &'p Problem<'p>,
    pub(super) goal: u32,
    /// The index that stands for no task.
    pub(super) none: u32,
    pub(super) directions: [Direction; 2],
    /// The tasks of each machine, in order.
    pub(super) lines: Vec<Vec<u32>>,
    /// For each task, its seat and its index on that machine.
    pub(super) seats: Vec<Option<Seat>>,
    pub(super) places: Vec<usize>,
    pub(super) order: Vec<u32>,
    ranks: Vec<usize>,
    is_dragged: Vec<bool>,
    dragged: Vec<u32>,
    /// The steps that the meter has not been told of.
    pub(super) work: usize,
}

impl<'p> Graph<'p> {
    /// The graph of a list. A task on several machines counts only on its first.
    pub(super) fn new(setting: &Setting<'p>, list: &[u32], goal: usize) -> Self {
        let (problem, modes) = (setting.problem, &setting.modes);
        let count = problem.tasks.len();
        let mut graph = Self {
            problem,
            goal: goal as u32,
            none: count as u32,
            directions: [FORWARD, BACKWARD]
                .map(|direction| Self::direction(setting, direction, goal)),
            lines: vec![Vec::new(); problem.machines.len()],
            seats: modes.iter().map(|mode| mode.seats.first().copied()).collect(),
            places: vec![0; count],
            order: list.iter().copied().chain(problem.listed as u32..count as u32).collect(),
            ranks: vec![0; count],
            is_dragged: vec![false; count + 1],
            dragged: Vec::new(),
            work: 60 * count,
        };
        for rank in 0..count {
            let task = graph.order[rank];
            graph.ranks[task as usize] = rank;
            if let Some(seat) = graph.seats[task as usize] {
                graph.insert(task, seat, graph.lines[seat.machine as usize].len());
            }
        }
        graph.update(0, count - 1);
        graph
    }

    fn direction(setting: &Setting, direction: usize, goal: usize) -> Direction {
        let (problem, modes) = (setting.problem, &setting.modes);
        let no_arc = Arc { task: modes.len() as u32, gap: 0 };
        let arc = |at: usize| {
            let ends = [problem.precedences[at].from, problem.precedences[at].to];
            Arc {
                task: ends[direction] as u32,
                gap: setting.lags[at].time - modes[ends[0]].duration,
            }
        };
        let mut built = Direction { reach: vec![NEVER; modes.len() + 1], ..Direction::default() };
        for (index, (task, mode)) in problem.tasks.iter().zip(modes).enumerate() {
            let first = built.others.len();
            let floor = if direction == FORWARD {
                built.others.extend(task.incoming.clone().map(arc));
                mode.release
            } else {
                built.others.extend(task.outgoing.iter().copied().map(arc));
                if index == goal { 0 } else { NEVER }
            };
            let job = if built.others.len() > first { built.others.pop() } else { None };
            let (job, others) = (job.unwrap_or(no_arc), first as u32..built.others.len() as u32);
            built.nodes.push(Node { job, others, machine: no_arc, floor, duration: mode.duration });
        }
        built
    }

    /// When the goal ends.
    pub(super) fn length(&self) -> i64 {
        self.directions[FORWARD].reach[self.goal as usize]
    }

    #[inline]
    pub(super) fn duration(&self, task: u32) -> i64 {
        self.directions[FORWARD].nodes[task as usize].duration
    }

    /// The setup time on a machine between two of its users. It is zero beside no task.
    #[inline]
    pub(super) fn setup(&self, from: Option<Seat>, to: Option<Seat>) -> i64 {
        let (Some(from), Some(to)) = (from, to) else { return 0 };
        self.problem.machines[from.machine as usize].setup(from.user, to.user)
    }

    #[inline]
    pub(super) fn seat(&self, task: u32) -> Option<Seat> {
        self.seats.get(task as usize).copied().flatten()
    }

    /// The tasks before and after a task on its machine.
    fn neighbours(&self, task: u32) -> [u32; 2] {
        [FORWARD, BACKWARD].map(|at| self.directions[at].nodes[task as usize].machine.task)
    }

    /// Links the tasks on either side of the border before `place`, and renumbers those after it.
    fn link(&mut self, machine: usize, place: usize) {
        let at = |place| self.lines[machine].get(place).copied().unwrap_or(self.none);
        let (earlier, later) = (at(place.wrapping_sub(1)), at(place));
        let gap = self.setup(self.seat(earlier), self.seat(later));
        for (direction, own, task) in [(FORWARD, later, earlier), (BACKWARD, earlier, later)] {
            if let Some(node) = self.directions[direction].nodes.get_mut(own as usize) {
                node.machine = Arc { task, gap };
            }
        }
    }

    fn renumber(&mut self, machine: usize, from: usize) {
        let line = &self.lines[machine];
        (from..line.len()).for_each(|place| self.places[line[place] as usize] = place);
        self.work += line.len() - from;
    }

    fn insert(&mut self, task: u32, seat: Seat, place: usize) {
        let machine = seat.machine as usize;
        self.seats[task as usize] = Some(seat);
        self.lines[machine].insert(place, task);
        self.renumber(machine, place);
        self.link(machine, place);
        self.link(machine, place + 1);
    }

    fn remove(&mut self, task: u32, seat: Seat) {
        let (machine, place) = (seat.machine as usize, self.places[task as usize]);
        self.lines[machine].remove(place);
        self.renumber(machine, place);
        self.link(machine, place);
    }

    /// Makes a move, unless it would close a cycle, and says whether it did.
    pub(super) fn apply(&mut self, Move { task, seat, place, duration }: Move) -> bool {
        let Some(old_seat) = self.seat(task) else { return false };
        let (old_place, old) = (self.places[task as usize], self.neighbours(task));
        self.remove(task, old_seat);
        self.insert(task, seat, place);
        let (new, rank) = (self.neighbours(task), self.ranks[task as usize]);
        let is_acyclic = match new.map(|it| self.ranks.get(it as usize).copied()) {
            [Some(earlier), _] if earlier > rank => self.reorder(FORWARD, rank..earlier + 1),
            [_, Some(later)] if later < rank => self.reorder(BACKWARD, later..rank + 1),
            _ => true,
        };
        if !is_acyclic {
            self.remove(task, seat);
            self.insert(task, old_seat, old_place);
            return false;
        }
        self.directions.iter_mut().for_each(|it| it.nodes[task as usize].duration = duration);
        let rank = self.ranks[task as usize];
        let [earlier, later] = old.map(|it| self.ranks.get(it as usize).copied().unwrap_or(rank));
        self.update(rank.min(later), rank.max(earlier));
        true
    }

    /// Moves the task at one end of a stretch of the order past the task at the other end, with all
    /// that depends on it in this direction. That fails if the other task does.
    fn reorder(&mut self, direction: usize, stretch: Range<usize>) -> bool {
        let (links, order) = (&self.directions[direction], &mut self.order[stretch.clone()]);
        if direction == BACKWARD {
            order.reverse();
        }
        self.dragged.clear();
        for (at, &task) in order.iter().enumerate() {
            let mut arcs = links.precedences(task).chain([&links.nodes[task as usize].machine]);
            if at == 0 || arcs.any(|arc| self.is_dragged[arc.task as usize]) {
                self.is_dragged[task as usize] = true;
                self.dragged.push(task);
            }
        }
        let is_acyclic = self.dragged.last() != order.last();
        if is_acyclic {
            let mut kept = 0;
            for at in 0..order.len() {
                order[kept] = order[at];
                kept += usize::from(!self.is_dragged[order[at] as usize]);
            }
            order[kept..].copy_from_slice(&self.dragged);
        }
        if direction == BACKWARD {
            order.reverse();
        }
        self.dragged.iter().for_each(|&task| self.is_dragged[task as usize] = false);
        self.work += 5 * order.len();
        stretch.for_each(|rank| self.ranks[self.order[rank] as usize] = rank);
        is_acyclic
    }

    /// Works out the paths to the tasks from rank `first` on, and from those up to rank `last`.
    fn update(&mut self, first: usize, last: usize) {
        let [forward, backward] = &mut self.directions;
        self.order[first..].iter().for_each(|&task| forward.update(task));
        self.order[..=last].iter().rev().for_each(|&task| backward.update(task));
        self.work += 4 * (self.order.len() - first + last);
    }
}
