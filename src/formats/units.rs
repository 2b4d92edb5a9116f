//! Turns a file's costs into the network's: whole, zero or more, and minimized.

use cp_core::cost::MAX_TOTAL;
use cp_core::{Cost, TOP};

use super::text::Tokens;
use super::{Decimal, ReadError};

/// All its amounts are in units of the last decimal place, and negated if the file maximizes.
pub(super) struct Units {
    pub(super) places: u32,
    pub(super) maximize: bool,
    /// Whether costs may be negative. If not, a cost that reaches the bound forbids by itself.
    signed: bool,
    /// The total from which an assignment is forbidden.
    bound: i128,
    /// What was taken out of the functions, and the negative part of it.
    pub(super) offset: i128,
    relief: i128,
    /// The least cost that was too large to keep and was taken to forbid, with its line.
    least_huge: Option<(i128, u64)>,
    warned: bool,
}

impl Units {
    /// Whole costs, zero or more.
    pub(super) fn natural(bound: i128) -> Self {
        Self { signed: false, ..Self::decimal(bound, 0, false) }
    }

    pub(super) fn decimal(bound: i128, places: u32, maximize: bool) -> Self {
        let bound = if maximize { -bound } else { bound };
        Self {
            places,
            maximize,
            signed: true,
            bound,
            offset: 0,
            relief: 0,
            least_huge: None,
            warned: false,
        }
    }

    /// Takes a cost: [`TOP`] if it forbids, and otherwise at most [`MAX_TOTAL`] in size.
    #[inline]
    pub(super) fn cost(&mut self, tokens: &mut Tokens) -> Result<Cost, ReadError> {
        let cost = if self.signed {
            self.decimal_cost(tokens)?
        } else {
            tokens.integer("a cost", 0..=i128::MAX)?
        };
        if cost.abs() <= MAX_TOTAL.into() && (self.signed || cost < self.bound) {
            return Ok(cost as Cost);
        }
        if cost < self.bound || cost < 0 {
            return Err(
                tokens.expected(format!("a cost within {MAX_TOTAL} units, or one that forbids"))
            );
        }
        if cost < self.least_huge.map_or(i128::MAX, |least| least.0) {
            self.least_huge = Some((cost, tokens.line()));
        }
        Ok(TOP)
    }

    #[inline]
    fn decimal_cost(&mut self, tokens: &mut Tokens) -> Result<i128, ReadError> {
        let word = tokens.word()?;
        let Some((units, cut)) = Decimal::parse(word, self.places) else {
            let word = word.strip_prefix(if self.maximize { b"-" } else { b"+" }).unwrap_or(word);
            let infinite = word.eq_ignore_ascii_case(b"inf");
            return if infinite {
                Ok(i128::MAX)
            } else {
                Err(tokens.expected("a decimal cost or `inf`"))
            };
        };
        if cut && !std::mem::replace(&mut self.warned, true) {
            let (line, places) = (tokens.line(), self.places);
            log::warn!("line {line}: costs are cut to the {places} decimal places of `mustbe`");
        }
        Ok(if self.maximize { -units } else { units })
    }

    /// Takes the cost of one unit of violation.
    pub(super) fn weight(&mut self, tokens: &mut Tokens) -> Result<Cost, ReadError> {
        match self.cost(tokens)? {
            weight @ 0.. => Ok(weight),
            _ if self.maximize => {
                Err(tokens.expected("a weight of zero or less, as the file maximizes"))
            }
            _ => Err(tokens.expected("a weight of zero or more")),
        }
    }

    /// Lowers or raises `costs` so that the least is zero, and returns what it was.
    pub(super) fn level<'a>(costs: impl IntoIterator<Item = &'a mut Cost>, least: Cost) -> Cost {
        let least = if least < TOP { least } else { 0 };
        costs.into_iter().filter(|cost| **cost < TOP).for_each(|cost| *cost -= least);
        least
    }

    /// Records a cost that was taken out of a function, and that every assignment pays.
    pub(super) fn take_out(&mut self, amount: i128) {
        self.offset += amount;
        self.relief += amount.min(0);
    }

    /// The network's cost from which an assignment is forbidden.
    pub(super) fn top(&self) -> Result<Cost, ReadError> {
        match self.least_huge {
            Some((cost, line)) if cost + self.relief < self.bound => {
                let message = format!("a cost is above {MAX_TOTAL} units; write `inf` to forbid");
                Err(ReadError::invalid(message).at_line(line))
            }
            _ => Ok((self.bound - self.offset).clamp(0, TOP.into()) as Cost),
        }
    }
}
