//! The values that a variable may take.

use std::any::Any;
use std::fmt::{self, Debug};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use cp_core::NetworkBuilder;
use rustc_hash::FxHashMap;

use crate::Integer;

const MAX_LISTED: usize = NetworkBuilder::MAX_DOMAIN;
const MAX_RANGE: i128 = 1 << 56;
/// Up to this length, a list is searched for repeats by comparing all pairs.
const SHORT_LIST: usize = 256;

/// What a variable can take as its value: anything that can be cloned, compared and printed.
pub trait Value: Clone + PartialEq + Debug + Send + Sync + 'static {}

impl<T: Clone + PartialEq + Debug + Send + Sync + 'static> Value for T {}

/// The domain of a variable: a list of values, or a range of integers. Clones share the list.
///
/// A range is never listed, so it may hold billions of values. A value listed twice counts once.
/// A list of over 2^24 values or a range of over 2^56 is kept as empty, and a model refuses it.
///
/// ```
/// use softcp::Values;
///
/// let hours = Values::from([4, 8, 12]);
/// let minute = Values::range(0..525_600);
/// let on_call = Values::from(vec!["day team", "night team"]).optional();
/// assert_eq!((hours.len(), minute.len(), on_call.len()), (3, 525_600, 3));
/// ```
pub struct Values<T>(pub(crate) Arc<Store<T>>);

pub(crate) enum Store<T> {
    Listed(Vec<T>),
    Range {
        first: i128,
        len: usize,
        narrow: fn(i128) -> T,
        widen: fn(&T) -> i128,
    },
    /// Refused when a variable is declared over it.
    TooLarge,
}

impl<T: Integer> Values<T> {
    /// The integers of `a..b` or `a..=b`.
    pub fn range(range: impl Into<Self>) -> Self {
        range.into()
    }

    fn spanning(first: i128, end: i128) -> Self {
        let len = (end - first).max(0);
        Self(Arc::new(match usize::try_from(len) {
            Ok(size) if len <= MAX_RANGE => {
                Store::Range { first, len: size, narrow: T::narrow, widen: T::widen }
            }
            _ => Store::TooLarge,
        }))
    }
}

impl<T: Value> Values<T> {
    /// The number of values.
    pub fn len(&self) -> usize {
        self.0.size()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether `value` is one of the values.
    pub fn contains(&self, value: &T) -> bool {
        self.0.position(value).is_some()
    }

    /// The values in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> + DoubleEndedIterator + Clone {
        self.0.iter()
    }

    /// `None`, then each value in `Some`.
    pub fn optional(&self) -> Values<Option<T>> {
        let values = std::iter::once(None).chain(self.iter().map(Some));
        Values::distinct(self.0.is_too_large(), values)
    }

    /// Each value paired with each of `others`.
    pub fn pairs<U: Value>(&self, others: &Values<U>) -> Values<(T, U)> {
        let too_large = self.0.is_too_large()
            || others.0.is_too_large()
            || self.len().saturating_mul(others.len()) > MAX_LISTED;
        let with = |left: T| others.iter().map(move |right| (left.clone(), right));
        Values::distinct(
            too_large,
            self.iter().take(if others.is_empty() { 0 } else { usize::MAX }).flat_map(with),
        )
    }

    /// Lists values that are known to differ.
    pub(crate) fn distinct(too_large: bool, values: impl Iterator<Item = T>) -> Self {
        if !too_large && values.size_hint().0 <= MAX_LISTED {
            let list: Vec<T> = values.take(MAX_LISTED + 1).collect();
            if list.len() <= MAX_LISTED {
                return Self(Arc::new(Store::Listed(list)));
            }
        }
        Self(Arc::new(Store::TooLarge))
    }
}

impl<T: Value> Store<T> {
    /// The value at a position of the domain.
    pub(crate) fn get(&self, position: usize) -> T {
        match self {
            Self::Listed(list) => list[position].clone(),
            Self::Range { first, narrow, .. } => narrow(first + position as i128),
            Self::TooLarge => unreachable!("a refused domain has no position"),
        }
    }

    pub(crate) fn position(&self, value: &T) -> Option<usize> {
        match self {
            Self::Listed(list) => list.iter().position(|listed| listed == value),
            Self::Range { first, len, widen, .. } => {
                usize::try_from(widen(value) - first).ok().filter(|position| position < len)
            }
            Self::TooLarge => None,
        }
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = T> + DoubleEndedIterator + Clone {
        (0..self.size()).map(|position| self.get(position))
    }
}

/// Two domains of one type and one model that have the same key have the same values in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum DomainKey {
    Range {
        first: i128,
        len: usize,
    },
    /// The list's address. A model never lets go of a domain, so no other list can take it.
    List(usize),
}

/// A domain with its type hidden.
pub(crate) trait AnyValues: Any + Send + Sync {
    fn size(&self) -> usize;
    fn key(&self) -> DomainKey;
    fn is_range(&self) -> bool;
    fn is_too_large(&self) -> bool;
    fn text(&self, position: usize) -> String;
    /// The position of the one value that prints as `text`.
    #[cfg(feature = "serde")]
    fn parse(&self, text: &str) -> Option<usize>;
}

impl<T: Value> AnyValues for Store<T> {
    fn size(&self) -> usize {
        match self {
            Self::Listed(list) => list.len(),
            Self::Range { len, .. } => *len,
            Self::TooLarge => 0,
        }
    }

    fn key(&self) -> DomainKey {
        match *self {
            Self::Range { first, len, .. } => DomainKey::Range { first, len },
            _ => DomainKey::List(std::ptr::from_ref(self).addr()),
        }
    }

    fn is_range(&self) -> bool {
        matches!(self, Self::Range { .. })
    }

    fn is_too_large(&self) -> bool {
        matches!(self, Self::TooLarge)
    }

    fn text(&self, position: usize) -> String {
        format!("{:?}", self.get(position))
    }

    #[cfg(feature = "serde")]
    fn parse(&self, text: &str) -> Option<usize> {
        if let Self::Range { first, len, .. } = *self {
            let position = text.parse::<i128>().ok()?.checked_sub(first)?;
            return usize::try_from(position).ok().filter(|&position| position < len);
        }
        let mut alike = (0..self.size()).filter(|&position| self.text(position) == text);
        alike.next().filter(|_| alike.next().is_none())
    }
}

impl fmt::Display for dyn AnyValues {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_range() && self.size() > 0 {
            return write!(formatter, "{}..={}", self.text(0), self.text(self.size() - 1));
        }
        let texts = (0..self.size()).map(|position| self.text(position));
        write!(formatter, "{{{}}}", crate::text::abridged(texts))
    }
}

impl<T: Value> FromIterator<T> for Values<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut values = Self::distinct(false, values.into_iter());
        if let Some(Store::Listed(list)) = Arc::get_mut(&mut values.0) {
            *list = without_repeats(std::mem::take(list));
        }
        values
    }
}

/// Values need not be hashable, so a long list compares only those that print alike.
fn without_repeats<T: Value>(values: Vec<T>) -> Vec<T> {
    let long = values.len() > SHORT_LIST;
    let mut kept = Vec::with_capacity(values.len());
    let mut alike: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for value in values {
        let key = if long { format!("{value:?}") } else { String::new() };
        let candidates = alike.entry(key).or_default();
        if candidates.iter().all(|&index| kept[index] != value) {
            candidates.push(kept.len());
            kept.push(value);
        }
    }
    kept
}

impl<T: Integer> From<Range<T>> for Values<T> {
    fn from(range: Range<T>) -> Self {
        Self::spanning(range.start.widen(), range.end.widen())
    }
}

impl<T: Integer> From<RangeInclusive<T>> for Values<T> {
    fn from(range: RangeInclusive<T>) -> Self {
        Self::spanning(range.start().widen(), range.end().widen() + 1)
    }
}

impl<T: Value> From<Vec<T>> for Values<T> {
    fn from(values: Vec<T>) -> Self {
        values.into_iter().collect()
    }
}

impl<T: Value, const N: usize> From<[T; N]> for Values<T> {
    fn from(values: [T; N]) -> Self {
        values.into_iter().collect()
    }
}

impl<T: Value> From<&[T]> for Values<T> {
    fn from(values: &[T]) -> Self {
        values.iter().cloned().collect()
    }
}

impl<T: Value> From<&Vec<T>> for Values<T> {
    fn from(values: &Vec<T>) -> Self {
        values.as_slice().into()
    }
}

impl<T> From<&Self> for Values<T> {
    fn from(values: &Self) -> Self {
        values.clone()
    }
}

impl<T> Clone for Values<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Value> Debug for Values<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&*self.0 as &dyn AnyValues, formatter)
    }
}
