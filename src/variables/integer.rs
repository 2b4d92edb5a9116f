//! The primitive integers, behind one trait.

use crate::Value;

/// A primitive integer of up to 64 bits. Variables over one take part in arithmetic.
pub trait Integer: Value + Copy + Widen {}

/// Seals [`Integer`].
pub trait Widen {
    #[doc(hidden)]
    fn widen(&self) -> i128;
    /// The caller knows that the number fits.
    #[doc(hidden)]
    fn narrow(number: i128) -> Self;
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Integer for $integer {}

        impl Widen for $integer {
            fn widen(&self) -> i128 {
                *self as i128
            }

            fn narrow(number: i128) -> Self {
                number as Self
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
