//! Finds, in O(n log n), the spans of a machine for which a disjunctive rule has something to say.
//!
//! A Θ-Λ-tree (Vilím, "O(n log n) filtering algorithms for unary resource constraint", 2004; Vilím,
//! Barták and Čepek, "Extension of O(n log n) filtering algorithms for the unary resource
//! constraint to optional activities", 2005) has a leaf for each span, in the order of earliest
//! starts. A leaf is empty, white or gray. Invariant: each node holds the length and the earliest
//! completion of the white spans below it, and the most that these can be with one gray span added.

use super::windows::Window;

/// The completion of no span at all.
pub(super) const NEVER: i64 = i64::MIN / 2;

#[derive(Clone, Copy, Debug)]
struct Node {
    load: i64,
    end: i64,
    gray_load: i64,
    gray_end: i64,
}

impl Node {
    const EMPTY: Self = Self { load: 0, end: NEVER, gray_load: 0, gray_end: NEVER };

    fn gray<S>(window: &Window<S>) -> Self {
        Self {
            gray_load: window.length,
            gray_end: window.earliest_start + window.length,
            ..Self::EMPTY
        }
    }

    fn white<S>(window: &Window<S>) -> Self {
        let gray = Self::gray(window);
        Self { load: gray.gray_load, end: gray.gray_end, ..gray }
    }

    fn then(self, later: Self) -> Self {
        Self {
            load: self.load + later.load,
            end: later.end.max(self.end + later.load),
            gray_load: (self.gray_load + later.load).max(self.load + later.gray_load),
            gray_end: later
                .gray_end
                .max(self.end + later.gray_load)
                .max(self.gray_end + later.load),
        }
    }
}

/// The rules that are worth running for one window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Leads {
    /// The overload check and edge finding, with the window's latest end as the deadline.
    pub(super) edges: bool,
    pub(super) precedences: bool,
    pub(super) not_last: bool,
}

#[derive(Debug, Default)]
pub(super) struct ThetaTree {
    /// The root is at 1, and the children of a node at twice its index. The windows come by falling
    /// earliest start, so the first child holds the later ones.
    nodes: Vec<Node>,
    /// A time and an index for each present window, and for each window.
    queue: Vec<(i64, usize)>,
    order: Vec<(i64, usize)>,
}

fn sort_into<S>(
    list: &mut Vec<(i64, usize)>,
    windows: &[Window<S>],
    key: fn(&Window<S>) -> Option<i64>,
) {
    list.clear();
    list.extend(windows.iter().enumerate().filter_map(|(index, it)| Some((key(it)?, index))));
    list.sort_unstable();
}

impl ThetaTree {
    /// Finds the leads of windows that are sorted by falling earliest start, and not absent.
    pub(super) fn find_leads<S>(&mut self, windows: &[Window<S>], leads: &mut [Leads]) {
        leads.fill(Leads::default());
        self.find_edges(windows, leads);
        sort_into(&mut self.queue, windows, |it| it.is_present.then_some(it.latest_start));
        sort_into(&mut self.order, windows, |it| Some(it.earliest_end));
        self.find_crowds(windows, Window::must_pass, |index| leads[index].precedences = true);
        // For an optional span, the rule above finds all that this one can.
        sort_into(&mut self.order, windows, |it| it.is_present.then_some(it.latest_end));
        self.find_crowds(windows, |it| it.latest_start, |index| leads[index].not_last = true);
    }

    fn fill<S>(&mut self, windows: &[Window<S>], leaf: fn(&Window<S>) -> Node) {
        let leaves = windows.len().next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(2 * leaves, Node::EMPTY);
        self.nodes[leaves..].iter_mut().zip(windows).for_each(|(node, it)| *node = leaf(it));
        (1..leaves).rev().for_each(|at| self.join(at));
    }

    fn join(&mut self, at: usize) {
        self.nodes[at] = self.nodes[2 * at + 1].then(self.nodes[2 * at]);
    }

    /// Puts a leaf in place, and returns the one that was there.
    fn replace(&mut self, index: usize, leaf: Node) -> Node {
        let mut at = self.nodes.len() / 2 + index;
        let old = std::mem::replace(&mut self.nodes[at], leaf);
        while at > 1 {
            at /= 2;
            self.join(at);
        }
        old
    }

    /// The gray window that makes the root's gray completion later than its white one.
    fn culprit(&self) -> usize {
        let (mut at, mut is_about_end) = (1, true);
        while at < self.nodes.len() / 2 {
            let [node, later, earlier] = [at, 2 * at, 2 * at + 1].map(|at| self.nodes[at]);
            let is_later = if !is_about_end {
                node.gray_load == earlier.load + later.gray_load
            } else if node.gray_end == later.gray_end {
                true
            } else {
                is_about_end = node.gray_end != earlier.end + later.gray_load;
                !is_about_end
            };
            at = 2 * at + usize::from(!is_later);
        }
        at - self.nodes.len() / 2
    }

    /// Lowers the deadline past each latest end. The white spans are those that are due by then.
    fn find_edges<S>(&mut self, windows: &[Window<S>], leads: &mut [Leads]) {
        self.fill(windows, |it| if it.is_present { Node::white(it) } else { Node::gray(it) });
        sort_into(&mut self.queue, windows, |it| it.is_present.then_some(it.latest_end));
        while let Some((deadline, index)) = self.queue.pop() {
            if self.nodes[1].end > deadline {
                leads[index].edges = true;
                return;
            }
            while self.nodes[1].gray_end > deadline {
                let culprit = self.culprit();
                leads[index].edges |= self.nodes[1].end > windows[culprit].must_pass();
                self.replace(culprit, Node::EMPTY);
            }
            self.replace(index, Node::gray(&windows[index]));
        }
    }

    /// Reports each window of `order` for which the other spans that start before its time there
    /// cannot be complete by its `limit`.
    fn find_crowds<S>(
        &mut self,
        windows: &[Window<S>],
        limit: fn(&Window<S>) -> i64,
        mut report: impl FnMut(usize),
    ) {
        self.fill(windows, |_| Node::EMPTY);
        let mut entered = 0;
        for at in 0..self.order.len() {
            let (time, index) = self.order[at];
            while let Some(&(_, other)) = self.queue.get(entered).filter(|it| it.0 < time) {
                self.replace(other, Node::white(&windows[other]));
                entered += 1;
            }
            if self.nodes[1].end > limit(&windows[index]) {
                let own = self.replace(index, Node::EMPTY);
                if self.nodes[1].end > limit(&windows[index]) {
                    report(index);
                }
                self.replace(index, own);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use cp_core::interval::Int;
    use cp_core::testing::{Rng, rounds};

    use super::*;

    type Times = Window<()>;

    /// The earliest time by which the chosen spans can all end, by trying each as the first.
    fn completion(times: &[Times], is_chosen: impl Fn(usize, &Times) -> bool) -> i64 {
        let chosen = times.iter().enumerate().filter(|&(at, it)| is_chosen(at, it)).map(|it| it.1);
        let from = |time| chosen.clone().filter(move |it| it.earliest_start >= time);
        let ends = chosen.clone().map(|it| it.earliest_start);
        ends.map(|time| time + from(time).map(|it| it.length).sum::<i64>()).fold(NEVER, i64::max)
    }

    #[test]
    fn the_leads_are_those_that_the_rules_define() {
        let mut tree = ThetaTree::default();
        for seed in 0..rounds(500) {
            let rng = &mut Rng::with_seed(seed);
            let mut all: Vec<Times> = (0..rng.usize(1..20))
                .map(|_| {
                    let (start, slack, length) = (rng.i64(0..40), rng.i64(0..25), rng.i64(0..6));
                    Times {
                        span: (),
                        usage: Int::constant(1),
                        demand: 1,
                        earliest_start: start,
                        latest_start: start + slack,
                        earliest_end: start + length,
                        latest_end: start + slack + length,
                        length,
                        is_present: rng.u8(..5) > 0,
                    }
                })
                .collect();
            all.sort_by_key(|it| -it.earliest_start);
            let mut leads = vec![Leads::default(); all.len()];
            tree.find_leads(&all, &mut leads);
            let mut has_edges = false;
            for (index, (own, lead)) in all.iter().zip(&leads).enumerate() {
                let before = |time| {
                    completion(&all, |at, it| {
                        at != index && it.is_present && it.latest_start < time
                    })
                };
                assert_eq!(lead.precedences, before(own.earliest_end) > own.must_pass());
                assert_eq!(
                    lead.not_last,
                    own.is_present && before(own.latest_end) > own.latest_start
                );
                let is_due = |it: &Times| it.is_present && it.latest_end <= own.latest_end;
                let alone = completion(&all, |_, it| is_due(it));
                let pushes = |other: usize| {
                    completion(&all, |at, it| at == other || is_due(it)) > own.latest_end
                        && alone > all[other].must_pass()
                };
                let applies =
                    own.is_present && (alone > own.latest_end || (0..all.len()).any(pushes));
                assert!(applies || !lead.edges, "seed {seed}");
                has_edges |= applies;
            }
            assert_eq!(leads.iter().any(|lead| lead.edges), has_edges, "seed {seed}");
        }
    }
}
