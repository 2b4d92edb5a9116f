//! The evaluator of a function that reads its variables more than once, or through maps.

use super::ValueMap;
use crate::function::{Change, Evaluator, Score};
use crate::variable::Value;

/// Keeps the inner function's tuple, and passes on the changes that reach it.
pub(super) struct IndirectEvaluator<'a> {
    inner: Box<dyn Evaluator + 'a>,
    /// For each inner position, the outer one that it reads.
    source: Vec<usize>,
    /// For each outer position, the inner ones that read it.
    readers: Vec<Vec<usize>>,
    /// One for each inner position, or none if values are read as they are.
    maps: &'a [ValueMap],
    tuple: Vec<Value>,
    changes: Vec<Change>,
}

impl<'a> IndirectEvaluator<'a> {
    pub(super) fn new(
        inner: Box<dyn Evaluator + 'a>,
        source: Vec<usize>,
        maps: &'a [ValueMap],
    ) -> Self {
        let mut readers = vec![Vec::new(); source.iter().max().map_or(0, |last| last + 1)];
        source.iter().enumerate().for_each(|(reader, &position)| readers[position].push(reader));
        let (tuple, changes) = (vec![0; source.len()], Vec::with_capacity(source.len()));
        Self { inner, source, readers, maps, tuple, changes }
    }

    fn seen(&self, reader: usize, tuple: &[Value]) -> Value {
        let value = tuple[self.source[reader]];
        self.maps.get(reader).map_or(value, |map| map[value])
    }

    fn follow(&mut self, tuple: &[Value], changes: &[Change]) {
        self.changes.clear();
        for &reader in changes.iter().flat_map(|change| &self.readers[change.position]) {
            let new = self.seen(reader, tuple);
            let old = std::mem::replace(&mut self.tuple[reader], new);
            if old != new {
                self.changes.push(Change::new(reader, old));
            }
        }
    }
}

impl Evaluator for IndirectEvaluator<'_> {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        (0..self.source.len()).for_each(|reader| self.tuple[reader] = self.seen(reader, tuple));
        self.inner.reset(&self.tuple)
    }

    fn update(&mut self, tuple: &[Value], changes: &[Change]) -> Score {
        self.follow(tuple, changes);
        self.inner.update(&self.tuple, &self.changes)
    }

    fn revert(&mut self, tuple: &[Value], changes: &[Change]) {
        self.follow(tuple, changes);
        self.inner.revert(&self.tuple, &self.changes);
    }

    fn steps(&self) -> u64 {
        10 + self.inner.steps()
    }

    fn culprit(&self, _: &[Value], draw: usize) -> Option<usize> {
        self.inner.culprit(&self.tuple, draw).map(|reader| self.source[reader])
    }
}
