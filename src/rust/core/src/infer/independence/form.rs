//! Quadratic statistics: the sum over different tiles m and m' of z[m] z[m'] delta[m, m'].

use faer::{Mat, MatRef};

use crate::utils::vector::{add_scaled, dot};
use crate::{Result, Stop};

/// A statistic, scaled to variance 1 over flips.
pub struct Form {
    shape: Shape,
    /// The standard deviation of the unscaled statistic.
    deviation: f64,
    /// Pairs of tiles that join all tiles on which the statistic depends jointly. They come
    /// from the design, and a statistic with none is degenerate.
    pub links: Vec<(usize, usize)>,
}

enum Shape {
    /// delta is the cross-product of these columns, one per tile.
    Series(Mat<f64>),
    /// (m, m', delta[m, m'] + delta[m', m]), in order of m.
    Pairs(Vec<(usize, usize, f64)>),
}

impl Form {
    /// `series` has a column per tile, and `live` says which entries can be other than zero.
    pub(super) fn of_series(
        series: Mat<f64>,
        live: impl Fn(usize, usize) -> bool,
        stop: &Stop,
    ) -> Result<Self> {
        let (slots, tiles) = series.shape();
        let mut links = Vec::new();
        for slot in 0..slots {
            stop.check()?;
            let mut alive = (0..tiles).filter(|&tile| live(slot, tile));
            let first = alive.next();
            links.extend(
                first.into_iter().flat_map(|first| alive.clone().map(move |tile| (first, tile))),
            );
        }
        links.sort_unstable();
        links.dedup();
        if links.is_empty() {
            return Ok(Form::of_pairs(Vec::new(), links));
        }
        let column = |tile: usize| series.col_as_slice(tile);
        if tiles <= 16.max(slots) {
            let pairs = (0..tiles).flat_map(|m| (0..m).map(move |n| (m, n)));
            return Ok(Form::of_pairs(
                pairs.map(|(m, n)| (m, n, 2.0 * dot(column(m), column(n)))).collect(),
                links,
            ));
        }
        // Summing over earlier tiles only avoids subtracting the large diagonal afterwards.
        let (mut earlier, mut variance) = (vec![0.0; slots * slots], 0.0);
        for u in (0..tiles).map(column) {
            stop.check()?;
            for (row, &value) in earlier.chunks_mut(slots).zip(u) {
                variance += 4.0 * value * dot(row, u);
                add_scaled(row, value, u);
            }
        }
        Ok(Form { shape: Shape::Series(series), deviation: variance.max(0.0).sqrt(), links })
    }

    pub(super) fn of_pairs(pairs: Vec<(usize, usize, f64)>, links: Vec<(usize, usize)>) -> Self {
        let deviation = pairs.iter().map(|pair| pair.2 * pair.2).sum::<f64>().sqrt();
        Form { shape: Shape::Pairs(pairs), deviation, links }
    }

    /// Roughly the nanoseconds that one flip takes.
    pub(super) fn work(&self) -> usize {
        match &self.shape {
            Shape::Series(series) => series.nrows() * series.ncols() / 8,
            Shape::Pairs(pairs) => pairs.len() / 3,
        }
    }

    /// The statistic for each row of `signs`, which has a column per tile.
    pub(super) fn evaluate(&self, signs: &Mat<f64>) -> Vec<f64> {
        let mut values = vec![0.0; signs.nrows()];
        match &self.shape {
            Shape::Series(series) => {
                let sums = signs * MatRef::transpose(series.as_ref());
                values.fill(-series.squared_norm_l2());
                for sum in (0..sums.ncols()).map(|slot| sums.col_as_slice(slot)) {
                    values.iter_mut().zip(sum).for_each(|(value, sum)| *value += sum * sum);
                }
            }
            Shape::Pairs(pairs) => {
                let mut inner = values.clone();
                for row in pairs.chunk_by(|a, b| a.0 == b.0) {
                    inner.fill(0.0);
                    row.iter().for_each(|&(_, other, delta)| {
                        add_scaled(&mut inner, delta, signs.col_as_slice(other))
                    });
                    let terms = inner.iter().zip(signs.col_as_slice(row[0].0));
                    values
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(value, (inner, sign))| *value += inner * sign);
                }
            }
        }
        let scale = if self.deviation > 0.0 { self.deviation.recip() } else { 0.0 };
        values.iter_mut().for_each(|value| *value *= scale);
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn series_give_the_double_sum() {
        let series = Mat::from_fn(3, 20, |slot, tile| ((7 * slot + tile * tile) as f64).sin());
        let delta = series.transpose() * &series;
        let pairs = (0..20)
            .flat_map(|m| (0..m).map(move |n| (m, n)))
            .map(|(m, n)| (m, n, 2.0 * delta[(m, n)]));
        let literal = Form::of_pairs(pairs.collect(), Vec::new());
        let quick = Form::of_series(series, |_, _| true, &Stop::default()).unwrap();
        assert!(matches!(quick.shape, Shape::Series(_)));
        let signs = Mat::from_fn(50, 20, |flip, tile| ((flip * tile) as f64).cos().signum());
        assert!(quick
            .evaluate(&signs)
            .iter()
            .zip(literal.evaluate(&signs))
            .all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
