//! How early conjugate gradients may stop.
//!
//! The error in a cross-product is at most the root of the product of what the levels would still
//! explain of its two columns. That bounds the error in a coefficient, which is compared with how
//! much coefficients vary from flip to flip. The bound takes the worst angle between two errors, so
//! the error itself is usually a small part of it.

use super::number::Lanes;
use super::solution::Solution;
use crate::Result;

/// The most error that iterating may leave in a flip's estimate, as a share of the spread that
/// independent errors would give it.
#[derive(Clone, Copy, PartialEq)]
pub struct Accuracy(f64);

impl Default for Accuracy {
    fn default() -> Self {
        Accuracy::FULL
    }
}

impl Accuracy {
    /// It leaves the first six digits of every result alone.
    pub const FULL: Self = Accuracy(1e-7);
    /// It leaves errors far under the noise of the draws. It is for flips that are approximations
    /// themselves.
    pub const ROUGH: Self = Accuracy(0.1);
}

/// The levels may leave so much of the regressors' information at most. A term that they absorb
/// has nothing else, so it cannot pass for estimable.
const MOST_MISSED: f64 = 0.03;
/// Rough flips take doubles at their word while noise is under this share of every pivot.
pub(super) const ROUGH_NOISE: f64 = 1e-3;

/// What the levels would still explain in some flips.
#[derive(Default)]
pub(super) struct Missed<const N: usize> {
    /// For each lane, the sum over the regressors of that share of their information.
    pub share: Vec<f64>,
    /// For each outcome that amount, and the sum of squares that they leave of it.
    pub outcomes: Vec<(Lanes<N>, Lanes<N>)>,
}

/// When to stop, and which flips to accept.
#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    /// Of what is left of a column, the share that the levels may still explain.
    pub share: f64,
    pub accuracy: Accuracy,
    /// The root of the number of contrasts in a flip.
    root: f64,
}

impl Shortcut {
    /// A first guess, for flips of so many `contrasts`.
    pub fn new(accuracy: Accuracy, contrasts: usize) -> Self {
        let root = (contrasts.max(1) as f64).sqrt();
        Shortcut { share: (accuracy.0 / root / 4.0).min(1e-4), accuracy, root }
    }

    /// One that most flips pass, given the `excess` of some under any. `None` if there is none.
    pub fn suited<const N: usize>(
        mut self,
        excess: impl Fn(Self) -> Result<[f64; N]>,
    ) -> Result<Option<Self>> {
        for _ in 0..3 {
            let mut found = excess(self)?;
            found.sort_by(f64::total_cmp);
            let typical = found[N / 2];
            self.share /= if typical.is_finite() { (3.0 * typical).max(1.0) } else { 100.0 };
            if typical.is_finite() {
                return Ok(Some(self));
            }
        }
        Ok(None)
    }

    /// Each lane's error over what is allowed. The solution's errors take in the new one.
    pub fn excess<const N: usize>(
        &self,
        solution: &mut Solution<N>,
        missed: &Missed<N>,
    ) -> [f64; N] {
        std::array::from_fn(|lane| {
            let share = missed.share[lane];
            if share.is_nan() || solution.doubtful[lane] {
                return f64::INFINITY;
            }
            let mut excess = share / MOST_MISSED;
            for (outcome, (own, left)) in missed.outcomes.iter().enumerate() {
                let unexplained = solution.unexplained[outcome][lane];
                let fitted = (left.0[lane] - unexplained).max(0.0);
                let error = (share * own.0[lane]).sqrt() + share * fitted.sqrt();
                let spread = unexplained.sqrt() / self.root;
                // The larger of NaN and a number is the number.
                excess = excess.max(error / (self.accuracy.0 * spread));
                solution.errors[outcome][lane] += error.min(Accuracy::FULL.0 * spread);
            }
            excess
        })
    }
}
