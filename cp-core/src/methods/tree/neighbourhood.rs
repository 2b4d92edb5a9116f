//! Sets of variables to search again, drawn from a tree decomposition or from the rules.

use std::collections::VecDeque;

use fastrand::Rng;

use crate::control::{DropLater, Meter, Stopped};
use crate::decompose::{Decomposition, Elimination, Graph, TreeDecomposition};
use crate::network::Network;
use crate::variable::{Value, VarId};

/// What is wider than this forms one cluster, in which neighbourhoods follow the functions.
const MAX_WIDTH: usize = 48;

const ORDER_STEPS: u64 = 10_000_000;

/// The dearest of this many functions is where a [`Kind::Costly`] neighbourhood starts.
const COSTLY_DRAWS: usize = 16;

/// A walk ends after this many draws in a row that add no variable.
const MAX_MISSES: usize = 200;

/// What the variables of a neighbourhood have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// They lie in one cluster, or in those around it.
    Cluster,
    /// They lie side by side in the scope of one rule, such as a period's rooms. Its oracle, a flow or
    /// a path, then does most of the search.
    Rule,
    /// They have one of two or three values, such as the jobs of a few agents.
    Values,
    /// They surround a function that costs much.
    Costly,
}

impl Kind {
    pub(super) const ALL: [Self; 4] = [Self::Cluster, Self::Rule, Self::Values, Self::Costly];
}

pub(super) struct Neighbourhoods<'a> {
    network: &'a Network,
    tree: TreeDecomposition,
    pub(super) incidence: DropLater<Vec<Vec<usize>>>,
    /// The latest neighbourhood.
    pub(super) variables: Vec<VarId>,
    /// The draw in which each variable was last chosen, and each cluster last reached.
    chosen_in: Vec<u64>,
    reached_in: Vec<u64>,
    /// The last cluster, plus one, in which each variable was a candidate.
    offered_by: Vec<usize>,
    draw: u64,
}

impl<'a> Neighbourhoods<'a> {
    pub(super) fn new(
        network: &'a Network,
        heuristic: Decomposition,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let graph = Graph::of(network, meter)?;
        let elimination =
            Elimination::affordable(&graph, heuristic, MAX_WIDTH, ORDER_STEPS, meter)?;
        let tree = TreeDecomposition::new(&elimination, meter)?;
        Ok(Self {
            network,
            incidence: network.incidence(meter)?,
            variables: Vec::new(),
            chosen_in: vec![0; graph.len()],
            reached_in: vec![0; tree.clusters.len()],
            offered_by: vec![0; graph.len()],
            draw: 0,
            tree,
        })
    }

    pub(super) fn cluster_count(&self) -> usize {
        self.tree.clusters.len()
    }

    /// The size by which growing by one has covered every cluster whole.
    pub(super) fn covering_size(&self) -> usize {
        self.tree.width() + self.cluster_count()
    }

    pub(super) fn contains(&self, variable: VarId) -> bool {
        self.chosen_in[variable] == self.draw
    }

    /// Starts a neighbourhood with up to `size` variables of one kind.
    pub(super) fn draw_by_rules(
        &mut self,
        kind: Kind,
        size: usize,
        solution: &[Value],
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        self.draw += 1;
        self.variables.clear();
        let (functions, first) = (self.network.functions(), rng.usize(..solution.len()));
        match kind {
            Kind::Cluster => {}
            Kind::Rule => {
                let scopes = (0..3).filter_map(|_| rng.choice(&self.incidence[first]));
                let scope = scopes.map(|&at| functions[at].scope()).max_by_key(|scope| scope.len());
                let scope = scope.unwrap_or_default();
                let start = rng.usize(..=scope.len().saturating_sub(size));
                scope[start..].iter().take(size).for_each(|&variable| _ = self.choose(variable));
                self.walk(size, &|_| true, rng);
            }
            Kind::Values => {
                let [second, third] = [(); 2].map(|()| rng.usize(..solution.len()));
                let values =
                    [first, second, if rng.bool() { third } else { first }].map(|at| solution[at]);
                self.choose(first);
                self.walk(size, &|variable| values.contains(&solution[variable]), rng);
            }
            Kind::Costly => {
                let (mut dearest, mut tuple) = ((-1, first), Vec::new());
                for _ in 0..COSTLY_DRAWS {
                    let Some(function) = rng.choice(functions) else { break };
                    meter.spend(20 * function.scope().len() as u64)?;
                    let variable = function.scope()[rng.usize(..function.scope().len())];
                    dearest = dearest.max((function.cost_in(solution, &mut tuple), variable));
                }
                self.choose(dearest.1);
                self.walk(size, &|_| true, rng);
            }
        }
        Ok(())
    }

    /// Adds a variable, and says whether it is new.
    fn choose(&mut self, variable: VarId) -> bool {
        let is_new = std::mem::replace(&mut self.chosen_in[variable], self.draw) != self.draw;
        self.variables.extend(is_new.then_some(variable));
        is_new
    }

    /// A variable that shares a function with one of those chosen so far.
    fn draw_neighbour(&self, rng: &mut Rng) -> Option<VarId> {
        let from = *rng.choice(&self.variables)?;
        let function = *rng.choice(&self.incidence[from])?;
        rng.choice(self.network.functions()[function].scope()).copied()
    }

    /// Adds neighbours that `is_wanted` accepts, for as long as it finds some.
    fn walk(&mut self, size: usize, is_wanted: &dyn Fn(VarId) -> bool, rng: &mut Rng) {
        let mut misses = 0;
        while self.variables.len() < size && misses < MAX_MISSES {
            let neighbour = self.draw_neighbour(rng).filter(|&variable| is_wanted(variable));
            misses = if neighbour.is_some_and(|it| self.choose(it)) { 0 } else { misses + 1 };
        }
    }

    /// Fills the neighbourhood up to `size` from a cluster, and from those around it if it has too few.
    pub(super) fn draw_from_cluster(&mut self, cluster: usize, size: usize, rng: &mut Rng) {
        self.reached_in[cluster] = self.draw;
        let mut pending = VecDeque::from([cluster]);
        while let Some(next) = pending.pop_front().filter(|_| self.variables.len() < size) {
            self.draw_from(next, size, rng);
            let cluster = &self.tree.clusters[next];
            let mut around: Vec<usize> =
                cluster.children.iter().copied().chain(cluster.parent).collect();
            rng.shuffle(&mut around);
            around.retain(|&other| {
                std::mem::replace(&mut self.reached_in[other], self.draw) != self.draw
            });
            pending.extend(around);
        }
    }

    /// Random walks along the functions, so that the variables drawn depend on each other.
    fn draw_from(&mut self, index: usize, size: usize, rng: &mut Rng) {
        let cluster = &self.tree.clusters[index];
        // In a very large cluster any variable may be drawn, which spares marking them all.
        let is_vast = cluster.len() > 16 * size.max(MAX_WIDTH);
        if !is_vast {
            cluster.variables().for_each(|variable| self.offered_by[variable] = index + 1);
        }
        let whole = self.variables.len() + cluster.len() <= size;
        let mut members = cluster.variables();
        let mut misses = 0;
        while self.variables.len() < size {
            let candidate = if whole || misses > 64 {
                let Some(member) = members.next() else { break };
                member
            } else if self.variables.is_empty() || misses > 32 {
                let place = rng.usize(..cluster.len());
                cluster
                    .separator
                    .get(place)
                    .copied()
                    .unwrap_or_else(|| cluster.proper[place - cluster.separator.len()])
            } else {
                let from = self.variables[rng.usize(..self.variables.len())];
                let function =
                    rng.choice(&self.incidence[from]).map(|&f| self.network.functions()[f].scope());
                function.and_then(|scope| rng.choice(scope)).map_or(from, |&variable| variable)
            };
            if self.chosen_in[candidate] != self.draw
                && (is_vast || self.offered_by[candidate] == index + 1)
            {
                self.chosen_in[candidate] = self.draw;
                self.variables.push(candidate);
                misses = if misses > 64 { misses } else { 0 };
            } else {
                misses += 1;
            }
        }
    }
}
