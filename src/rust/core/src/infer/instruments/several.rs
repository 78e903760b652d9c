//! Several instruments, with the statistic s'Ws for W a generalised inverse of the total Z'Z.
//!
//! A flip's statistic is at least the observed one where s_F' W s_notF <= 0. Each tile's s is
//! linear in the null value, so that is a quadratic inequality.

use faer::{Mat, MatRef, Side};

use super::tally::{count_line, Break, Curve, Rounded, Tally};
use crate::infer::flips::Flips;
use crate::infer::interval::TIED;
use crate::utils::vector::{add_scaled, dot, norm};
use crate::{Error, Result, Runner};

/// An eigenvalue of the instruments' correlations below this is rounding.
const SINGULAR: f64 = 1e-13;

/// For each tile of `flips` in turn, `gram` has Z'Z, and `scores` has Z'y and then Z'x.
pub fn several(
    gram: &[f64],
    scores: &[f64],
    instruments: usize,
    flips: Flips,
    runner: &Runner,
) -> Result<Curve> {
    let scores = runner.run(gram.len() + 20 * instruments.pow(3), |_| {
        Ok(Scores::new(scores, &whitener(gram, instruments)?))
    })?;
    let blocks =
        runner.map(flips.blocks(), flips.count * (200 + scores.tiles.len()), |index, stop| {
            let (block, mut tally, mut ties) = (flips.block(index), Tally::default(), 0);
            let mut sums = [(); 2].map(|()| vec![0.0; 2 * scores.rank + 2]);
            for flip in 0..block.len {
                stop.check()?;
                block.split_sums(flip, &scores.tiles, &mut sums);
                let quadratic = scores.quadratic(&sums);
                ties += usize::from(quadratic.iter().all(|part| part.value == 0.0));
                count_quadratic(&mut tally, quadratic, scores.centre);
            }
            Ok((tally, ties))
        })?;
    let (mut tally, ties) = (Tally::default(), blocks.iter().map(|block| block.1).sum());
    blocks.into_iter().for_each(|block| tally.absorb(block.0));
    Ok(Curve::new(vec![tally], flips.count, ties))
}

/// A matrix H with H'H = W. Instruments are scaled first, so that their units do not matter.
fn whitener(gram: &[f64], size: usize) -> Result<Mat<f64>> {
    let mut total = vec![0.0; size * size];
    gram.chunks(size * size).for_each(|tile| add_scaled(&mut total, 1.0, tile));
    let total = MatRef::from_column_major_slice(&total, size, size);
    let scale = |j: usize| if total[(j, j)] > 0.0 { total[(j, j)].sqrt().recip() } else { 0.0 };
    let scaled = Mat::from_fn(size, size, |i, j| scale(i) * total[(i, j)] * scale(j));
    let eigen = scaled.self_adjoint_eigen(Side::Lower).map_err(|_| Error::NoConvergence)?;
    let kept: Vec<usize> = (0..size).filter(|&k| eigen.S()[k] > SINGULAR * size as f64).collect();
    Ok(Mat::from_fn(kept.len(), size, |k, j| {
        eigen.U()[(j, kept[k])] * scale(j) / eigen.S()[kept[k]].sqrt()
    }))
}

/// Whitened scores: s = u - (b - `centre`) v in each tile.
struct Scores {
    /// For each tile: u, v, and the error of each.
    tiles: Vec<f64>,
    rank: usize,
    /// Near the break points, whose digits a discriminant would lose far from here.
    centre: f64,
}

impl Scores {
    fn new(scores: &[f64], whitener: &Mat<f64>) -> Self {
        let (rank, size) = whitener.shape();
        let white = whitener * MatRef::from_column_major_slice(scores, size, scores.len() / size);
        let pairs = || {
            (0..white.ncols() / 2)
                .map(|m| (white.col_as_slice(2 * m), white.col_as_slice(2 * m + 1)))
        };
        let slope = pairs().map(|(u, v)| dot(u, v)).sum::<f64>()
            / pairs().map(|(_, v)| dot(v, v)).sum::<f64>();
        let centre = if slope.is_finite() { slope } else { 0.0 };
        let mut tiles = Vec::new();
        for (u, v) in pairs() {
            tiles.extend(u.iter().zip(v).map(|(u, v)| u - centre * v));
            tiles.extend(v);
            tiles.extend([TIED * (norm(u) + centre.abs() * norm(v)), TIED * norm(v)]);
        }
        Scores { tiles, rank, centre }
    }

    /// A, B and C of s_F's_notF = A t^2 - B t + C, from the `sums` of the two sets of tiles.
    fn quadratic(&self, sums: &[Vec<f64>; 2]) -> [Rounded; 3] {
        let part = |set: usize, part: usize| {
            (&sums[set][part * self.rank..][..self.rank], sums[set][2 * self.rank + part])
        };
        let product = |first: usize, second: usize| {
            let ((a, a_error), (b, b_error)) = (part(0, first), part(1, second));
            (dot(a, b), a_error * norm(b) + b_error * norm(a))
        };
        let mixed = (product(0, 1), product(1, 0));
        [product(1, 1), (mixed.0 .0 + mixed.1 .0, mixed.0 .1 + mixed.1 .1), product(0, 0)]
            .map(|(value, error)| Rounded::new(value, error))
    }
}

/// Counts a flip where A t^2 - B t + C <= 0, for t = b - `centre`.
fn count_quadratic(tally: &mut Tally, [a, b, c]: [Rounded; 3], centre: f64) {
    if a.value == 0.0 {
        return count_line(tally, b, c, centre);
    }
    match (roots([a, b, c], centre), a.value > 0.0) {
        (Some([first, second]), true) => tally.between(first, second),
        (None, true) => {}
        (Some([first, second]), false) if first.highest() < second.lowest() => {
            tally.up_to(first);
            tally.from(second);
        }
        (_, false) => tally.always += 1,
    }
}

/// The real roots in order. Two that only rounding parts are the same.
fn roots([a, b, c]: [Rounded; 3], centre: f64) -> Option<[Break; 2]> {
    let error =
        2.0 * b.value.abs() * b.error + 4.0 * (a.value.abs() * c.error + c.value.abs() * a.error);
    let discriminant = Rounded::new(b.value * b.value - 4.0 * a.value * c.value, error);
    if discriminant.value < 0.0 {
        return None;
    }
    let half = (b.value + discriminant.value.sqrt().copysign(b.value)) / 2.0;
    let far = half / a.value;
    let near = if discriminant.value == 0.0 { far } else { c.value / half };
    let slope = discriminant.value.max(error).sqrt().max(f64::MIN_POSITIVE);
    let slack =
        |t: f64| (a.error * t * t + b.error * t.abs() + c.error) / slope + TIED * centre.abs();
    Some([far.min(near), far.max(near)].map(|t| Break::new(centre + t, slack(t))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::utils::noise::noise;

    #[test]
    fn p_values_are_those_of_the_literal_statistic() {
        let (flips, units) = (Flips::new(8, 999, 1), [1.0, 1e6]);
        let scores: Vec<f64> =
            (0..32).map(|at| (noise(at) + 1.0) * units[at as usize % 2]).collect();
        let gram = [1.0, 0.0, 0.0, 1e12].repeat(8);
        let found = several(&gram, &scores, 2, flips, &Runner::new(1, &|_| true)).unwrap();
        let (block, set) = (flips.block(0), found.set(0.1, &[]));
        for b in (-40..40).map(|step| f64::from(step) / 8.0) {
            let score =
                |m: usize, j: usize| (scores[4 * m + j] - b * scores[4 * m + 2 + j]) / units[j];
            let sum = |flip, j| (0..8).map(|m| block.sign(flip, m) * score(m, j)).sum::<f64>();
            let statistic = |flip| sum(flip, 0).powi(2) + sum(flip, 1).powi(2);
            let large = (0..256).filter(|&flip| statistic(flip) >= statistic(0)).count();
            assert_eq!(found.p_value(b), large as f64 / 256.0);
            assert_eq!(set.iter().any(|piece| piece[0] <= b && b <= piece[1]), large > 25);
        }
        assert_eq!(found.ties, 2);
    }
}
