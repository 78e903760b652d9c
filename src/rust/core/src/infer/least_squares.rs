//! Ordinary least squares with its clustered variance, on all threads.

use std::ops::Range;

use faer::{Mat, MatRef, Side};

use crate::design::columns::Absorbed;
use crate::design::shared::{Piece, OWN};
use crate::utils::factor::{cross_products, Factor};
use crate::utils::vector::{add_scaled, short_dot, vectorised};
use crate::{memory, Column, Error, Panel, Result, Runner, Scheme, Stop};

/// The rows of one task. It is fixed, so that sums do not depend on the number of threads.
const TASK_ROWS: usize = 1 << 16;
/// The rows that stay in the processor's cache together.
const BLOCK_ROWS: usize = 1 << 10;

pub struct LeastSquares {
    /// For each term asked for; NaN where it is not estimable.
    pub estimates: Vec<f64>,
    /// The inverse of each term's diagonal entry of (X'X)^-1.
    pub information: Vec<f64>,
    pub unexplained: f64,
    /// Each row's part in each estimate's error, by term and in layout order, if it was asked for.
    pub influence: Option<Vec<f64>>,
    /// Terms by terms, with no correction for small samples.
    pub variance: Mat<f64>,
    /// The number of independent regressors.
    pub rank: usize,
    /// The number of independent columns of the fixed effects, if it was asked for.
    pub absorbed: Option<usize>,
}

/// One clustering of the data's rows, and the weight of its variance among others.
pub struct Way<'a> {
    pub codes: &'a [u32],
    pub levels: usize,
    pub weight: f64,
}

impl LeastSquares {
    /// The weighted sum of the variances clustered by `ways`. It takes the `influence`, whose
    /// `rows` are those of the layout.
    pub fn multiway(&self, rows: &[u32], ways: &[Way], runner: &Runner) -> Result<Mat<f64>> {
        let influence = self.influence.as_deref().expect("the influence was asked for");
        let terms = self.estimates.len();
        sum_of(ways.len(), ways.len() * influence.len() * (2 + terms / 8), runner, |at, stop| {
            let Way { codes, levels, weight } = ways[at];
            let mut sums = memory::zeros::<f64>(levels * terms);
            for term in (0..terms).filter(|&term| !self.estimates[term].is_nan()) {
                stop.check()?;
                for (&row, value) in rows.iter().zip(&influence[term * rows.len()..]) {
                    sums[term * levels + codes[row as usize] as usize - 1] += value;
                }
            }
            Ok(cross_products(MatRef::from_column_major_slice(&sums, levels, terms), stop)?
                * weight)
        })
    }
}

/// `variance` without its negative eigenvalues, as fixest repairs it. `None` if it has none.
pub fn repaired(variance: &[f64], size: usize) -> Result<Option<Mat<f64>>> {
    let variance = MatRef::from_column_major_slice(variance, size, size);
    let scale = variance.norm_max();
    if !variance.is_all_finite() || scale == 0.0 {
        return Ok(None);
    }
    let split =
        (variance / scale).self_adjoint_eigen(Side::Lower).map_err(|_| Error::NoConvergence)?;
    let root = |i, k: usize| split.U()[(i, k)] * (scale * split.S()[k].max(0.0)).sqrt();
    Ok((split.S()[0] < 0.0).then(|| Mat::from_fn(size, size, root)).map(|x| &x * x.transpose()))
}

/// Fits the whole panel, whose periods have codes up to `calendar`.
pub fn from_rows(
    (panel, calendar): (&Panel, usize),
    outcome: Column,
    terms: &[usize],
    (count_absorbed, influence): (bool, bool),
    runner: &Runner,
) -> Result<LeastSquares> {
    let (scheme, mut values) = (Scheme::identity(calendar), Vec::new());
    let data = Absorbed::whole((panel, &scheme), Some(outcome), &mut values, runner)?;
    let spans = data.contrasts.spans(panel, &panel.layout.all_clusters());
    let floors = data.floors(panel.terms(), 0.0);
    let fit = fit(data.matrix(), (&floors, 0), &spans, (terms, influence), runner)?;
    let rank = || runner.run(panel.work(), |stop| data.absorber.rank(stop));
    Ok(LeastSquares { absorbed: count_absorbed.then(rank).transpose()?, ..fit })
}

/// The same from a piece for each cluster of `panel`, under symmetry: pieces have the clusters'
/// cross-products, and so their scores. `None` where the rows would be quicker.
pub fn from_pieces(
    panel: &Panel,
    pieces: &[Piece],
    terms: &[usize],
    runner: &Runner,
) -> Result<Option<LeastSquares>> {
    let mut keys: Vec<_> = pieces.iter().flat_map(|piece| &piece.keys).collect();
    keys.sort_unstable();
    keys.dedup();
    let (levels, rows) = (keys.len(), pieces.iter().map(|piece| piece.rows.len()).sum::<usize>());
    let columns = levels + panel.terms() + 1;
    if rows == 0
        || keys.last().is_some_and(|key| key.0 >= OWN)
        || rows.saturating_mul(columns * columns) > 2 * panel.work()
    {
        return Ok(None);
    }
    let (mut matrix, mut floors) = (Mat::zeros(rows, columns), vec![0.0; columns]);
    let mut spans: Vec<Range<usize>> = Vec::new();
    for piece in pieces {
        let shared = piece.keys.iter().map(|key| keys.partition_point(|&other| other < key));
        let places: Vec<usize> = shared.chain(levels..columns).collect();
        let start = spans.last().map_or(0, |span| span.end);
        for row in 0..piece.rows.len() {
            for (column, value) in piece.rows.row(row) {
                matrix[(start + row, places[column as usize])] = value;
            }
        }
        places.iter().zip(&piece.floors).for_each(|(&at, floor)| floors[at] += floor * floor);
        spans.push(start..start + piece.rows.len());
    }
    // A level is either spanned by the others or far from it, so its floor can be generous.
    let floor = |j: usize| match j < levels {
        true => 300.0 * floors[j].sqrt(),
        false => floors[j].sqrt().max(1e-9 * matrix.col(j).norm_l2()),
    };
    let floors: Vec<f64> = (0..columns - 1).map(floor).collect();
    fit(matrix.as_ref(), (&floors, levels), &spans, (terms, false), runner).map(Some)
}

/// Whether each effect lies within clusters.
pub fn nested_effects(panel: &Panel, runner: &Runner) -> Result<Vec<bool>> {
    runner.map(panel.effects.len(), 2 * panel.layout.rows.len(), |index, _| {
        Ok(panel.effects[index].lies_within(&panel.layout, |cluster| cluster))
    })
}

/// The columns of `matrix` are some `levels` of effects, the regressors and the outcome. Each
/// cluster has a span of its rows.
fn fit(
    matrix: MatRef<f64>,
    (floors, levels): (&[f64], usize),
    spans: &[Range<usize>],
    (terms, influence): (&[usize], bool),
    runner: &Runner,
) -> Result<LeastSquares> {
    let terms: Vec<usize> = terms.iter().map(|term| levels + term).collect();
    let work = matrix.nrows() * matrix.ncols() * (2 + matrix.ncols() / 8);
    let gram = sum_of(matrix.nrows().div_ceil(TASK_ROWS), work, runner, |task, stop| {
        let start = task * TASK_ROWS;
        cross_products(matrix.subrows(start, TASK_ROWS.min(matrix.nrows() - start)), stop)
    })?;
    let factor = runner.run(work, |stop| Factor::with_gram(matrix, &gram, floors, stop))?;
    let isolators = factor.isolators(&terms);
    let bread = Mat::from_fn(floors.len(), terms.len(), |j, column| {
        isolators[(j, column)] / factor.information[terms[column]].max(f64::MIN_POSITIVE)
    });
    let tasks: Vec<_> = spans.chunk_by(|a, b| a.start / TASK_ROWS == b.start / TASK_ROWS).collect();
    let variance = sum_of(tasks.len(), work, runner, |task, stop| {
        let influence = scores(matrix, factor.coefficients.as_ref(), tasks[task], stop)? * &bread;
        cross_products(influence.as_ref(), stop)
    })?;
    let estimate = |&j: &usize| match factor.information[j] > 0.0 {
        true => factor.coefficients[(j, 0)],
        false => f64::NAN,
    };
    let rank = factor.kept.iter().filter(|&&j| j >= levels).count();
    let by_row = || runner.run(work, |_| Ok(row_influence(matrix, &factor, &bread)));
    let (influence, unexplained) = influence.then(by_row).transpose()?.unzip();
    Ok(LeastSquares {
        estimates: terms.iter().map(estimate).collect(),
        information: terms.iter().map(|&j| factor.information[j]).collect(),
        unexplained: unexplained.unwrap_or(factor.unexplained[0]),
        influence,
        variance,
        rank,
        absorbed: None,
    })
}

/// Also returns the residuals' sum of squares, which has more digits than the factor's.
fn row_influence(matrix: MatRef<f64>, factor: &Factor, bread: &Mat<f64>) -> (Vec<f64>, f64) {
    let (regressors, outcome) = matrix.split_at_col(bread.nrows());
    let (residuals, weights) = (outcome - regressors * &factor.coefficients, regressors * bread);
    let mut influence = memory::with_capacity(weights.nrows() * weights.ncols());
    for column in weights.col_iter() {
        influence.extend(column.iter().zip(residuals.col_as_slice(0)).map(|(d, e)| d * e));
    }
    (influence, residuals.squared_norm_l2())
}

/// The sum of `count` matrices, a few at a time, as each may be large.
fn sum_of(
    count: usize,
    work: usize,
    runner: &Runner,
    task: impl Fn(usize, &Stop) -> Result<Mat<f64>> + Sync,
) -> Result<Mat<f64>> {
    let mut total: Option<Mat<f64>> = None;
    for first in (0..count).step_by(32) {
        let parts = runner.map(32.min(count - first), work, |at, stop| task(first + at, stop))?;
        total = total.into_iter().chain(parts).reduce(|sum, part| sum + part);
    }
    Ok(total.expect("a panel has rows"))
}

/// For each of `spans`, the products of the regressors with the residual.
fn scores(
    matrix: MatRef<f64>,
    coefficients: MatRef<f64>,
    spans: &[Range<usize>],
    stop: &Stop,
) -> Result<Mat<f64>> {
    let terms = coefficients.nrows();
    let columns: Vec<&[f64]> = (matrix.col_iter())
        .map(|column| column.try_as_col_major().expect("stored by column").as_slice())
        .collect();
    let (mut scores, mut residual) = (Mat::zeros(spans.len(), terms), Vec::new());
    for (cluster, span) in spans.iter().enumerate() {
        for start in span.clone().step_by(BLOCK_ROWS) {
            stop.check()?;
            let column = |j: usize| &columns[j][start..span.end.min(start + BLOCK_ROWS)];
            column(terms).clone_into(&mut residual);
            vectorised(
                #[inline(always)]
                || {
                    for j in 0..terms {
                        add_scaled(&mut residual, -coefficients[(j, 0)], column(j));
                    }
                    for j in 0..terms {
                        scores[(cluster, j)] += short_dot(column(j), &residual);
                    }
                },
            );
        }
    }
    Ok(scores)
}
