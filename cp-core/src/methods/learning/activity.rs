//! Ranks statements by their part in recent failures.
//!
//! This is VSIDS (Moskewicz and others, "Chaff", 2001), in the form of Eén and Sörensson, "An
//! extensible SAT-solver" (2003). Each failure adds to the scores of its statements, and adds more
//! than the one before, so old failures fade. An *atom* is a statement that has a score.
//!
//! Invariant: each open atom is in the heap, whose top has the highest score. A decided atom is taken
//! out when it reaches the top, and put back when the search undoes the level that decided it.

use crate::control::DropLater;
use crate::interval::engine::Domains;
use crate::interval::literal::Lit;

const OUTSIDE: u32 = u32::MAX;

/// The most bounds of one variable that are ranked.
const MAX_BOUNDS: usize = 256;

/// How much of an atom's blame the latest failure decides.
const BLAME_RATE: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
struct Atom {
    /// A lower bound on a variable that is not negated.
    lit: Lit,
    score: f64,
    /// From -1 to 1: whether recent failures had it false or true.
    blame: f32,
    /// Its place in the heap.
    place: u32,
}

/// A heap of the choices, and of the bounds that have appeared in failures.
#[derive(Debug)]
pub(super) struct Activity {
    atoms: Vec<Atom>,
    /// For each variable, its atoms in the order of their bounds.
    by_variable: DropLater<Vec<Vec<(i64, u32)>>>,
    /// For each variable, whether its bounds may become atoms.
    splits: Vec<bool>,
    heap: Vec<u32>,
    /// For each level, the atoms that it decides and that have left the heap.
    parked: Vec<Vec<u32>>,
    /// The levels from this one on have nothing parked.
    parked_levels: usize,
    bump: f64,
    /// How much more each failure counts than the one before.
    growth: f64,
}

impl Activity {
    pub(super) fn new(choices: &[Lit], splits: Vec<bool>, decay: f64) -> Self {
        let mut activity = Self {
            atoms: Vec::new(),
            by_variable: DropLater(vec![Vec::new(); splits.len()]),
            splits,
            heap: Vec::new(),
            parked: Vec::new(),
            parked_levels: 0,
            bump: 1.0,
            growth: 1.0 / decay,
        };
        for &choice in choices {
            activity.add(choice, 0);
        }
        activity
    }

    /// Stops offering the bounds of the variables that `is_dropped` picks.
    pub(super) fn drop_variables(&mut self, is_dropped: impl Fn(usize) -> bool) {
        for (variable, splits) in self.splits.iter_mut().enumerate() {
            if *splits && is_dropped(variable) {
                *splits = false;
                // An atom that always holds leaves the heap for good when it reaches the top.
                for (_, atom) in self.by_variable[variable].drain(..) {
                    self.atoms[atom as usize].lit = Lit::TRUE;
                }
            }
        }
    }

    /// Begins to offer a choice, or does so again.
    pub(super) fn offer(&mut self, choice: Lit) {
        match self.by_variable[choice.side.variable()].first() {
            Some(&(_, atom)) => {
                self.atoms[atom as usize].lit = choice;
                self.insert(atom);
            }
            None => _ = self.add(choice, 0),
        }
    }

    /// At the root, stops offering a choice.
    pub(super) fn withdraw(&mut self, choice: Lit) {
        for &(_, atom) in &self.by_variable[choice.side.variable()] {
            self.atoms[atom as usize].lit = Lit::TRUE;
        }
    }

    /// The statement that [`best`](Self::best) gave or its negation, whichever failed more of late.
    pub(super) fn failing_side(&self) -> Option<Lit> {
        let Atom { lit, blame, .. } = self.atoms[*self.heap.first()? as usize];
        (blame != 0.0).then(|| if blame > 0.0 { lit } else { !lit })
    }

    fn add(&mut self, lit: Lit, rank: usize) -> u32 {
        let atom = self.atoms.len() as u32;
        self.atoms.push(Atom { lit, score: 0.0, blame: 0.0, place: OUTSIDE });
        self.by_variable[lit.side.variable()].insert(rank, (lit.bound, atom));
        self.insert(atom);
        atom
    }

    /// Credits the statements of one failure.
    pub(super) fn credit(&mut self, involved: &[Lit]) {
        for &lit in involved {
            if let Some(atom) = self.find(if lit.side.is_negated() { !lit } else { lit }) {
                let Atom { score, blame, .. } = &mut self.atoms[atom as usize];
                *score += self.bump;
                *blame += BLAME_RATE * (if lit.side.is_negated() { -1.0 } else { 1.0 } - *blame);
                self.sift_up(atom);
            }
        }
        self.bump *= self.growth;
        if self.bump > 1e100 {
            self.atoms.iter_mut().for_each(|atom| atom.score /= self.bump);
            self.bump = 1.0;
        }
    }

    /// The atom of `lit`. If its variable has no room for another, the atom of a neighbouring bound
    /// is moved to `lit`, and keeps its score.
    fn find(&mut self, lit: Lit) -> Option<u32> {
        let known = &mut self.by_variable[lit.side.variable()];
        match known.binary_search_by_key(&lit.bound, |entry| entry.0) {
            Ok(rank) => Some(known[rank].1),
            Err(_) if !self.splits[lit.side.variable()] => None,
            Err(rank) if known.len() < MAX_BOUNDS => Some(self.add(lit, rank)),
            Err(rank) => {
                let entry = &mut known[rank.min(MAX_BOUNDS - 1)];
                entry.0 = lit.bound;
                let atom = entry.1;
                self.atoms[atom as usize].lit = lit;
                self.insert(atom);
                Some(atom)
            }
        }
    }

    /// The open statement with the highest score.
    pub(super) fn best(&mut self, domains: &mut Domains) -> Option<Lit> {
        loop {
            let atom = *self.heap.first()?;
            let lit = self.atoms[atom as usize].lit;
            if domains.is_open(lit) {
                let is_lower = |&child: &u32| self.score(child) <= self.score(atom);
                debug_assert!(self.heap.iter().take(3).all(is_lower), "the heap is in order");
                return Some(lit);
            }
            domains.spend(60);
            self.pop();
            let event = domains.event_of(if domains.holds(lit) { lit } else { !lit });
            if let Some(level) = event.map(|index| domains.trail()[index].level as usize) {
                self.parked_levels = self.parked_levels.max(level + 1);
                self.parked.resize_with(self.parked.len().max(level + 1), Vec::new);
                self.parked[level].push(atom);
            }
        }
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        while self.parked_levels > level + 1 {
            self.parked_levels -= 1;
            while let Some(atom) = self.parked[self.parked_levels].pop() {
                self.insert(atom);
            }
        }
    }

    fn score(&self, atom: u32) -> f64 {
        self.atoms[atom as usize].score
    }

    fn put(&mut self, atom: u32, place: usize) {
        self.heap[place] = atom;
        self.atoms[atom as usize].place = place as u32;
    }

    fn insert(&mut self, atom: u32) {
        if self.atoms[atom as usize].place == OUTSIDE {
            self.atoms[atom as usize].place = self.heap.len() as u32;
            self.heap.push(atom);
            self.sift_up(atom);
        }
    }

    fn sift_up(&mut self, atom: u32) {
        let Atom { place, score, .. } = self.atoms[atom as usize];
        if place != OUTSIDE {
            let mut place = place as usize;
            while place > 0 && self.score(self.heap[(place - 1) / 2]) < score {
                self.put(self.heap[(place - 1) / 2], place);
                place = (place - 1) / 2;
            }
            self.put(atom, place);
        }
    }

    fn pop(&mut self) {
        let top = self.heap.swap_remove(0);
        self.atoms[top as usize].place = OUTSIDE;
        let Some(&atom) = self.heap.first() else { return };
        let (mut place, mut child) = (0, 1);
        while let Some(&left) = self.heap.get(child) {
            let right = self.heap.get(child + 1);
            child += usize::from(right.is_some_and(|&it| self.score(it) > self.score(left)));
            if self.score(self.heap[child]) <= self.score(atom) {
                break;
            }
            self.put(self.heap[child], place);
            (place, child) = (child, 2 * child + 1);
        }
        self.put(atom, place);
    }
}
