//! The expected width of a 95% interval when errors are independent with variance 1.
//! Each tile's c is then normal with variance a, so the width depends on the a alone.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::interval::Randomization;
use crate::{Result, Stop};

/// The fewest informative tiles that bound a two-sided 95% interval.
pub const FEWEST_TILES: usize = 6;

/// Normal draws from a fixed seed.
pub(crate) struct Noise(Xoshiro256PlusPlus);

impl Default for Noise {
    fn default() -> Self {
        Noise(Xoshiro256PlusPlus::seed_from_u64(1))
    }
}

impl Noise {
    pub fn normal(&mut self, variance: f64) -> f64 {
        let mut uniform = || ((self.0.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64;
        (-2.0 * variance * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()
    }
}

/// The mean width over simulated outcomes, to about 1%. The seed is fixed, so it is a
/// function of `a`.
pub fn simulated_width(a: &[f64], stop: &Stop) -> Result<f64> {
    let taking_part: Vec<bool> = a.iter().map(|&a| a > 0.0).collect();
    let informative = taking_part.iter().filter(|&&part| part).count();
    if informative < FEWEST_TILES {
        return Ok(f64::INFINITY);
    }
    let runs = (8000 / informative).clamp(20, 1000);
    let mut noise = Noise::default();
    let mut total = 0.0;
    for run in 0..runs {
        let c: Vec<f64> = a.iter().map(|&a| noise.normal(a)).collect();
        let mut found = Randomization::new((a, &c), &taking_part, 2047, run as u64, stop)?;
        let [lower, upper] = found.bounds(0.025, 0.0);
        total += upper - lower;
    }
    Ok(total / runs as f64)
}

/// What tiles are chosen to make small: the log of the width in units of 3.92, and far
/// more for an unbounded interval. The tiles stand for `copies` sets like them.
///
/// The constants were fitted to simulated widths, which a test holds them to.
pub(crate) fn loss(a: impl Iterator<Item = f64>, copies: usize) -> f64 {
    const EQUAL_TILES: [f64; 6] = [1.586, 1.27, 1.2, 1.17, 1.14, 1.12];
    let (mut tiles, mut sum, mut roots, mut squares) = (0, 0.0, 0.0, 0.0);
    for a in a.filter(|&a| a > 0.0) {
        (tiles, sum, roots, squares) = (tiles + copies, sum + a, roots + a.sqrt(), squares + a * a);
    }
    if tiles == 0 {
        return 3.0 * UNBOUNDED;
    }
    if tiles < FEWEST_TILES {
        return UNBOUNDED + 2.0 * (FEWEST_TILES - tiles) as f64 - 0.5 * sum.ln();
    }
    let count = tiles as f64;
    let equal = EQUAL_TILES.get(tiles - FEWEST_TILES).copied().unwrap_or(1.0 + 1.0 / (count - 2.0));
    let large_tiles = squares / (sum * sum * copies as f64) - 1.0 / count;
    let small_tiles = sum / (roots * roots * copies as f64) - 1.0 / count;
    let few = 27.0 / count + 2.2 / f64::from(1 << (tiles - FEWEST_TILES).min(30));
    (equal / sum.sqrt()).ln() + 0.87 * large_tiles + few * small_tiles
}

const UNBOUNDED: f64 = 100.0;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loss_follows_the_simulated_width() {
        for tiles in [6, 7, 8, 10, 14, 25, 60] {
            for range in [0.0, 0.5, 1.0] {
                let a: Vec<f64> =
                    (0..tiles).map(|tile| (range * f64::from(tile * 2).sin()).exp()).collect();
                let simulated = simulated_width(&a, &Stop::default()).unwrap() / 3.92;
                let error = loss(a.iter().copied(), 1) - simulated.ln();
                assert!(error.abs() < 0.04, "{tiles} tiles, range {range}: {error}");
            }
        }
    }

    #[test]
    fn a_bounded_interval_beats_any_unbounded_one() {
        let of = |a: &[f64]| loss(a.iter().copied(), 1);
        assert!(of(&[1e-9; 6]) < of(&[1.0; 5]));
        assert!(of(&[1.0; 5]) < of(&[2.0; 4]));
    }
}
