//! Layered decision diagrams with valued arcs.
//!
//! A diagram has one layer for each variable, and every path from its root to its sink crosses
//! them all. It is built forwards, then reduced and normalized backwards. The same code fuses the
//! rules of a row, serves as the oracle of a [`Machine`](crate::Machine), and compiles whole
//! networks.

mod budget;
mod editable;
mod exact;
mod layer;
mod machine;
mod oracle;
mod product;
mod reduce;
mod sift;
mod sweep;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod unfold;
mod valuation;

pub(crate) use budget::{Abandoned, Budget};
pub(crate) use editable::EditableDiagram;
pub(crate) use exact::ExactOracle;
pub(crate) use layer::{Arc, Layer, NodeId};
pub(crate) use oracle::MAX_ORACLE_ARCS;
pub use oracle::machine_oracle;
pub(crate) use sweep::Strand;
pub(crate) use unfold::Successors;
pub(crate) use valuation::{Counted, Valuation};

use crate::cost::Cost;
use crate::variable::Value;

/// A function of a sequence of variables: a tuple is worth the offset followed by its path's
/// weights, and is forbidden if it has no path.
///
/// Every node lies on a path, no two nodes of a layer stand for the same function, and nodes are
/// numbered in the order of their first paths. So equal functions have equal diagrams.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Diagram<W = Cost> {
    /// `None` if every tuple is forbidden; the layers then have no nodes.
    offset: Option<W>,
    layers: Vec<Layer<W>>,
}

impl<W: Valuation> Diagram<W> {
    /// The diagram that forbids everything.
    pub(crate) fn empty(depth: usize) -> Self {
        Self { offset: None, layers: vec![Layer::default(); depth] }
    }

    /// The diagram of a weight on each (layer, value).
    pub(crate) fn unary(sizes: &[usize], mut weight: impl FnMut(usize, Value) -> W) -> Self {
        let layers = sizes.iter().enumerate().map(|(depth, &size)| {
            let mut layer = Layer::default();
            for value in 0..size {
                layer.push(Arc { value: value as u32, target: 0, weight: weight(depth, value) });
            }
            layer.close_node();
            layer
        });
        Self::reduced(layers.collect(), vec![Some((0, W::NEUTRAL))])
    }

    /// The diagram of any layers whose targets exist, each node's values being increasing.
    pub(crate) fn from_layers(
        offset: W,
        layers: &[Layer<W>],
        budget: &mut Budget,
    ) -> Result<Self, Abandoned> {
        let expand = |depth: usize, node: NodeId, next: &mut Successors<NodeId, W>| {
            for arc in layers[depth].arcs_of(node) {
                next.push(arc.value as Value, arc.target, arc.weight);
            }
        };
        Self::unfold(layers.len(), 0, expand, |_| Some(offset), budget)
    }

    /// The diagram with the arcs that `relabel` keeps, given their depth and source, at the weights
    /// that it gives them. Every path pays `last` at its end, in place of the offset.
    pub(crate) fn relabelled<V: Valuation>(
        &self,
        mut relabel: impl FnMut(usize, NodeId, &Arc<W>) -> Option<V>,
        last: V,
        budget: &mut Budget,
    ) -> Result<Diagram<V>, Abandoned> {
        if self.is_empty() {
            return Ok(Diagram::empty(self.depth()));
        }
        let expand = |depth: usize, node: NodeId, next: &mut Successors<NodeId, V>| {
            for arc in self.layers[depth].arcs_of(node) {
                if let Some(weight) = relabel(depth, node, arc) {
                    next.push(arc.value as Value, arc.target, weight);
                }
            }
        };
        Diagram::unfold(self.depth(), 0, expand, |_| Some(last), budget)
    }

    /// What every path pays before its first arc, or `None` if there is no path. For costs, it is
    /// the minimum.
    pub(crate) fn offset(&self) -> Option<W> {
        self.offset
    }

    /// The same diagram, with every path paying `weight` first.
    pub(crate) fn shifted(self, weight: W) -> Self {
        match self.offset.map(|offset| weight.then(offset)) {
            Some(offset) if !offset.is_forbidden() => Self { offset: Some(offset), ..self },
            _ => Self::empty(self.depth()),
        }
    }

    /// Whether every tuple is forbidden.
    pub(crate) fn is_empty(&self) -> bool {
        self.offset.is_none()
    }

    /// The layers. The root is node 0 of the first, and the arcs of the last lead to the sink, 0.
    pub(crate) fn layers(&self) -> &[Layer<W>] {
        &self.layers
    }

    pub(crate) fn depth(&self) -> usize {
        self.layers.len()
    }

    /// The number of nodes above layer `depth`'s arcs; the sink is at the diagram's depth.
    pub(crate) fn width(&self, depth: usize) -> usize {
        self.layers.get(depth).map_or(usize::from(!self.is_empty()), Layer::width)
    }

    /// The number of nodes, the sink included.
    pub(crate) fn node_count(&self) -> usize {
        (0..=self.depth()).map(|depth| self.width(depth)).sum()
    }

    pub(crate) fn arc_count(&self) -> usize {
        self.layers.iter().map(|layer| layer.arcs().len()).sum()
    }

    /// The worth of a tuple given in layer order, or `None` if it is forbidden.
    pub(crate) fn evaluate(&self, tuple: impl IntoIterator<Item = Value>) -> Option<W> {
        let (mut node, mut total) = (0, self.offset?);
        for (layer, value) in self.layers.iter().zip(tuple) {
            let arc = layer.follow(node, value)?;
            (node, total) = (arc.target, total.then(arc.weight));
        }
        Some(total)
    }
}
