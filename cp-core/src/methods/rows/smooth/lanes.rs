//! One number for each row of a batch, with arithmetic that compiles to vector instructions.

use std::ops::{Add, AddAssign, Mul, Sub};

/// The rows of a batch.
pub(super) const LANES: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f32; LANES]);

impl Lanes {
    pub(super) const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub(super) fn all(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub(super) fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    /// No lane is ever NaN, and a plain comparison is one instruction where `f32::min` is three.
    #[inline(always)]
    pub(super) fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// The order of the additions is fixed, so every processor gives the same sum.
    #[inline(always)]
    pub(super) fn sum(self) -> f32 {
        let [a, b, c, d]: [f32; 4] = std::array::from_fn(|lane| {
            (self.0[lane] + self.0[lane + 8]) + (self.0[lane + 4] + self.0[lane + 12])
        });
        (a + c) + (b + d)
    }

    #[inline(always)]
    pub(super) fn has_above(self, threshold: f32) -> bool {
        self.0.iter().fold(false, |has, &value| has | (value > threshold))
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self * Self::all(factor)
    }
}

/// A minimum whose corner is rounded off where two costs lie within `width` of each other. It is
/// concave, never above the true minimum, and at most a quarter of the width below it.
#[derive(Clone, Copy, Debug)]
pub(super) struct SmoothMin {
    width: f32,
    /// One over twice the width.
    slope: f32,
}

impl SmoothMin {
    pub(super) fn new(width: f64) -> Self {
        Self { width: width as f32, slope: (0.5 / width) as f32 }
    }

    #[inline(always)]
    pub(super) fn of(self, a: Lanes, b: Lanes) -> Lanes {
        let overlap = a.zip(b, |a, b| self.width - (a - b).abs()).max(Lanes::ZERO);
        a.min(b) - overlap * (overlap * (0.5 * self.slope))
    }

    /// The derivative of [`of`](Self::of) in `b`, which is the share of a flow that goes that way.
    #[inline(always)]
    pub(super) fn share(self, a: Lanes, b: Lanes) -> Lanes {
        (Lanes::all(0.5) + (a - b) * self.slope).max(Lanes::ZERO).min(Lanes::all(1.0))
    }
}
