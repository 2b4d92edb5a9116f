use std::ops::Range;

/// Where each (position, value) of a scope lies in a flat array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    starts: Box<[usize]>,
}

impl Layout {
    /// The layout for domains of these sizes, in scope order.
    pub fn new(sizes: impl IntoIterator<Item = usize>) -> Self {
        let ends = sizes.into_iter().scan(0, |end, size| {
            *end += size;
            Some(*end)
        });
        Self { starts: std::iter::once(0).chain(ends).collect() }
    }

    /// The number of positions.
    #[inline]
    pub fn arity(&self) -> usize {
        self.starts.len() - 1
    }

    /// The length of the flat array.
    #[inline]
    pub fn slots(&self) -> usize {
        self.starts[self.arity()]
    }

    /// The index of a position's first value.
    #[inline]
    pub fn start(&self, position: usize) -> usize {
        self.starts[position]
    }

    /// The indices of a position's values.
    #[inline]
    pub fn range(&self, position: usize) -> Range<usize> {
        self.starts[position]..self.starts[position + 1]
    }

    /// The size of a position's domain.
    #[inline]
    pub fn size(&self, position: usize) -> usize {
        self.starts[position + 1] - self.starts[position]
    }

    /// The size of each position's domain.
    pub fn sizes(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.starts.windows(2).map(|pair| pair[1] - pair[0])
    }
}
