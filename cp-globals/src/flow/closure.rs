//! All shortest distances in a small dense graph, in the narrowest integer that holds them.

use std::ops::Add;

use cp_core::Cost;

use super::FAR;

/// Rows are padded to a multiple of this, so that the inner loop is whole vectors.
const LANES: usize = 8;

pub(super) trait Length: Copy + Ord + Add<Output = Self> + Into<Cost> {
    /// No path. Two of them can be added.
    const MISSING: Self;

    /// The length of an arc that is [`FAR`] or fits.
    fn narrow(length: Cost) -> Self;
}

macro_rules! length {
    ($($width:ty = $missing:expr),*) => {$(
        impl Length for $width {
            const MISSING: Self = $missing;

            #[inline]
            fn narrow(length: Cost) -> Self {
                length.min(Self::MISSING.into()) as Self
            }
        }
    )*};
}
length!(i16 = i16::MAX / 2, i32 = i32::MAX / 2, i64 = FAR);

#[derive(Default)]
pub(super) struct Distances<L> {
    nodes: usize,
    chunks: usize,
    cells: Vec<[L; LANES]>,
}

impl<L: Length> Distances<L> {
    /// Starts a graph with no arcs.
    #[inline]
    pub(super) fn reset(&mut self, nodes: usize) {
        (self.nodes, self.chunks) = (nodes, nodes.div_ceil(LANES));
        self.cells.clear();
        self.cells.resize(nodes * self.chunks, [L::MISSING; LANES]);
        (0..nodes).for_each(|node| self.connect(node, node, 0));
    }

    #[inline]
    pub(super) fn connect(&mut self, from: usize, to: usize, length: Cost) {
        let cell = &mut self.cells.as_flattened_mut()[from * self.chunks * LANES + to];
        *cell = L::narrow(length).min(*cell);
    }

    #[inline]
    pub(super) fn between(&self, from: usize, to: usize) -> Cost {
        let length = self.cells.as_flattened()[from * self.chunks * LANES + to];
        if length == L::MISSING { FAR } else { length.into() }
    }

    /// Floyd and Warshall's algorithm. Returns its steps.
    #[inline]
    pub(super) fn close(&mut self) -> u64 {
        for via in 0..self.nodes {
            for chunk in 0..self.chunks {
                let onward = self.cells[via * self.chunks + chunk];
                for row in self.cells.chunks_exact_mut(self.chunks) {
                    let first = row[via / LANES][via % LANES];
                    let known = row[chunk];
                    row[chunk] = std::array::from_fn(|at| known[at].min(first + onward[at]));
                }
            }
        }
        (self.nodes * self.cells.len() * size_of::<L>() / 2) as u64
    }
}
