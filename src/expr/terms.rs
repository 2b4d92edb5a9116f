//! Sums with one term for each variable.

use std::sync::Arc;

use cp_core::{Value, VarId};
use indexmap::IndexMap;
use indexmap::map::Entry;
use num_integer::Integer as _;
use rustc_hash::FxBuildHasher;

use super::Stretches;
use crate::error::Fault;

/// The most that the magnitudes in a sum may add up to.
const MAX_MAGNITUDE: i128 = 1 << 58;

/// What one variable adds to a sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Map {
    /// A number for each value.
    Weights(Arc<[i64]>),
    /// `coefficient` times an integer of `first..first + size`, which is never listed.
    Scaled { coefficient: i64, first: i64, size: usize },
}

#[inline]
pub(crate) fn narrow(number: i128) -> Result<i64, Fault> {
    let fits = (-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&number);
    if fits { Ok(number as i64) } else { Err(Fault::Overflow) }
}

impl Map {
    pub(crate) fn weights(numbers: impl Iterator<Item = i128>) -> Result<Self, Fault> {
        numbers.map(narrow).collect::<Result<_, _>>().map(Self::Weights)
    }

    /// The position of a value in its domain.
    pub(crate) fn position(size: usize) -> Self {
        Self::Scaled { coefficient: 1, first: 0, size }
    }

    pub(crate) fn at(&self, value: Value) -> i128 {
        match *self {
            Self::Weights(ref weights) => weights[value].into(),
            Self::Scaled { coefficient, first, .. } => {
                i128::from(coefficient) * (i128::from(first) + value as i128)
            }
        }
    }

    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Weights(weights) => weights.len(),
            Self::Scaled { size, .. } => *size,
        }
    }

    /// The least and the most that it adds.
    pub(crate) fn range(&self) -> (i128, i128) {
        let widen = |(low, high): (i128, i128), at: i128| (low.min(at), high.max(at));
        let first = (self.at(0), self.at(0));
        match self {
            Self::Weights(weights) => weights.iter().map(|&at| at.into()).fold(first, widen),
            Self::Scaled { size, .. } => widen(first, self.at(size - 1)),
        }
    }

    /// A number that divides every difference between two of its results.
    fn grain(&self) -> i64 {
        match self {
            Self::Weights(weights) => weights.iter().fold(0, |gcd, at| gcd.gcd(&(at - weights[0]))),
            Self::Scaled { coefficient, .. } => coefficient.abs(),
        }
    }

    pub(crate) fn times(&self, factor: i128) -> Result<Self, Fault> {
        let scale = |number: i64| factor.saturating_mul(number.into());
        match *self {
            _ if factor == 1 => Ok(self.clone()),
            Self::Weights(ref weights) => Self::weights(weights.iter().copied().map(scale)),
            Self::Scaled { coefficient, first, size } => {
                Ok(Self::Scaled { coefficient: narrow(scale(coefficient))?, first, size })
            }
        }
    }

    /// The sum of two maps of one variable.
    fn plus(&self, other: &Self) -> Result<Self, Fault> {
        match (self, other) {
            (
                &Self::Scaled { coefficient, first, size },
                &Self::Scaled { coefficient: c, first: f, .. },
            ) if f == first => {
                Ok(Self::Scaled { coefficient: narrow((coefficient + c).into())?, first, size })
            }
            _ => Self::weights((0..self.size()).map(|value| self.at(value) + other.at(value))),
        }
    }
}

/// A constant plus a term for each variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Terms {
    pub(crate) scope: Vec<VarId>,
    pub(crate) maps: Stretches<Map>,
    pub(crate) constant: i128,
}

impl Terms {
    pub(crate) fn constant(constant: i128) -> Self {
        Self { scope: Vec::new(), maps: Stretches::new(), constant }
    }

    pub(crate) fn single(id: VarId, map: Map) -> Self {
        let mut terms = Self::constant(0);
        terms.push(id, map);
        terms
    }

    pub(crate) fn push(&mut self, id: VarId, map: Map) {
        self.scope.push(id);
        self.maps.push(1, map);
    }

    /// Adds `factor` times `other`. Call [`tidy`](Self::tidy) after the last addition.
    pub(crate) fn add(&mut self, factor: i128, other: &Self) -> Result<(), Fault> {
        self.scope.extend(&other.scope);
        for (count, map) in other.maps.stretches() {
            self.maps.push(count, map.times(factor)?);
        }
        self.constant += i128::from(narrow(factor.saturating_mul(other.constant))?);
        Ok(())
    }

    /// This sum plus `factor` times `other`, tidied.
    pub(crate) fn plus(mut self, factor: i128, other: &Self) -> Result<Self, Fault> {
        self.add(factor, other)?;
        self.tidy()
    }

    /// Merges the terms of a repeated variable, and checks that no total can overflow.
    pub(crate) fn tidy(mut self) -> Result<Self, Fault> {
        if !self.scope.is_sorted_by(|earlier, later| earlier < later) {
            let mut merged = IndexMap::with_hasher(FxBuildHasher);
            for (id, map) in self.iter() {
                match merged.entry(id) {
                    Entry::Vacant(slot) => _ = slot.insert(map.clone()),
                    Entry::Occupied(mut slot) => _ = slot.insert(map.plus(slot.get())?),
                }
            }
            self = Self::constant(self.constant);
            merged.into_iter().for_each(|(id, map)| self.push(id, map));
        }
        let magnitudes = self.maps.stretches().map(|(count, map)| {
            let (low, high) = map.range();
            low.abs().max(high.abs()).saturating_mul(count as i128)
        });
        narrow(magnitudes.fold(self.constant.abs(), i128::saturating_add))?;
        Ok(self)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (VarId, &Map)> {
        self.scope.iter().copied().zip(self.maps.iter())
    }

    /// The total under a whole assignment.
    pub(crate) fn value(&self, values: &[Value]) -> i128 {
        let (mut total, mut ids) = (self.constant, self.scope.iter());
        for (count, map) in self.maps.stretches() {
            total += ids.by_ref().take(count).map(|&id| map.at(values[id])).sum::<i128>();
        }
        total
    }

    /// The least and the greatest total.
    pub(crate) fn range(&self) -> (i128, i128) {
        self.maps.stretches().fold((self.constant, self.constant), |(low, high), (count, map)| {
            let (least, most) = map.range();
            (low + least * count as i128, high + most * count as i128)
        })
    }

    /// A number that divides every difference between two totals.
    pub(crate) fn grain(&self) -> i128 {
        self.maps.stretches().fold(0_i64, |gcd, (_, map)| gcd.gcd(&map.grain())).into()
    }
}
