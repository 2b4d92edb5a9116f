//! The oracle of [`NoSubtour`]: the cheapest tree that leads every node to the depot.
//!
//! It is the algorithm of Chu and Liu (1965) and Edmonds ("Optimum branchings", 1967). A *group* is
//! a set of nodes that some arc must leave, at first a single node. Each group in turn pays for its
//! cheapest arc out, and takes that price off all its arcs out. Groups whose chosen arcs form a cycle
//! merge into a new one.
//!
//! The invariant is that no arc's reduced cost is negative, and that every tree costs at least the
//! prices paid plus the reduced costs of its arcs. So the minimum is exact, and each marginal is a
//! lower bound.
//!
//! If subtours are allowed, each node has one more arc, its *escape*. It leads straight to the
//! depot, and costs the node's cheapest offset and the weight of one subtour.

use cp_core::{Cost, Layout, Meter, Oracle, Stopped, TOP, Value, cost};

use super::{DEPOT, NoSubtour};

#[derive(Clone, Copy)]
struct Arc {
    from: usize,
    to: usize,
    value: Value,
    reduced: Cost,
    is_escape: bool,
}

/// The first groups are the nodes, in order.
#[derive(Clone, Default)]
struct Group {
    /// The indices of the arcs that leave it. A merged group has passed them on.
    leaving: Vec<usize>,
    chosen: Option<Arc>,
    parent: Option<usize>,
    /// Whether the tree leaves it by an arc that was chosen for a larger group.
    is_overruled: bool,
}

pub(super) struct ArborescenceOracle<'a> {
    function: &'a NoSubtour,
    layout: Layout,
    arcs: Vec<Arc>,
    groups: Vec<Group>,
    /// For each node, the largest group that holds it.
    outermost: Vec<usize>,
    /// For each node, its successor if it has a single value left.
    forced: Vec<Option<usize>>,
    /// For each node, where following forced successors from it ends.
    path_ends: Vec<usize>,
}

fn cheapest(offsets: &[Cost]) -> (Cost, Value) {
    offsets.iter().copied().zip(0..).min().unwrap_or((TOP, 0))
}

impl<'a> ArborescenceOracle<'a> {
    pub(super) fn new(function: &'a NoSubtour, layout: &Layout) -> Self {
        let nodes = layout.arity();
        Self {
            function,
            layout: layout.clone(),
            arcs: Vec::new(),
            groups: Vec::new(),
            outermost: vec![0; nodes],
            forced: vec![None; nodes],
            path_ends: (0..nodes).collect(),
        }
    }

    fn follow_forced_paths(&mut self, offsets: &[Cost], meter: &mut Meter) -> Result<(), Stopped> {
        let nodes = self.layout.arity();
        for node in 1..nodes {
            let row =
                offsets[self.layout.range(node)].iter().zip(self.function.successors.row(node));
            let mut left = row.filter(|(offset, _)| **offset < TOP).map(|(_, &next)| next);
            self.forced[node] = left.next().flatten().filter(|_| left.next().is_none());
        }
        for node in 0..nodes {
            // A forced subtour has no end. It leaves no tree either, so any end will do.
            let path = std::iter::successors(Some(node), |&at| self.forced[at]).take(nodes);
            let (length, end) = path.enumerate().last().unwrap_or((0, node));
            self.path_ends[node] = end;
            meter.spend(4 + 2 * length as u64)?;
        }
        Ok(())
    }

    /// Makes each node a group, with an arc for each value that does not close a subtour at once.
    fn list_arcs(&mut self, offsets: &[Cost]) {
        let nodes = self.layout.arity();
        self.arcs.clear();
        self.groups.clear();
        self.groups.resize(nodes, Group::default());
        self.outermost.iter_mut().zip(0..).for_each(|(group, node)| *group = node);
        for from in 1..nodes {
            let (row, first) = (&offsets[self.layout.range(from)], self.arcs.len());
            for (value, &reduced) in row.iter().enumerate() {
                let to = self.function.next(from, value);
                if reduced < TOP && self.path_ends[to] != from {
                    self.arcs.push(Arc { from, to, value, reduced, is_escape: false });
                }
            }
            let (least, value) = cheapest(row);
            if let reduced @ ..TOP = cost::add(least, self.function.weight) {
                self.arcs.push(Arc { from, to: DEPOT, value, reduced, is_escape: true });
            }
            self.groups[from].leaving.extend(first..self.arcs.len());
        }
    }

    /// Returns the sum of the prices, or [`TOP`] if some group has no way out.
    fn pay_for_groups(&mut self, meter: &mut Meter) -> Result<Cost, Stopped> {
        let (mut paid, mut group) = (0, 1);
        while group < self.groups.len() {
            let leaving = &self.groups[group].leaving;
            meter.spend(20 + (4 * leaving.len() + self.outermost.len()) as u64)?;
            let arcs = leaving.iter().map(|&index| &self.arcs[index]);
            let Some(&chosen) = arcs.min_by_key(|arc| arc.reduced) else { return Ok(TOP) };
            leaving.iter().for_each(|&index| self.arcs[index].reduced -= chosen.reduced);
            paid += chosen.reduced;
            self.groups[group].chosen = Some(chosen);
            self.merge_cycle_through(group);
            group += 1;
        }
        Ok(paid)
    }

    fn merge_cycle_through(&mut self, group: usize) {
        let after = |&at: &usize| self.groups[at].chosen.map(|arc| self.outermost[arc.to]);
        let mut cycle = vec![group];
        cycle.extend(std::iter::successors(after(&group), after).take_while(|&at| at != group));
        if cycle.last().and_then(after) != Some(group) {
            return;
        }
        let merged = self.groups.len();
        cycle.iter().for_each(|&part| self.groups[part].parent = Some(merged));
        for outermost in &mut self.outermost {
            *outermost = self.groups[*outermost].parent.unwrap_or(*outermost);
        }
        let mut leaving = Vec::new();
        cycle.iter().for_each(|&part| leaving.append(&mut self.groups[part].leaving));
        leaving.retain(|&index| self.outermost[self.arcs[index].to] != merged);
        self.groups.push(Group { leaving, ..Group::default() });
    }

    /// A group's arc replaces those of all the smaller groups that hold the node which it leaves.
    fn read_tree(&mut self, tuple: &mut [Value]) {
        for group in (1..self.groups.len()).rev() {
            let Group { chosen: Some(arc), is_overruled: false, .. } = self.groups[group] else {
                continue;
            };
            tuple[arc.from] = arc.value;
            let mut inner = Some(arc.from);
            while let Some(part) = inner.filter(|&part| part != group) {
                self.groups[part].is_overruled = true;
                inner = self.groups[part].parent;
            }
        }
    }
}

impl Oracle for ArborescenceOracle<'_> {
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        meter.spend(10 * offsets.len() as u64)?;
        marginals.fill(TOP);
        if self.function.is_hard() {
            self.follow_forced_paths(offsets, meter)?;
        }
        self.list_arcs(offsets);
        let (least, value) = cheapest(&offsets[self.layout.range(DEPOT)]);
        let minimum = cost::add(self.pay_for_groups(meter)?, least);
        if minimum >= TOP {
            return Ok(TOP);
        }
        tuple[DEPOT] = value;
        self.read_tree(tuple);
        // The depot may take any value at the difference in offsets, and so may a node that escapes.
        let free_choice = Arc { from: DEPOT, to: DEPOT, value, reduced: 0, is_escape: true };
        for arc in self.arcs.iter().chain([&free_choice]) {
            let own = self.layout.start(arc.from) + arc.value;
            for slot in if arc.is_escape { self.layout.range(arc.from) } else { own..own + 1 } {
                let total = cost::add(offsets[slot], minimum + arc.reduced - offsets[own]);
                marginals[slot] = marginals[slot].min(total);
            }
        }
        Ok(minimum)
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn sharers(&self) -> Option<usize> {
        Some(1)
    }
}
