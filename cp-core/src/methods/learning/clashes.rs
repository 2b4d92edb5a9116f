//! Choices of order for just the pairs that need them.
//!
//! On a large machine, the search looks at the schedule in which every span starts as early as it can.
//! If two neighbours clash there, they get a choice of order. This is precedence constraint posting
//! (Smith and Cheng, 1993), with choices that nogoods can name. They come from a stock of spare
//! statements, so memory grows with the spans. A neighbourhood gives back those that it took.
//!
//! Invariant: the machine's own propagators define its rule, so these choices only add what is implied.
//! Each worker uses its spare statements in its own way, so nogoods that name them are not shared.

use rustc_hash::FxHashMap;

use super::branching::value_of;
use crate::interval::encode::{Encoding, Span, UnorderedMachine};
use crate::interval::engine::{Domains, Edge, Engine};
use crate::interval::literal::{Int, Lit};

/// The spare statements: this many, and [`SPARES_PER_SPAN`] more for each span.
const SPARES: usize = 4000;
const SPARES_PER_SPAN: usize = 4;

/// If its statement holds, `later` is at least `earlier`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Precedence {
    earlier: Int,
    later: Int,
}

impl Precedence {
    fn between(first: Span, gap: i64, second: Span) -> Self {
        Self { earlier: first.end + gap, later: second.start }
    }

    /// The time to spare, with these values.
    fn slack(self, values: &[i64]) -> i64 {
        value_of(self.later, values) - value_of(self.earlier, values)
    }
}

#[derive(Debug, Default)]
pub(super) struct Clashes {
    /// For each machine, the indices of its spans, in the order of the latest look.
    orders: Vec<Vec<usize>>,
    /// The machine that had the latest clash.
    current: usize,
    spares: Vec<Lit>,
    /// For each of the first spares, what it stands for.
    used: Vec<Precedence>,
    guards: FxHashMap<Precedence, Lit>,
    /// While a neighbourhood is searched, how many spares were used before it.
    mark: Option<usize>,
}

impl Clashes {
    pub(super) fn new(Encoding { engine, unordered, .. }: &mut Encoding) -> Self {
        let orders: Vec<Vec<usize>> =
            unordered.iter().map(|it| (0..it.spans.len()).collect()).collect();
        let spans: usize = orders.iter().map(Vec::len).sum();
        let count = if spans > 0 { SPARES + SPARES_PER_SPAN * spans } else { 0 };
        let spares = (0..count).map(|_| engine.add_variable(0, 1).at_least(1)).collect();
        Self { orders, spares, ..Self::default() }
    }

    /// Whether a statement means the same to all workers.
    pub(super) fn is_common(&self, lit: Lit) -> bool {
        self.spares.first().is_none_or(|first| lit.side.variable() < first.side.variable())
    }

    /// The statements in use.
    pub(super) fn choices(&self) -> &[Lit] {
        &self.spares[..self.used.len()]
    }

    /// Gives each statement in use the value that it has in a solution.
    pub(super) fn complete(&self, solution: &mut [i64], from: usize) {
        for (lit, precedence) in self.spares.iter().zip(&self.used).skip(from) {
            solution[lit.side.variable()] = i64::from(precedence.slack(solution) >= 0);
        }
    }

    pub(super) fn enter_neighbourhood(&mut self) {
        self.mark = Some(self.used.len());
    }

    /// Once the engine has lifted the neighbourhood, takes back its statements, and gives them.
    pub(super) fn leave_neighbourhood(&mut self, engine: &mut Engine) -> &[Lit] {
        let (end, start) = (self.used.len(), self.mark.take().unwrap_or(self.used.len()));
        self.used.truncate(start);
        if let Some(first) = self.spares[start..end].first() {
            self.spares[start..end].iter().for_each(|&lit| engine.release(lit));
            self.guards.retain(|_, lit| lit.side.variable() < first.side.variable());
            engine.domains.spend(3 * self.guards.capacity());
        }
        &self.spares[start..end]
    }

    /// An open statement that would settle some clash. It agrees with `guide` if there is one.
    pub(super) fn next(&mut self, encoding: &mut Encoding, guide: Option<&[i64]>) -> Option<Lit> {
        let Encoding { engine, unordered, .. } = encoding;
        // Half of the spares are kept for neighbourhoods.
        let limit = if self.mark.is_some() { self.spares.len() } else { self.spares.len() / 2 };
        for _ in 0..unordered.len() {
            let (machine, mut order) =
                (&unordered[self.current], std::mem::take(&mut self.orders[self.current]));
            let domains = &engine.domains;
            sort_by_starts(&mut order, &machine.spans, domains);
            let present =
                order.iter().copied().filter(|&at| domains.holds(machine.spans[at].present));
            let clashes: Vec<[usize; 2]> = present
                .clone()
                .zip(present.skip(1))
                .map(<[usize; 2]>::from)
                .filter(|&pair| is_broken(direct(machine, pair), domains))
                .take(8)
                .collect();
            engine.domains.spend(12 * order.len());
            self.orders[self.current] = order;
            for pair in clashes {
                if self.used.len() + 2 > limit {
                    return None;
                } else if let Some(decision) = self.settle(machine, pair, guide, engine) {
                    return Some(decision);
                }
            }
            self.current = (self.current + 1) % unordered.len();
        }
        None
    }

    /// First the order of a pair is chosen, and then whether it leaves its whole setup time.
    fn settle(
        &mut self,
        machine: &UnorderedMachine,
        [first, second]: [usize; 2],
        guide: Option<&[i64]>,
        engine: &mut Engine,
    ) -> Option<Lit> {
        let ways = [[first, second], [second, first]].map(|pair| least(machine, pair));
        if ways.iter().any(|way| way.earlier.side.variable() == way.later.side.variable()) {
            return None;
        }
        let known = ways.map(|way| self.guards.get(&way).copied());
        let choices = match known {
            [Some(one), Some(other)] => [one, other],
            [None, None] => {
                self.add_choice(ways, [first, second].map(|at| machine.spans[at].present), engine)
            }
            _ => return None,
        };
        if engine.domains.holds(choices[0]) {
            let setup = direct(machine, [first, second]);
            let guard =
                self.guards.get(&setup).copied().unwrap_or_else(|| self.add_guarded(setup, engine));
            return engine.domains.is_open(guard).then_some(guard);
        }
        let preferred = usize::from(guide.is_some_and(|it| ways[1].slack(it) > ways[0].slack(it)));
        [choices[preferred], choices[1 - preferred]]
            .into_iter()
            .find(|&it| engine.domains.is_open(it))
    }

    /// Requires one of two precedences if two spans take place, and gives their statements.
    fn add_choice(
        &mut self,
        ways: [Precedence; 2],
        present: [Lit; 2],
        engine: &mut Engine,
    ) -> [Lit; 2] {
        let mut absences: Vec<Lit> = present.map(|lit| !lit).into();
        absences.retain(|&lit| engine.domains.event_of(!lit).is_some());
        absences.sort_unstable();
        absences.dedup_by_key(|lit| lit.side);
        let first = self.add_guarded(ways[0], engine);
        if absences.is_empty() {
            self.guard(ways[1], !first, engine);
            return [first, !first];
        }
        let choices = [first, self.add_guarded(ways[1], engine)];
        engine.clauses.add(&[&choices, &absences[..]].concat(), 1);
        choices
    }

    fn add_guarded(&mut self, precedence: Precedence, engine: &mut Engine) -> Lit {
        let lit = self.spares[self.used.len()];
        self.used.push(precedence);
        self.guard(precedence, lit, engine);
        lit
    }

    fn guard(&mut self, precedence: Precedence, guard: Lit, engine: &mut Engine) {
        let Precedence { earlier, later } = precedence;
        let weight = earlier.offset - later.offset;
        engine.add_edge(Edge { from: earlier.side, to: later.side, weight, guard });
        self.guards.insert(precedence, guard);
    }
}

/// The order changes little between two looks, which this sort exploits.
fn sort_by_starts(order: &mut [usize], spans: &[Span], domains: &Domains) {
    order.sort_by_key(|&at| (domains.lower(spans[at].start), domains.upper(spans[at].end)));
}

fn is_broken(precedence: Precedence, domains: &Domains) -> bool {
    domains.lower(precedence.later) < domains.lower(precedence.earlier)
}

/// What holds if one span comes anywhere before another.
fn least(
    UnorderedMachine { spans, gaps }: &UnorderedMachine,
    [from, to]: [usize; 2],
) -> Precedence {
    let gap = gaps.as_ref().map_or(0, |gaps| gaps.least[from * spans.len() + to]);
    Precedence::between(spans[from], gap, spans[to])
}

/// What holds if it comes directly before it.
fn direct(
    UnorderedMachine { spans, gaps }: &UnorderedMachine,
    [from, to]: [usize; 2],
) -> Precedence {
    let gap = gaps.as_ref().map_or(0, |gaps| gaps.direct[from * spans.len() + to]);
    Precedence::between(spans[from], gap, spans[to])
}
