//! The backward pass: normalize nodes, merge equal ones, and drop those with no way out.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::{Arc, Diagram, Layer, NodeId, Valuation};

/// What became of a node: the one that stands for it and the weight taken out, or nothing.
pub(super) type Fate<W> = Option<(NodeId, W)>;

const VACANT: NodeId = NodeId::MAX;

/// Writes a layer in which no node occurs twice.
pub(super) struct UniqueLayer<W> {
    layer: Layer<W>,
    /// An open-addressing table of the nodes so far, with their hashes.
    slots: Vec<(u32, NodeId)>,
}

impl<W: Valuation> UniqueLayer<W> {
    /// Room for at most `nodes` nodes, and about `arcs` arcs.
    pub(super) fn new(nodes: usize, arcs: usize) -> Self {
        let slots = vec![(0, VACANT); (2 * nodes).next_power_of_two()];
        Self { layer: Layer::with_capacity(nodes, arcs), slots }
    }

    /// Adds the node with these arcs, given in increasing order of value.
    #[inline]
    pub(super) fn insert(&mut self, arcs: impl Iterator<Item = Arc<W>>) -> Fate<W> {
        let first = self.layer.arcs().len();
        arcs.filter(|arc| !arc.weight.is_forbidden()).for_each(|arc| self.layer.push(arc));
        if self.layer.arcs().len() == first {
            return None;
        }
        let factor = W::normalize(self.layer.open_arcs());
        let arcs = &self.layer.arcs()[first..];
        let (hash, mask) = (hash(arcs), self.slots.len() - 1);
        let mut slot = hash as usize & mask;
        loop {
            let (known_hash, known) = self.slots[slot];
            if known == VACANT {
                let node = self.layer.close_node();
                self.slots[slot] = (hash, node);
                return Some((node, factor));
            }
            if known_hash == hash && same(self.layer.arcs_of(known), arcs) {
                self.layer.discard_node();
                return Some((known, factor));
            }
            slot = (slot + 1) & mask;
        }
    }

    pub(super) fn finish(mut self) -> Layer<W> {
        self.layer.shrink_to_fit();
        self.layer
    }
}

#[inline]
fn hash<W: Valuation>(arcs: &[Arc<W>]) -> u32 {
    let mut hasher = FxHasher::default();
    for arc in arcs {
        let [first, second] = arc.weight.key();
        hasher.write_u64(u64::from(arc.value) << 32 | u64::from(arc.target));
        hasher.write_u64(first ^ second.rotate_left(32));
    }
    (hasher.finish().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

#[inline]
fn same<W: Valuation>(left: &[Arc<W>], right: &[Arc<W>]) -> bool {
    let identity = |arc: &Arc<W>| (arc.value, arc.target, arc.weight.key());
    left.len() == right.len() && left.iter().zip(right).all(|(a, b)| identity(a) == identity(b))
}

/// Reduces `layer`, given the fates of the nodes below it. Returns the fates of its own.
pub(super) fn reduce_layer<W: Valuation>(layer: &mut Layer<W>, below: &[Fate<W>]) -> Vec<Fate<W>> {
    let mut unique = UniqueLayer::new(layer.width(), layer.arcs().len());
    let redirect = |arc: &Arc<W>| {
        let (target, factor) = below[arc.target as usize]?;
        Some(Arc { value: arc.value, target, weight: arc.weight.then(factor) })
    };
    let fates = layer.nodes().map(|arcs| unique.insert(arcs.iter().filter_map(redirect))).collect();
    *layer = unique.finish();
    fates
}

impl<W: Valuation> Diagram<W> {
    /// Reduces layers whose nodes are all reachable, given the fates of the last one's targets.
    pub(super) fn reduced(mut layers: Vec<Layer<W>>, mut fates: Vec<Fate<W>>) -> Self {
        for layer in layers.iter_mut().rev() {
            fates = reduce_layer(layer, &fates);
        }
        match fates[0] {
            Some((_, offset)) if !offset.is_forbidden() => Self { offset: Some(offset), layers },
            _ => Self::empty(layers.len()),
        }
    }
}
