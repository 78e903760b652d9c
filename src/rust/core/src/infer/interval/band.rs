//! How far each flip strays from the estimates of several terms, for a band over them all.

use super::sum_flipped;
use crate::infer::flips::Flips;
use crate::{memory, Result, Stop};

/// A term's estimate, and the distances from it to the ends of its interval.
#[derive(Clone, Copy)]
pub struct Reach {
    pub centre: f64,
    pub below: f64,
    pub above: f64,
}

impl Reach {
    /// One at either end. A side without length cannot be stretched, and gives NaN.
    fn ratio(self, value: f64) -> f64 {
        let distance = if value < self.centre { self.below } else { self.above };
        if distance > 0.0 {
            (value - self.centre).abs() / distance
        } else {
            f64::NAN
        }
    }
}

/// Each flip's largest ratio over the terms that it can estimate, or NaN if there are none.
pub struct Ratios(pub Vec<f64>);

impl Ratios {
    /// Before any term.
    pub fn new(flips: usize) -> Self {
        Ratios(memory::filled(f64::NAN, flips))
    }

    /// Adds a term by the b_F of every flip, with NaN where it is not defined.
    pub fn add_values(&mut self, values: &[f64], reach: Reach) {
        self.raise(0, values.iter().map(|&value| reach.ratio(value)));
    }

    /// Adds a term by each tile's `a` and `c`, which must be zero where it is not informative.
    pub fn add_sums(
        &mut self,
        tiles: &[[f64; 2]],
        flips: Flips,
        reach: Reach,
        stop: &Stop,
    ) -> Result<()> {
        let mut first = 0;
        sum_flipped(tiles, flips, stop, |sums| {
            self.raise(first, sums.iter().map(|[a, c]| reach.ratio(c / a)));
            first += sums.len();
        })
    }

    /// Adds the terms of `other`, which has the same flips.
    pub fn merged(mut self, other: Ratios) -> Self {
        self.raise(0, other.0.into_iter());
        self
    }

    /// `f64::max` passes over NaN.
    fn raise(&mut self, first: usize, ratios: impl Iterator<Item = f64>) {
        for (largest, ratio) in self.0[first..].iter_mut().zip(ratios) {
            *largest = largest.max(ratio);
        }
    }
}
