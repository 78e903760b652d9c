//! Whether rounding in the pieces, which longer numbers cannot undo, decides the results.

use super::solution::Solution;

/// The noise of a column is generous, so that no rounding passes for a pivot. The rounding itself
/// is about this share of it.
const ROUNDING_IN_NOISE: f64 = 1e-4;
/// A pivot with more than this share of its noise is too large for rounding, even in data
/// that were written with 15 digits. Both are squares.
const REAL_PIVOT: f64 = 1e-2;
/// The error allowed in a flip's estimate, as a share of its distance from the whole sample's, or
/// of the median distance if that is larger.
const ALLOWED: f64 = 1e-3;

/// What the solutions in long numbers have shown so far.
#[derive(Clone)]
pub(super) struct Doubts {
    /// Whether a column was left out for being faint, though it was more than rounding.
    lost_column: bool,
    /// For each term and outcome, the largest error that its flip's own distance does not excuse.
    errors: Vec<f64>,
}

impl Doubts {
    pub fn new(columns: usize) -> Self {
        Doubts { lost_column: false, errors: vec![0.0; columns] }
    }

    /// Takes in one lane, whose residuals are those of about so many `contrasts`.
    pub fn note<const N: usize>(
        &mut self,
        (solution, lane): (&Solution<N>, usize),
        estimates: &[f64],
        contrasts: usize,
    ) {
        self.lost_column |= solution.discarded[lane] > REAL_PIVOT;
        let (terms, outcomes) = (solution.variances.len(), solution.unexplained.len());
        for (column, (largest, estimate)) in self.errors.iter_mut().zip(estimates).enumerate() {
            let (term, outcome) = (column % terms, column / terms);
            let residual = (solution.unexplained[outcome][lane] / contrasts as f64).sqrt();
            let error = ROUNDING_IN_NOISE * solution.sensitivities[term][lane] * residual;
            let distance =
                (solution.coefficients[term * outcomes + outcome][lane] - estimate).abs();
            if !solution.variances[term][lane].is_nan() && error > ALLOWED * distance {
                *largest = largest.max(error);
            }
        }
    }

    pub fn merged(mut self, other: &Doubts) -> Self {
        self.lost_column |= other.lost_column;
        self.errors.iter_mut().zip(&other.errors).for_each(|(ours, &new)| *ours = ours.max(new));
        self
    }

    /// `values` are flips by columns. Those within a column's tolerance of its estimate are ties.
    pub fn are_harmless(&self, values: &[f64], estimates: &[f64], tolerances: &[f64]) -> bool {
        let flips = values.len() / estimates.len().max(1);
        let is_small = |(column, &error): (usize, &f64)| {
            let distances = values[column * flips..][..flips]
                .iter()
                .map(|value| (value - estimates[column]).abs());
            let (mut near, mut far) = (0, 0);
            for distance in distances.filter(|&distance| distance > tolerances[column]) {
                *(if error > ALLOWED * distance { &mut near } else { &mut far }) += 1;
            }
            near <= far
        };
        let mut doubted = self.errors.iter().enumerate().filter(|(_, &error)| error > 0.0);
        !self.lost_column && doubted.all(is_small)
    }
}
