//! Views of a row, a column or a list.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::{Bound, Index, Range, RangeBounds};

/// A row or a column of a [`Grid`](crate::Grid), or a view of a list. It is free to copy.
///
/// ```
/// use softcp::Line;
///
/// let days: Vec<usize> = (0..14).collect();
/// let weekends = Line::new(&days).chunks(7).map(|week| week.slice(5..).to_vec());
/// assert_eq!(weekends.collect::<Vec<_>>(), [[5, 6], [12, 13]]);
/// assert_eq!(Line::new(&days).windows().next(), Some([0, 1, 2]));
/// ```
pub struct Line<'a, T> {
    items: &'a [T],
    stride: usize,
    len: usize,
}

impl<'a, T> Line<'a, T> {
    /// A view of a whole list.
    pub fn new(items: &'a [T]) -> Self {
        Self::strided(items, 0, 1, items.len())
    }

    pub(super) fn strided(items: &'a [T], start: usize, stride: usize, len: usize) -> Self {
        Self { items: items.get(start..).unwrap_or_default(), stride, len }
    }

    /// The number of items.
    pub fn len(self) -> usize {
        self.len
    }

    /// Whether there is no item.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The item at `index`, or `None` beyond the end.
    pub fn get(self, index: usize) -> Option<&'a T> {
        (index < self.len).then(|| &self.items[index * self.stride])
    }

    /// The items in order.
    pub fn iter(self) -> LineIter<'a, T> {
        LineIter { line: self, left: 0..self.len }
    }

    /// A copy of the items.
    pub fn to_vec(self) -> Vec<T>
    where
        T: Clone,
    {
        self.iter().cloned().collect()
    }

    /// The items in `range`. What lies beyond the end is left out, so a short last week has a
    /// short weekend.
    #[must_use]
    pub fn slice(self, range: impl RangeBounds<usize>) -> Self {
        let end = match range.end_bound() {
            Bound::Included(last) => last.saturating_add(1).min(self.len),
            Bound::Excluded(&end) => end.min(self.len),
            Bound::Unbounded => self.len,
        };
        let start = match range.start_bound() {
            Bound::Included(&start) => start.min(end),
            Bound::Excluded(before) => before.saturating_add(1).min(end),
            Bound::Unbounded => 0,
        };
        Self::strided(self.items, start * self.stride, self.stride, end - start)
    }

    /// Consecutive pieces of `size` items, such as weeks. The last one may be shorter.
    ///
    /// # Panics
    /// If `size` is 0.
    pub fn chunks(self, size: usize) -> impl ExactSizeIterator<Item = Self> + Clone {
        assert!(size > 0, "a chunk has at least one item");
        (0..self.len).step_by(size).map(move |start| self.slice(start..).slice(..size))
    }

    /// Every stretch of `N` neighbours. `N` is usually inferred from what takes the windows.
    pub fn windows<const N: usize>(self) -> impl ExactSizeIterator<Item = [T; N]> + Clone
    where
        T: Clone,
    {
        self.windows_of(N).map(|window| std::array::from_fn(|index| window[index].clone()))
    }

    /// Every stretch of `width` neighbours, for a width known only at run time.
    pub fn windows_of(self, width: usize) -> impl ExactSizeIterator<Item = Self> + Clone {
        (0..(self.len + 1).saturating_sub(width)).map(move |start| self.slice(start..start + width))
    }
}

impl<T> Clone for Line<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Line<'_, T> {}

impl<T> Index<usize> for Line<'_, T> {
    type Output = T;

    #[track_caller]
    fn index(&self, index: usize) -> &T {
        assert!(index < self.len, "index {index} is outside a line of {} items", self.len);
        &self.items[index * self.stride]
    }
}

impl<'a, T> IntoIterator for Line<'a, T> {
    type Item = &'a T;
    type IntoIter = LineIter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: fmt::Debug> fmt::Debug for Line<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

/// The items of a [`Line`].
#[derive(Debug)]
#[must_use = "iterators do nothing unless consumed"]
pub struct LineIter<'a, T> {
    line: Line<'a, T>,
    left: Range<usize>,
}

impl<T> Clone for LineIter<'_, T> {
    fn clone(&self) -> Self {
        Self { line: self.line, left: self.left.clone() }
    }
}

impl<'a, T> Iterator for LineIter<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<&'a T> {
        self.line.get(self.left.next()?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.left.size_hint()
    }
}

impl<T> DoubleEndedIterator for LineIter<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.line.get(self.left.next_back()?)
    }
}

impl<T> ExactSizeIterator for LineIter<'_, T> {}

impl<T> FusedIterator for LineIter<'_, T> {}
