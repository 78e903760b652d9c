//! Numbers that hold one value for each of several flips, in single or double length.
//!
//! No operator here fuses a product with a sum, so every processor gives the same bits.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

pub(super) use crate::utils::long::{Arithmetic, Long};

/// A double, or a single where a guess will do.
pub(super) trait Real: Arithmetic + Default + Into<f64> {
    /// A direction whose curvature is this share of its squared length is rounding.
    const FLAT: f64;

    fn mul_add(self, factor: Self, sum: Self) -> Self;
}

impl Real for f64 {
    const FLAT: f64 = 1e-13;

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        f64::mul_add(self, factor, sum)
    }
}

impl Real for f32 {
    const FLAT: f64 = 1e-5;

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        f32::mul_add(self, factor, sum)
    }
}

impl Arithmetic for f32 {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        value as f32
    }
}

/// One number per flip.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Lanes<const N: usize, R = f64>(pub [R; N]);

impl<const N: usize> Lanes<N> {
    /// Unlike an array's `map`, this is always inlined.
    #[inline(always)]
    pub fn each(mut self, change: impl Fn(f64) -> f64) -> Self {
        for value in &mut self.0 {
            *value = change(*value);
        }
        self
    }
}

impl<const N: usize, R: Real> Lanes<N, R> {
    #[inline(always)]
    pub fn converted<S: Real>(self) -> Lanes<N, S> {
        let mut new = Lanes::splat(0.0);
        for lane in 0..N {
            new.0[lane] = S::splat(self.0[lane].into());
        }
        new
    }
}

macro_rules! lane_by_lane {
    ($operator:ident, $method:ident) => {
        impl<const N: usize, R: Real> $operator for Lanes<N, R> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..N {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    };
}

lane_by_lane!(Add, add);
lane_by_lane!(Sub, sub);
lane_by_lane!(Mul, mul);

impl<const N: usize, R: Real> Arithmetic for Lanes<N, R> {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Lanes([R::splat(value); N])
    }
}

/// What elimination needs of its numbers.
pub(super) trait Number<const N: usize>: Arithmetic + Send {
    /// A combination of columns with this share of their squared lengths is zero.
    const RESOLUTION: f64;
    /// Within this factor of that level, a longer number must decide.
    const DOUBT: f64;
    /// Whether there is no longer number.
    const IS_FINAL: bool = Self::DOUBT <= 1.0;

    fn new(high: Lanes<N>, low: Lanes<N>) -> Self;

    fn rounded(self) -> [f64; N];

    /// The reciprocal in the lanes that are `kept`, and zero in the others.
    fn inverse(self, kept: [bool; N]) -> Self;
}

impl<const N: usize> Number<N> for Lanes<N> {
    /// As in `lm()`, which compares lengths with 1e-7.
    const RESOLUTION: f64 = 1e-14;
    const DOUBT: f64 = 2e7;

    #[inline(always)]
    fn new(high: Lanes<N>, _: Lanes<N>) -> Self {
        high
    }

    #[inline(always)]
    fn rounded(self) -> [f64; N] {
        self.0
    }

    #[inline(always)]
    fn inverse(self, kept: [bool; N]) -> Self {
        Lanes(from_fn(|lane| if kept[lane] { self.0[lane].recip() } else { 0.0 }))
    }
}

impl<const N: usize> Number<N> for Long<Lanes<N>> {
    /// Set by the rounding in the pieces, which are doubles.
    const RESOLUTION: f64 = 1e-23;
    const DOUBT: f64 = 1.0;

    #[inline(always)]
    fn new(high: Lanes<N>, low: Lanes<N>) -> Self {
        Long { high, low }
    }

    #[inline(always)]
    fn rounded(self) -> [f64; N] {
        self.high.0
    }

    #[inline(always)]
    fn inverse(self, kept: [bool; N]) -> Self {
        let guess = Long { high: self.high.inverse(kept), low: Lanes::splat(0.0) };
        guess + guess * (Self::splat(1.0) - self * guess)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_numbers_keep_what_doubles_lose() {
        let near_one = 1.0 + 2f64.powi(-40);
        let left = Long::product(near_one, near_one) - Long::splat(1.0 + 2f64.powi(-39));
        assert_eq!(left.high, 2f64.powi(-80));
        let three = Long::<Lanes<1>>::splat(3.0);
        assert!((three * three.inverse([true]) - Long::splat(1.0)).rounded()[0].abs() < 1e-31);
    }
}
