//! The expected width of a 95% interval when errors are independent with variance 1.
//! Each tile's c is then normal with variance a, so the width depends on the a alone.

use crate::design::loss::FEWEST_TILES;
use crate::infer::interval::Randomization;
use crate::utils::noise::Noise;
use crate::{Result, Stop};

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::loss::loss;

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
