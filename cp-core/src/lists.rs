//! Many short lists in one block of memory.

use std::ops::{Index, IndexMut, Range};

/// A list for each number from zero. They lie end to end, and their lengths never change.
#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    /// Where each list starts, and last the number of items.
    starts: Vec<u32>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0] }
    }
}

impl<T: Copy> Lists<T> {
    /// `count` lists, in which each item goes to the list that it is paired with. Items keep their
    /// order.
    pub(crate) fn grouping(count: usize, pairs: &[(usize, T)]) -> Self {
        assert!(u32::try_from(pairs.len()).is_ok(), "lists hold fewer than 2³² items");
        let mut starts = vec![0; count + 1];
        pairs.iter().for_each(|&(list, _)| starts[list] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let mut items: Vec<T> = pairs.iter().map(|&(_, item)| item).collect();
        for &(list, item) in pairs.iter().rev() {
            starts[list] -= 1;
            items[starts[list] as usize] = item;
        }
        Self { items, starts }
    }
}

impl<T> Lists<T> {
    /// Adds a list after the others.
    pub(crate) fn push(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.starts.push(self.items.len().try_into().expect("lists hold fewer than 2³² items"));
    }

    /// The number of lists.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all lists.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a list lies among [`items`](Self::items).
    #[inline]
    pub(crate) fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

impl<T> IndexMut<usize> for Lists<T> {
    #[inline]
    fn index_mut(&mut self, list: usize) -> &mut [T] {
        let range = self.range(list);
        &mut self.items[range]
    }
}
