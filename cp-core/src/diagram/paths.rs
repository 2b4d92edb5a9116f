//! Shortest paths under an offset on each (layer, value).

use super::Diagram;
use crate::{Cost, Layout, TOP, Value};

/// Sums from here up hold a [`TOP`]. Offsets add up to less than a quarter of it either way, so
/// the inner loops can add without testing.
const UNREACHABLE: Cost = TOP / 2;

#[inline]
pub(super) fn saturate(distance: Cost) -> Cost {
    if distance >= UNREACHABLE { TOP } else { distance }
}

/// The buffers of shortest-path passes. They grow to the largest diagram and are then reused.
#[derive(Clone, Debug, Default)]
pub(crate) struct Paths {
    /// Each node's distance to the sink, layer after layer.
    to_sink: Vec<Cost>,
    from_root: Vec<Cost>,
    from_root_below: Vec<Cost>,
}

impl Paths {
    /// The minimum of the diagram plus `offsets`, which are laid out by `layout`, or [`TOP`].
    /// Unless it is `TOP`, `tuple` receives the first tuple that reaches it.
    pub(crate) fn shortest(
        &mut self,
        diagram: &Diagram,
        layout: &Layout,
        offsets: &[Cost],
        tuple: &mut [Value],
    ) -> Cost {
        let Some(base) = diagram.offset() else {
            return TOP;
        };
        self.pull(diagram, layout, offsets);
        if self.to_sink[0] >= TOP {
            return TOP;
        }
        let (mut node, mut start) = (0, 0);
        for (depth, layer) in diagram.layers().iter().enumerate() {
            start += layer.width();
            let (row, below) = (&offsets[layout.range(depth)], &self.to_sink[start..]);
            let best = layer.arcs_of(node).iter().min_by_key(|arc| {
                arc.weight + row[arc.value as usize] + below[arc.target as usize]
            });
            let Some(best) = best else { return TOP };
            (tuple[depth], node) = (best.value as Value, best.target);
        }
        saturate(base + self.to_sink[0])
    }

    /// As [`shortest`](Self::shortest), and `marginals` receives each value's minimum.
    pub(crate) fn marginals(
        &mut self,
        diagram: &Diagram,
        layout: &Layout,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
    ) -> Cost {
        marginals.fill(TOP);
        let minimum = self.shortest(diagram, layout, offsets, tuple);
        if minimum >= TOP {
            return TOP;
        }
        self.from_root.clear();
        self.from_root.extend(diagram.offset());
        let mut start = 0;
        for (depth, layer) in diagram.layers().iter().enumerate() {
            start += layer.width();
            let (row, below) = (&offsets[layout.range(depth)], &self.to_sink[start..]);
            let least = &mut marginals[layout.range(depth)];
            self.from_root_below.clear();
            self.from_root_below.resize(diagram.width(depth + 1), TOP);
            for (arcs, &above) in layer.nodes().zip(&self.from_root) {
                if above >= UNREACHABLE {
                    continue;
                }
                for arc in arcs {
                    let (value, target) = (arc.value as usize, arc.target as usize);
                    let reached = above + arc.weight + row[value];
                    self.from_root_below[target] = self.from_root_below[target].min(reached);
                    least[value] = least[value].min(reached + below[target]);
                }
            }
            least.iter_mut().for_each(|marginal| *marginal = saturate(*marginal));
            std::mem::swap(&mut self.from_root, &mut self.from_root_below);
        }
        minimum
    }

    /// Computes every node's distance to the sink.
    fn pull(&mut self, diagram: &Diagram, layout: &Layout, offsets: &[Cost]) {
        let mut end = diagram.node_count() - 1;
        if self.to_sink.len() <= end {
            self.to_sink.resize(end + 1, 0);
        }
        self.to_sink[end] = 0;
        for (depth, layer) in diagram.layers().iter().enumerate().rev() {
            let row = &offsets[layout.range(depth)];
            let (above, below) = self.to_sink.split_at_mut(end);
            end -= layer.width();
            for (distance, arcs) in above[end..].iter_mut().zip(layer.nodes()) {
                *distance = saturate(arcs.iter().fold(TOP, |least, arc| {
                    least.min(arc.weight + row[arc.value as usize] + below[arc.target as usize])
                }));
            }
        }
    }
}
