use std::fmt;

use crate::Cost;

/// An exact decimal number: a cost in a file's own units. It prints all its places.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    units: i128,
    places: u32,
}

impl Decimal {
    /// The most decimal places that a file's costs may have.
    pub(super) const MAX_PLACES: u32 = 18;

    pub(super) fn new(units: i128, places: u32) -> Self {
        Self { units, places }
    }

    /// The number times ten to the power of its [`places`](Self::places).
    pub fn units(self) -> i128 {
        self.units
    }

    /// The number of digits after the point.
    pub fn places(self) -> u32 {
        self.places
    }

    /// The number as a cost, to compare or to compute with.
    pub fn to_cost(self) -> Cost {
        Cost::fraction(self.units, 10_i128.pow(self.places)).unwrap_or_default()
    }

    /// The number in floating point.
    pub fn to_f64(self) -> f64 {
        self.units as f64 / 10_u64.pow(self.places) as f64
    }

    /// Reads `text` to `places` places, and says whether that cut off digits other than zeros.
    #[inline]
    pub(super) fn parse(text: &[u8], places: u32) -> Option<(i128, bool)> {
        let digits = text.strip_prefix(b"-").or_else(|| text.strip_prefix(b"+")).unwrap_or(text);
        let point = digits.iter().position(|&byte| byte == b'.').unwrap_or(digits.len());
        let (whole, fraction) = (&digits[..point], digits.get(point + 1..).unwrap_or_default());
        let (kept, cut) = fraction.split_at(fraction.len().min(places as usize));
        if whole.len() + fraction.len() == 0 || !cut.iter().all(u8::is_ascii_digit) {
            return None;
        }
        let mut units = 0_u128;
        for &byte in whole.iter().chain(kept) {
            if !byte.is_ascii_digit() || units >> 120 > 0 {
                return None;
            }
            units = 10 * units + u128::from(byte - b'0');
        }
        for _ in kept.len()..places as usize {
            units = (units >> 120 == 0).then(|| 10 * units)?;
        }
        let sign = if text[0] == b'-' { -1 } else { 1 };
        Some((sign * units as i128, cut.iter().any(|&digit| digit != b'0')))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.places as usize;
        let mut digits = format!("{:01$}", self.units.unsigned_abs(), places + 1);
        if places > 0 {
            digits.insert(digits.len() - places, '.');
        }
        formatter.pad_integral(self.units >= 0, "", &digits)
    }
}
