//! Numbers of double length.
//!
//! Nothing here fuses a product with a sum, so every processor gives the same bits.

use std::ops::{Add, Mul, Sub};

pub(crate) trait Arithmetic:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn splat(value: f64) -> Self;
}

impl Arithmetic for f64 {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }
}

/// The unevaluated sum of two doubles, which has about 31 digits (Dekker, 1971).
#[derive(Clone, Copy)]
pub(crate) struct Long<T> {
    pub high: T,
    pub low: T,
}

impl<T: Arithmetic> Long<T> {
    /// The exact product.
    #[inline(always)]
    pub fn product(a: T, b: T) -> Self {
        let (high, (a1, a2), (b1, b2)) = (a * b, halves(a), halves(b));
        Long { high, low: a1 * b1 - high + a1 * b2 + a2 * b1 + a2 * b2 }
    }

    #[inline(always)]
    fn normalised(large: T, small: T) -> Self {
        let high = large + small;
        Long { high, low: small - (high - large) }
    }
}

/// Two parts of 26 bits each, whose products are exact.
#[inline(always)]
fn halves<T: Arithmetic>(value: T) -> (T, T) {
    let scaled = value * T::splat(134_217_729.0);
    let first = scaled - (scaled - value);
    (first, value - first)
}

impl<T: Arithmetic> Add for Long<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = self.high + other.high;
        let taken = sum - self.high;
        let lost = (self.high - (sum - taken)) + (other.high - taken);
        Long::normalised(sum, lost + (self.low + other.low))
    }
}

impl<T: Arithmetic> Sub for Long<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Long { high: T::splat(0.0) - other.high, low: T::splat(0.0) - other.low }
    }
}

impl<T: Arithmetic> Mul for Long<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Long { high, low } = Long::product(self.high, other.high);
        Long { high, low: low + (self.high * other.low + self.low * other.high) }
    }
}

impl<T: Arithmetic> Arithmetic for Long<T> {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Long { high: T::splat(value), low: T::splat(0.0) }
    }
}

impl Long<f64> {
    pub fn reciprocal(self) -> Self {
        let guess = Self::splat(self.high.recip());
        guess + guess * (Self::splat(1.0) - self * guess)
    }
}
