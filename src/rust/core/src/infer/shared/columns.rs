//! Lanes for each of several columns, which share the work of finding what to multiply them by.

use std::ops::{Add, Mul, Sub};

use super::number::{Arithmetic, Lanes, Real};

#[derive(Clone, Copy)]
pub(super) struct Columns<const N: usize, const C: usize, R = f64>(pub [Lanes<N, R>; C]);

impl<const N: usize, const C: usize, R: Real> Columns<N, C, R> {
    #[inline(always)]
    pub fn at(&self, column: usize, lane: usize) -> f64 {
        self.0[column].0[lane].into()
    }

    #[inline(always)]
    pub fn converted<S: Real>(self) -> Columns<N, C, S> {
        let mut new = Columns::splat(0.0);
        for column in 0..C {
            new.0[column] = self.0[column].converted();
        }
        new
    }

    #[inline(always)]
    pub fn times(self, factor: Lanes<N, R>) -> Self {
        self * Columns([factor; C])
    }

    /// That plus `sum`, with one rounding. It is slow unless the processor fuses.
    #[inline(always)]
    pub fn times_plus(self, factor: Lanes<N, R>, mut sum: Self) -> Self {
        for column in 0..C {
            for lane in 0..N {
                let sum = &mut sum.0[column].0[lane];
                *sum = self.0[column].0[lane].mul_add(factor.0[lane], *sum);
            }
        }
        sum
    }
}

macro_rules! column_by_column {
    ($operator:ident, $method:ident) => {
        impl<const N: usize, const C: usize, R: Real> $operator for Columns<N, C, R> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for column in 0..C {
                    self.0[column] = self.0[column].$method(other.0[column]);
                }
                self
            }
        }
    };
}

column_by_column!(Add, add);
column_by_column!(Sub, sub);
column_by_column!(Mul, mul);

impl<const N: usize, const C: usize, R: Real> Arithmetic for Columns<N, C, R> {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Columns([Lanes::splat(value); C])
    }
}
