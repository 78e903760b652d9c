//! The test of several coefficients at once: the sum of their squared, standardised scores.

use crate::infer::flips::Flips;
use crate::infer::interval::TIED;
use crate::{Result, Runner};

/// The statistic under each flip, the identity first. Ties with the identity are exact.
pub struct Joint {
    pub values: Vec<f64>,
}

impl Joint {
    /// `scores` has `terms` numbers for each tile of `flips`.
    pub fn new(scores: &[f64], terms: usize, flips: Flips, runner: &Runner) -> Result<Self> {
        let scores = standardised(scores, terms);
        let blocks = runner.map(
            flips.blocks(),
            flips.count * (scores.len() + 4 * flips.tiles),
            |index, stop| {
                let (block, mut sums) = (flips.block(index), [vec![0.0; terms], vec![0.0; terms]]);
                let statistic = |flip: usize| {
                    stop.check()?;
                    block.split_sums(flip, &scores, &mut sums);
                    Ok(sums[0].iter().zip(&sums[1]).fold(0.0, |sum, (a, b)| sum + (a - b).powi(2)))
                };
                (0..block.len).map(statistic).collect::<Result<Vec<f64>>>()
            },
        )?;
        let mut values = blocks.concat();
        // The root of the statistic is the length of a sum of scores, and errs as that sum does.
        let (observed, error) = (values[0], TIED * (scores.len() as f64).sqrt());
        let tied =
            values.iter_mut().filter(|value| (value.sqrt() - observed.sqrt()).abs() <= error);
        tied.for_each(|value| *value = observed);
        Ok(Joint { values })
    }

    /// The observed value.
    pub fn statistic(&self) -> f64 {
        self.values[0]
    }

    /// The share of flips with a statistic at least as large.
    pub fn p_value(&self) -> f64 {
        let large = self.values.iter().filter(|&&value| value >= self.statistic());
        large.count() as f64 / self.values.len() as f64
    }
}

/// Each term's scores scaled to length 1, unless they are all zero.
fn standardised(scores: &[f64], terms: usize) -> Vec<f64> {
    let length =
        |j: usize| scores.iter().skip(j).step_by(terms).fold(0.0, |sum: f64, &s| sum.hypot(s));
    let lengths: Vec<f64> = (0..terms).map(length).collect();
    let scaled = |(&score, &length): (&f64, &f64)| if length > 0.0 { score / length } else { 0.0 };
    scores.iter().zip(lengths.iter().cycle()).map(scaled).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(scores: &[f64], terms: usize) -> Joint {
        let flips = Flips::new(scores.len() / terms, 9999, 1);
        Joint::new(scores, terms, flips, &Runner::new(1, &|_| true)).unwrap()
    }

    #[test]
    fn a_flip_ties_with_its_opposite_and_zero_rows_add_nothing() {
        let found = of(&[3.0, 0.0, 4.0, 0.0], 2);
        assert!((found.statistic() - 49.0 / 25.0).abs() < 1e-15);
        assert_eq!(found.p_value(), 0.5);
    }

    #[test]
    fn ties_survive_rounding() {
        let tenths = of(&[0.1, 0.2, -0.3, 0.7, 0.4, -0.1, 0.6], 1);
        assert_eq!(tenths.p_value(), of(&[1.0, 2.0, -3.0, 7.0, 4.0, -1.0, 6.0], 1).p_value());
        let sum = |flip: i32| {
            [1, 2, -3, 7, 4, -1, 6]
                .iter()
                .zip(0..)
                .map(|(s, t)| s * (1 - 2 * (flip >> t & 1)))
                .sum::<i32>()
        };
        let large = (0..128).filter(|&flip| sum(flip).abs() >= 16).count();
        assert_eq!(tenths.p_value(), large as f64 / 128.0);
    }
}
