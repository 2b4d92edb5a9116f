//! Exact costs, and the numbers that can be written for one.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use num_integer::Integer as _;
use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul};

use crate::error::Fault;
use crate::{Error, Integer};

/// An exact cost: a rational number, which may be negative.
///
/// It prints as an integer, as a decimal if one is exact, and as a fraction otherwise. The
/// operators panic if a numerator or a denominator passes 128 bits.
///
/// ```
/// use softcp::Cost;
///
/// let total = "0.1".parse::<Cost>()? + "1/5".parse()?;
/// assert_eq!(total.to_string(), "0.3");
/// assert!(total < 1);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cost(Ratio<i128>);

impl Cost {
    /// No cost.
    pub const ZERO: Self = Self::whole(0);

    /// The numerator in lowest terms. It carries the sign.
    pub fn numerator(self) -> i128 {
        *self.0.numer()
    }

    /// The denominator in lowest terms, 1 or more.
    pub fn denominator(self) -> i128 {
        *self.0.denom()
    }

    /// The cost as an integer, if it is one.
    pub fn to_i64(self) -> Option<i64> {
        self.0.is_integer().then(|| self.numerator().try_into().ok())?
    }

    /// The cost as a floating-point number, rounded.
    pub fn to_f64(self) -> f64 {
        self.numerator() as f64 / self.denominator() as f64
    }

    pub(crate) const fn whole(number: i128) -> Self {
        Self(Ratio::new_raw(number, 1))
    }

    pub(crate) fn fraction(numerator: i128, denominator: i128) -> Option<Self> {
        let fits = denominator != 0 && numerator != i128::MIN && denominator != i128::MIN;
        fits.then(|| Self(Ratio::new(numerator, denominator)))
    }

    /// The sum, or `None` if it does not fit.
    pub fn checked_add(self, other: Self) -> Option<Self> {
        if self.0.is_integer() && other.0.is_integer() {
            return self.numerator().checked_add(other.numerator()).map(Self::whole);
        }
        self.0.checked_add(&other.0).map(Self)
    }

    pub(crate) fn checked_mul(self, other: Self) -> Option<Self> {
        if self.0.is_integer() && other.0.is_integer() {
            return self.numerator().checked_mul(other.numerator()).map(Self::whole);
        }
        self.0.checked_mul(&other.0).map(Self)
    }

    pub(crate) fn checked_div(self, other: Self) -> Option<Self> {
        self.0.checked_div(&other.0).map(Self)
    }

    /// The largest unit of which both costs are whole multiples.
    pub(crate) fn gcd(self, other: Self) -> Option<Self> {
        let denominator = checked_lcm(self.denominator(), other.denominator())?;
        Self::fraction(self.numerator().gcd(&other.numerator()), denominator)
    }

    pub(crate) fn floor(self) -> i128 {
        self.numerator().div_euclid(self.denominator())
    }

    /// The digits and the number of decimal places, if a decimal is exact.
    fn to_decimal(self) -> Option<(u128, usize)> {
        let places = (0..=38).find(|&places| 10_i128.pow(places) % self.denominator() == 0)?;
        let digits = self.numerator().checked_mul(10_i128.pow(places) / self.denominator())?;
        Some((digits.unsigned_abs(), places as usize))
    }

    /// The magnitude to this many places, with halves rounded up.
    fn rounded(self, places: usize) -> String {
        let denominator = self.denominator().unsigned_abs();
        let (mut whole, mut rest) = self.numerator().unsigned_abs().div_rem(&denominator);
        let mut decimals = vec![0_u8; places];
        for digit in &mut decimals {
            // Ten times the rest may pass 128 bits, so it is added up and divided as it grows.
            rest = (0..10).fold(0, |sum, _| {
                let carries = sum + rest >= denominator;
                *digit += u8::from(carries);
                sum + rest - if carries { denominator } else { 0 }
            });
        }
        if 2 * rest >= denominator {
            let nines = decimals.iter().rev().take_while(|&&digit| digit == 9).count();
            let (kept, wrapped) = decimals.split_at_mut(places - nines);
            wrapped.fill(0);
            match kept.last_mut() {
                Some(digit) => *digit += 1,
                None => whole += 1,
            }
        }
        let decimals: String = decimals.iter().map(|digit| char::from(b'0' + digit)).collect();
        if places == 0 { whole.to_string() } else { format!("{whole}.{decimals}") }
    }

    fn parse(text: &str) -> Option<Self> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            return Self::fraction(numerator.parse().ok()?, denominator.parse().ok()?);
        }
        let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
        if !decimals.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let scale = 10_i128.checked_pow(decimals.len().try_into().ok()?)?;
        Self::fraction(format!("{whole}{decimals}").parse().ok()?, scale)
    }
}

pub(crate) fn checked_lcm(left: i128, right: i128) -> Option<i128> {
    (left / left.gcd(&right)).checked_mul(right)
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let magnitude = match (formatter.precision(), self.to_decimal()) {
            (Some(places), _) => self.rounded(places),
            (None, Some((digits, 0))) => digits.to_string(),
            (None, Some((digits, places))) => {
                let scale = 10_u128.pow(places as u32);
                format!("{}.{:0places$}", digits / scale, digits % scale)
            }
            (None, None) => format!("{}/{}", self.numerator().unsigned_abs(), self.denominator()),
        };
        formatter.pad_integral(self.numerator() >= 0, "", &magnitude)
    }
}

impl fmt::Debug for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Reads `12`, `-0.25` or `1/3`.
impl FromStr for Cost {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text.trim()).ok_or_else(|| {
            Fault::Invalid("expected an integer, a decimal or a fraction".into())
                .blame(format!("the cost {text:?}"))
        })
    }
}

impl From<i64> for Cost {
    fn from(number: i64) -> Self {
        Self::whole(number.into())
    }
}

impl From<Cost> for Ratio<i128> {
    fn from(cost: Cost) -> Self {
        cost.0
    }
}

impl PartialEq<i64> for Cost {
    fn eq(&self, number: &i64) -> bool {
        *self == Self::from(*number)
    }
}

impl PartialOrd<i64> for Cost {
    fn partial_cmp(&self, number: &i64) -> Option<Ordering> {
        self.partial_cmp(&Self::from(*number))
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.checked_add(other).expect("a sum of costs fits in 128 bits")
    }
}

impl Sub for Cost {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Cost {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Neg for Cost {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::ZERO, Add::add)
    }
}

/// A number that stands for an exact [`Cost`]: an integer, a decimal or a [`Ratio`].
///
/// A float means the decimal that it prints as, to 15 significant digits. So `0.1` is exactly one
/// tenth, and `0.1 + 0.2` exactly three. For a third, use a `Ratio`. Implement it for your
/// own types, such as money.
pub trait Weight {
    /// The exact value, or `None` if there is none, as for NaN.
    fn to_cost(&self) -> Option<Cost>;
}

impl<I: Integer> Weight for I {
    fn to_cost(&self) -> Option<Cost> {
        Some(Cost::whole(self.widen()))
    }
}

impl<I: Integer> Weight for Ratio<I> {
    fn to_cost(&self) -> Option<Cost> {
        Cost::fraction(self.numer().widen(), self.denom().widen())
    }
}

impl Weight for Cost {
    fn to_cost(&self) -> Option<Cost> {
        Some(*self)
    }
}

impl Weight for f64 {
    fn to_cost(&self) -> Option<Cost> {
        let rounded =
            if self.fract() == 0.0 { *self } else { format!("{self:.14e}").parse().ok()? };
        Cost::parse(&rounded.to_string())
    }
}

impl Weight for f32 {
    fn to_cost(&self) -> Option<Cost> {
        Cost::parse(&self.to_string())
    }
}

pub(crate) fn exact(weight: &impl Weight) -> Result<Cost, Fault> {
    let reason = "a weight or cost is not a finite number of at most 38 digits";
    weight.to_cost().ok_or_else(|| Fault::Invalid(reason.into()))
}

#[cfg(test)]
mod tests {
    use super::Cost;

    #[test]
    fn rounding_is_exact_up_to_the_widest_fractions() {
        let rounded = |above, below, places| Cost::fraction(above, below).unwrap().rounded(places);
        assert_eq!(rounded(i128::MAX - 1, i128::MAX, 38), format!("0.{}", "9".repeat(38)));
        assert_eq!(rounded(i128::MAX - 1, i128::MAX, 37), format!("1.{}", "0".repeat(37)));
        assert_eq!(rounded(i128::MAX, 2, 0), (1_u128 << 126).to_string());
        for (above, below) in (0..400).flat_map(|above| (1..250).map(move |below| (above, below))) {
            let hundredths = (200 * above + below) / (2 * below);
            assert_eq!(
                rounded(above, below, 2),
                format!("{}.{:02}", hundredths / 100, hundredths % 100)
            );
        }
    }
}
