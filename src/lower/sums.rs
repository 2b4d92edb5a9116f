//! Objectives, and the hidden variables that make minima and maxima linear.

use super::state::{Price, fit};
use super::{Lowering, Purpose};
use crate::error::Fault;
use crate::expr::{Bounds, Map, Nested, Operation, Sum, Terms, narrow};

/// The way in which the rule being lowered pushes a sum.
///
/// A maximum that is only pushed down needs no more than to be above each of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Push {
    Down,
    Up,
    Both,
}

impl Push {
    fn times(self, factor: i128) -> Self {
        match self {
            Self::Down if factor < 0 => Self::Up,
            Self::Up if factor < 0 => Self::Down,
            _ => self,
        }
    }
}

impl Lowering<'_> {
    /// Charges the current price for the value of `sum`.
    pub(crate) fn charge(&mut self, sum: &Sum) -> Result<(), Fault> {
        let Price::Soft { weight, is_squared: false, .. } = self.price else {
            let terms = self.flatten(sum, Push::Both)?;
            return self.bound(terms, Bounds::between(0, 0));
        };
        let (weight, mut rest) = (i128::from(weight), Sum::from(sum.terms.clone()));
        for (factor, part) in &sum.nested {
            match part {
                // A square that costs is convex, which every method handles better than a product.
                Nested::Binary(Operation::Product, sums)
                    if sums[0] == sums[1] && weight * factor > 0 =>
                {
                    let squared = Price::Soft {
                        weight: fit(weight * factor)?,
                        is_squared: true,
                        is_relaxed: false,
                    };
                    self.priced(squared, |out| out.charge(&sums[0]))?;
                }
                _ => rest.nested.push((*factor, part.clone())),
            }
        }
        let terms = self.flatten(&rest, Push::Down.times(weight))?;
        self.add_constant(weight * terms.constant)?;
        for (id, map) in terms.iter() {
            let least = if weight > 0 { map.range().0 } else { map.range().1 };
            self.add_constant(weight * least)?;
            if self.is_interval(id) {
                let linear = Price::Soft {
                    weight: weight.abs() as i64,
                    is_squared: false,
                    is_relaxed: false,
                };
                let term = Terms::single(id, map.clone());
                self.priced(linear, |out| out.bound(term, Bounds::between(least, least)))?;
            } else {
                self.add_unary(id, |value| fit(weight * (map.at(value) - least)))?;
            }
        }
        Ok(())
    }

    /// Charges the current price, a reward, for how far a tidy sum misses `bounds`. Each miss is
    /// spelt out as a maximum, which bounds can reason on.
    pub(super) fn reward(&mut self, terms: &Terms, bounds: Bounds) -> Result<(), Fault> {
        let is_squared = matches!(self.price, Price::Soft { is_squared: true, .. });
        let ((low, high), mut misses) = (terms.range(), Sum::from(Terms::constant(0)));
        for (sign, limit, nearest, farthest) in
            [(-1, bounds.min, high, low), (1, bounds.max, low, high)]
        {
            let Some(limit) = limit.filter(|limit| sign * (farthest - limit) > 0) else { continue };
            let beyond = Sum::from(Terms::constant(-sign * limit).plus(sign, terms)?);
            let mut miss = Sum::from(Terms::constant(0));
            if sign * (nearest - limit) >= 0 {
                miss = beyond;
            } else {
                miss.nested.push((1, Nested::Max(vec![beyond, Terms::constant(0).into()])));
            }
            if is_squared {
                let square = Nested::Binary(Operation::Product, Box::new([miss.clone(), miss]));
                misses.nested.push((1, square));
            } else {
                misses.terms = misses.terms.plus(1, &miss.terms)?;
                misses.nested.extend(miss.nested);
            }
        }
        self.times(1, |out| out.charge(&misses))
    }

    /// Charges for the square of `all_shares * load - share * total`, for each load and its share.
    pub(crate) fn charge_deviations(
        &mut self,
        loads: &[(Sum, i128)],
        all_shares: i128,
    ) -> Result<(), Fault> {
        let Price::Soft { weight, is_squared: false, is_relaxed } = self.price else {
            return Err(Fault::Invalid("deviations are squared already".into()));
        };
        let flat = loads.iter().map(|(load, _)| self.flatten(load, Push::Both));
        let flat = flat.collect::<Result<Vec<_>, _>>()?;
        let mut total = Terms::constant(0);
        flat.iter().try_for_each(|load| total.add(1, load))?;
        let total = self.stand_in(total.tidy()?)?;
        self.priced(Price::Soft { weight, is_squared: true, is_relaxed }, |out| {
            flat.iter().zip(loads).try_for_each(|(load, (_, share))| {
                let deviation = Terms::constant(0).plus(all_shares, load)?.plus(-share, &total)?;
                out.bound(deviation, Bounds::between(0, 0))
            })
        })
    }

    /// `sum` as a tidy linear sum, with hidden variables for the parts that are not linear.
    pub(super) fn flatten(&mut self, sum: &Sum, push: Push) -> Result<Terms, Fault> {
        let mut terms = sum.terms.clone();
        if sum.nested.is_empty() {
            return Ok(terms);
        }
        for (factor, part) in &sum.nested {
            match part {
                Nested::Word(word) => {
                    terms.add(*factor, &self.flatten_word(word, push.times(*factor))?)?
                }
                Nested::Indicator(logic) => terms.add(*factor, &self.reify(logic)?)?,
                Nested::Max(sums) => {
                    terms.add(*factor, &self.largest(sums, 1, push.times(*factor))?)?
                }
                Nested::Min(sums) => {
                    terms.add(-factor, &self.largest(sums, -1, push.times(-factor))?)?
                }
                Nested::Sequence(number) => terms.add(*factor, &number.lower(self)?)?,
                Nested::Binary(operation, sums) => {
                    terms.add(*factor, &self.operate(*operation, sums)?)?
                }
            }
        }
        terms.tidy()
    }

    /// The largest of `sign` times each of the sums.
    pub(super) fn largest(&mut self, sums: &[Sum], sign: i128, push: Push) -> Result<Terms, Fault> {
        let is_loose = push == Push::Down && self.purpose == Purpose::Solve;
        let inner = if is_loose { push.times(sign) } else { Push::Both };
        let parts =
            sums.iter().map(|sum| Terms::constant(0).plus(sign, &self.flatten(sum, inner)?));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let largest_of = |numbers: &[i128]| numbers.iter().copied().max().unwrap_or(0);
        if let Some(single) = self.of_one_variable(&parts, &largest_of)? {
            return Ok(single);
        }
        let largest = self.hidden_largest(&parts)?;
        self.has_slack |= is_loose;
        self.defining(|out| {
            let mut reached = Terms::constant(0);
            for part in parts {
                let excess = part.plus(-1, &largest)?;
                if !is_loose {
                    reached.add(1, &out.reify_bound(excess.clone(), Bounds::at_least(0))?)?;
                }
                out.bound(excess, Bounds::at_most(0))?;
            }
            if is_loose { Ok(()) } else { out.bound(reached.tidy()?, Bounds::at_least(1)) }
        })?;
        Ok(largest)
    }

    /// If the parts read just one enumerated variable, whatever `combine` makes of their totals is
    /// a weight for each value.
    pub(super) fn of_one_variable(
        &mut self,
        parts: &[Terms],
        combine: &dyn Fn(&[i128]) -> i128,
    ) -> Result<Option<Terms>, Fault> {
        let mut totals: Vec<i128> = parts.iter().map(|part| part.constant).collect();
        let mut ids = parts.iter().flat_map(|part| part.scope.iter().copied());
        let Some(id) = ids.next() else {
            return Ok(Some(Terms::constant(combine(&totals))));
        };
        if self.is_interval(id) || ids.any(|other| other != id) {
            return Ok(None);
        }
        let at = |part: &Terms, value| {
            part.constant + part.maps.iter().map(|map| map.at(value)).sum::<i128>()
        };
        self.meter.spend((4 * parts.len() * self.size(id)) as u64)?;
        let combined = |value| {
            totals.iter_mut().zip(parts).for_each(|(total, part)| *total = at(part, value));
            combine(&totals)
        };
        Ok(Some(Terms::single(id, Map::weights((0..self.size(id)).map(combined))?)))
    }

    /// A hidden integer that can take every value of the largest part. Nothing binds it yet.
    fn hidden_largest(&mut self, parts: &[Terms]) -> Result<Terms, Fault> {
        let ranges: Vec<(i128, i128)> = parts.iter().map(Terms::range).collect();
        let low = ranges.iter().map(|range| range.0).max().unwrap_or(0);
        let high = ranges.iter().map(|range| range.1).max().unwrap_or(0);
        let grains = parts.iter().map(Terms::grain).chain(ranges.iter().map(|range| low - range.0));
        let step = grains.fold(0, num_integer::gcd).max(1);
        let size = usize::try_from((high - low) / step + 1).map_err(|_| Fault::Overflow)?;
        let parts = parts.to_vec();
        let id = self.hidden(size, self.prefers_interval(size), move |values| {
            let largest = parts.iter().map(|part| part.value(values)).max().unwrap_or(low);
            ((largest - low) / step) as usize
        });
        let steps = Terms::single(id, Map::Scaled { coefficient: narrow(step)?, first: 0, size });
        Ok(Terms { constant: low, ..steps })
    }

    /// One hidden variable that equals a tidy sum.
    fn stand_in(&mut self, terms: Terms) -> Result<Terms, Fault> {
        let hidden = self.hidden_largest(std::slice::from_ref(&terms))?;
        self.defining(|out| out.bound(terms.plus(-1, &hidden)?, Bounds::between(0, 0)))?;
        Ok(hidden)
    }
}
