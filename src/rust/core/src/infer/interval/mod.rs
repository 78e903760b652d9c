//! Estimates, intervals and p-values from the sums of each tile.

pub mod band;
pub mod ranks;
pub mod two_way;

use crate::infer::flips::Flips;
use crate::{memory, Result, Stop};
pub(crate) use ranks::most_rejected;
use ranks::Ranks;

/// Sums that differ by this share of their terms are equal but for rounding.
pub(crate) const TIED: f64 = 1e-12;

/// The estimates b_F that the flipped tiles of each flip give on their own.
pub struct Randomization {
    pub estimate: f64,
    /// b_F for each flip that flips an informative tile.
    values: Vec<f64>,
    pub ranks: Ranks,
    /// Values this close are equal but for rounding.
    tolerance: f64,
}

impl Randomization {
    /// Only the `informative` tiles take part, and their `a` must be positive.
    pub fn new(
        (a, c): (&[f64], &[f64]),
        informative: &[bool],
        draws: usize,
        seed: u64,
        stop: &Stop,
    ) -> Result<Self> {
        let taking_part = (0..a.len()).filter(|&tile| informative[tile]);
        let tiles: Vec<[f64; 2]> = taking_part.map(|tile| [a[tile], c[tile]]).collect();
        let flips = Flips::new(tiles.len(), draws, seed);
        let mut values = Vec::with_capacity(flips.count);
        sum_flipped(&tiles, flips, stop, |sums| {
            values.extend(sums.iter().filter(|sum| sum[0] > 0.0).map(|sum| sum[1] / sum[0]));
        })?;
        let total = |part: fn(&[f64; 2]) -> f64| tiles.iter().map(part).sum::<f64>();
        let information = total(|tile| tile[0]);
        Ok(Randomization {
            estimate: total(|tile| tile[1]) / information,
            ranks: Ranks::plain(flips.count, values.len()),
            values,
            tolerance: TIED * total(|tile| tile[1].abs()) / information,
        })
    }

    /// From the b_F of every flip, with NaN where it is not defined.
    pub fn from_values(values: &[f64], estimate: f64, tolerance: f64) -> Self {
        let defined: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let ranks = Ranks::plain(values.len(), defined.len());
        Randomization { estimate, values: defined, ranks, tolerance }
    }

    /// The standard deviation of the defined b_F.
    pub fn standard_error(&self) -> f64 {
        let count = self.values.len() as f64;
        let mean = self.values.iter().sum::<f64>() / count;
        (self.values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
    }

    /// The p-values of `null` against a greater and against a smaller coefficient.
    pub fn p_values(&self, null: f64) -> [f64; 2] {
        let below = self.values.iter().filter(|&&value| value - null <= self.tolerance).count();
        let above = self.values.iter().filter(|&&value| null - value <= self.tolerance).count();
        [below, above].map(|count| self.ranks.p_value(count))
    }

    /// The lower and upper bound that each leave out a share `tail`. A bound that ties with
    /// `null` is `null` itself, so that the interval agrees with that value's p-value.
    pub fn bounds(&mut self, tail: f64, null: f64) -> [f64; 2] {
        let Some(rank) = self.ranks.rank(tail) else {
            return [f64::NEG_INFINITY, f64::INFINITY];
        };
        [rank, self.values.len() - 1 - rank].map(|rank| {
            let bound = *self.values.select_nth_unstable_by(rank, f64::total_cmp).1;
            if (bound - null).abs() <= self.tolerance {
                null
            } else {
                bound
            }
        })
    }
}

/// Shows `visit` the sums over the flipped tiles of each flip, a block at a time.
pub(crate) fn sum_flipped<const N: usize>(
    tiles: &[[f64; N]],
    flips: Flips,
    stop: &Stop,
    mut visit: impl FnMut(&[[f64; N]]),
) -> Result<()> {
    let mut tables = memory::with_capacity(tiles.len().div_ceil(8));
    tables.extend(tiles.chunks(8).map(subset_sums));
    for index in 0..flips.blocks() {
        stop.check()?;
        let block = flips.block(index);
        let mut sums = vec![[0.0; N]; block.len];
        for (byte, table) in tables.iter().enumerate() {
            for (sum, word) in sums.iter_mut().zip(&block.words[byte / 8 * block.len..]) {
                let part = table[(word >> (byte % 8 * 8)) as u8 as usize];
                *sum = std::array::from_fn(|i| sum[i] + part[i]);
            }
        }
        visit(&sums);
    }
    Ok(())
}

/// The sums over every subset of up to eight tiles. Bits beyond the last tile add nothing.
fn subset_sums<const N: usize>(tiles: &[[f64; N]]) -> [[f64; N]; 256] {
    let mut sums = [[0.0; N]; 256];
    for subset in 1..256usize {
        let rest = sums[subset & (subset - 1)];
        let tile = tiles.get(subset.trailing_zeros() as usize).copied().unwrap_or([0.0; N]);
        sums[subset] = std::array::from_fn(|i| rest[i] + tile[i]);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(a: &[f64], c: &[f64]) -> Randomization {
        let informative: Vec<bool> = a.iter().map(|&a| a > 0.0).collect();
        Randomization::new((a, c), &informative, 9999, 1, &Stop::default()).unwrap()
    }

    #[test]
    fn six_tiles_give_the_range_of_their_estimates_and_five_give_no_bound() {
        let c = [1.0, 4.0, -2.0, 3.0, 0.5, 2.0];
        assert_eq!(of(&[1.0; 6], &c).bounds(0.025, 0.0), [-2.0, 4.0]);
        let five = [1.0, 1.0, 0.0, 1.0, 1.0, 1.0];
        assert_eq!(of(&five, &c).bounds(0.025, 0.0), [f64::NEG_INFINITY, f64::INFINITY]);
    }

    #[test]
    fn tables_give_the_sums_over_flipped_tiles() {
        let a: Vec<f64> = (0..75).map(|tile| 1.0 + f64::from(tile)).collect();
        let c: Vec<f64> = a.iter().map(|a| a.sin()).collect();
        let found = of(&a, &c);
        let block = Flips::new(75, 9999, 1).block(0);
        for flip in 1..block.len {
            let sum = |of: &[f64]| {
                (0..75).filter(|&t| block.sign(flip, t) < 0.0).map(|t| of[t]).sum::<f64>()
            };
            assert!((found.values[flip - 1] - sum(&c) / sum(&a)).abs() < 1e-15);
        }
    }

    #[test]
    fn undefined_values_are_ties() {
        let found = Randomization::from_values(&[f64::NAN, 1.0, f64::NAN, 3.0], 2.0, 0.0);
        assert_eq!((found.ranks.ties, found.p_values(0.0)), (2, [0.5, 1.0]));
    }

    #[test]
    fn a_bound_is_the_last_value_not_rejected() {
        let c: Vec<f64> = (0..20).map(|tile| f64::from(tile).cos()).collect();
        let mut found = of(&[1.0; 20], &c);
        let [lower, _] = found.bounds((1.0 - 0.9) / 2.0, 0.0);
        assert_eq!(found.p_values(lower)[0], 0.0501);
        assert_eq!(found.p_values(lower - 1e-9)[0], 0.05);
    }
}
