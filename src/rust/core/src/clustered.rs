//! Ordinary least squares with its clustered variance, on all threads.

use std::ops::Range;
use std::sync::Mutex;

use faer::{Mat, MatRef};

use crate::absorb::{Absorber, Renumbering};
use crate::contrasts::Contrasts;
use crate::factor::{cross_products, Factor};
use crate::pooled::all_clusters;
use crate::regression::Absorbed;
use crate::shared::Piece;
use crate::vector::{add_scaled, short_dot, vectorised};
use crate::{memory, Column, Panel, Result, Runner, Scheme, Stop};

/// The rows of one task. It is fixed, so that sums do not depend on the number of threads.
const TASK_ROWS: usize = 1 << 16;
/// The rows that stay in the processor's cache together.
const BLOCK_ROWS: usize = 1 << 10;

pub struct Clustered {
    /// For each term asked for; NaN where it is not estimable.
    pub estimates: Vec<f64>,
    /// Terms by terms, with no correction for small samples.
    pub variance: Mat<f64>,
    /// The number of independent regressors.
    pub rank: usize,
    /// The number of independent columns of the fixed effects, if it was asked for.
    pub absorbed: Option<usize>,
}

/// Fits the whole panel, whose periods have codes up to `calendar`.
pub fn from_rows(
    (panel, calendar): (&Panel, usize),
    outcome: Column,
    terms: &[usize],
    count_absorbed: bool,
    runner: &Runner,
) -> Result<Clustered> {
    let scheme = Scheme::identity(calendar);
    let mut values = memory::zeros(panel.layout.rows.len() * (panel.terms() + 1));
    let data = absorbed((panel, &scheme), outcome, &mut values, runner)?;
    let spans = data.contrasts.spans(panel, &all_clusters(panel));
    let fit = fit(data.matrix(), (&data.floors(panel.terms(), 0.0), 0), &spans, terms, runner)?;
    let rank = || runner.run(panel.work(), |stop| data.absorber.rank(stop));
    Ok(Clustered { absorbed: count_absorbed.then(rank).transpose()?, ..fit })
}

/// The same from a piece for each cluster of `panel`, under symmetry: pieces have the clusters'
/// cross-products, and so their scores. `None` where the rows would be quicker.
pub fn from_pieces(
    panel: &Panel,
    pieces: &[Piece],
    terms: &[usize],
    runner: &Runner,
) -> Result<Option<Clustered>> {
    let mut keys: Vec<_> = pieces.iter().flat_map(|piece| &piece.keys).collect();
    keys.sort_unstable();
    keys.dedup();
    let (levels, rows) = (keys.len(), pieces.iter().map(|piece| piece.rows.len()).sum::<usize>());
    let columns = levels + panel.terms() + 1;
    if rows == 0 || rows.saturating_mul(columns * columns) > 2 * panel.work() {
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
    fit(matrix.as_ref(), (&floors, levels), &spans, terms, runner).map(Some)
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
    terms: &[usize],
    runner: &Runner,
) -> Result<Clustered> {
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
    Ok(Clustered {
        estimates: terms.iter().map(estimate).collect(),
        variance,
        rank,
        absorbed: None,
    })
}

/// As [`Absorbed::new`], with a task for each column.
fn absorbed<'a>(
    (panel, scheme): (&Panel, &'a Scheme),
    outcome: Column,
    values: &'a mut [f64],
    runner: &Runner,
) -> Result<Absorbed<'a>> {
    let (contrasts, absorber) = runner.run(panel.work(), |stop| {
        let contrasts = Contrasts::new(panel, scheme, 0..panel.layout.units());
        let absorber =
            Absorber::new(&panel.effects, &contrasts, &mut Renumbering::default(), stop)?;
        Ok((contrasts, absorber))
    })?;
    let columns: Vec<_> = values.chunks_mut(contrasts.len()).map(Mutex::new).collect();
    let sizes = runner.map(columns.len(), panel.work(), |j, stop| {
        let column = &mut columns[j].lock().expect("one task for each column");
        let size = contrasts.gather(*panel.regressors.get(j).unwrap_or(&outcome), column);
        absorber.absorb_sized(column, size, stop)
    })?;
    let (lengths, raw) = sizes.into_iter().unzip();
    Ok(Absorbed { contrasts, absorber, values, lengths, raw })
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
