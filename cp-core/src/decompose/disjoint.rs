//! Disjoint sets of variables.

use crate::variable::VarId;

/// The sets are joined by size, so the way to a root stays short.
pub(crate) struct DisjointSets {
    parents: Vec<VarId>,
    sizes: Vec<usize>,
}

impl DisjointSets {
    pub(crate) fn new(count: usize) -> Self {
        Self { parents: (0..count).collect(), sizes: vec![1; count] }
    }

    fn root(&self, mut variable: VarId) -> VarId {
        while self.parents[variable] != variable {
            variable = self.parents[variable];
        }
        variable
    }

    pub(crate) fn join(&mut self, variables: &[VarId]) {
        for pair in variables.windows(2) {
            let (a, b) = (self.root(pair[0]), self.root(pair[1]));
            let (small, large) = if self.sizes[a] <= self.sizes[b] { (a, b) } else { (b, a) };
            if small != large {
                self.parents[small] = large;
                self.sizes[large] += self.sizes[small];
            }
        }
    }

    /// How many of `variables` each set of two or more holds, for the sets that hold some.
    pub(crate) fn shares(&self, variables: &[VarId]) -> Vec<usize> {
        let roots = variables.iter().map(|&variable| self.root(variable));
        let mut roots: Vec<_> = roots.filter(|&root| self.sizes[root] > 1).collect();
        roots.sort_unstable();
        roots.chunk_by(|a, b| a == b).map(<[_]>::len).collect()
    }

    /// The one of three or more `variables` that lies outside the set of all the others, if its own
    /// set is at most half as large as theirs.
    pub(crate) fn outsider(&self, variables: &[VarId]) -> Option<VarId> {
        let roots = || variables.iter().map(|&variable| self.root(variable));
        let largest =
            roots().max_by_key(|&root| self.sizes[root]).filter(|_| variables.len() > 2)?;
        let mut others = variables.iter().zip(roots()).filter(|&(_, root)| root != largest);
        let (&outsider, root) = others.next().filter(|_| others.next().is_none())?;
        (2 * self.sizes[root] <= self.sizes[largest]).then_some(outsider)
    }

    /// The sets of two or more, in the order of their first variables.
    pub(crate) fn lists(&self) -> Vec<Vec<VarId>> {
        let mut lists = vec![Vec::new(); self.parents.len()];
        for variable in 0..self.parents.len() {
            let root = self.root(variable);
            if self.sizes[root] > 1 {
                lists[root].push(variable);
            }
        }
        lists.retain(|list| !list.is_empty());
        tiny_sort::stable::sort_by_key(&mut lists, |list| list[0]);
        lists
    }
}
