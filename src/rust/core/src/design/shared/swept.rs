//! Pieces without levels, for large regressions whose flips need not be exact.
//!
//! The effects are removed once, on the whole sample, and no flip fits them again. Where every level
//! is spread over G tiles, that moves a flip's estimate by up to about 1/√G of the flips' spread, and
//! shortens an interval by less than 2/G. The whole sample's regression is unchanged.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::effects::Sharing;
use super::levels::Levels;
use super::piece::{coordinates, Piece, FACTORED, NEGLIGIBLE};
use super::rows::Rows;
use crate::utils::factor::{cross_products, Factor};
use crate::{memory, Column, Effect, Result, Runner, Stop};

/// Fitting the levels in every flip is cheap with so few levels times rows.
const LITTLE_WORK: usize = 4_000_000;
/// The least G, counted by the tiles' shares in a level's weight.
const SPREAD: f64 = 150.0;
/// No tile may have more of the information on any combination of the regressors. A flip could
/// otherwise lack all who inform it, and only its own fit would show that.
const LARGEST_SHARE: f64 = 0.05;

/// The piece of each tile, or `None` where flips should fit the levels.
pub fn swept_pieces(
    sharing: &Sharing,
    outcome: Column,
    runner: &Runner,
) -> Result<Option<Vec<Piece>>> {
    let panel = sharing.panel;
    if !runner.run(panel.work(), |stop| is_suited(sharing, stop))? {
        return Ok(None);
    }
    let levels = runner.run(panel.work(), |_| Ok(Levels::new(panel)))?;
    let columns: Vec<Column> = panel.regressors.iter().copied().chain([outcome]).collect();
    let left = |j: usize, stop: &Stop| levels.residuals(columns[j], stop);
    let left = runner.map(columns.len(), 4 * panel.work(), left)?;
    let Some(left) = left.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
    let found = runner.map(sharing.tiles.len(), panel.work(), |tile, stop| {
        let spans = sharing.tiles[tile].iter().map(|&cluster| panel.layout.span_of(cluster));
        piece_of(&left, &spans.collect::<Vec<_>>(), stop)
    })?;
    let (pieces, grams): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    Ok(has_spread_terms(&grams, panel.terms()).then_some(pieces))
}

/// Whether the levels are costly, plain and spread.
fn is_suited(sharing: &Sharing, stop: &Stop) -> Result<bool> {
    let (panel, effects) = (sharing.panel, || sharing.shared_effects().map(|effect| effect.1));
    let levels: usize = effects().map(|effect| effect.levels).sum();
    let mut is_suited = levels.saturating_mul(panel.layout.rows.len()) > LITTLE_WORK
        && sharing.scheme.width == 1
        && panel.effects.iter().all(|effect| effect.slope.is_none());
    for effect in effects() {
        is_suited = is_suited && least_spread(sharing, effect, stop)? >= SPREAD;
    }
    Ok(is_suited)
}

/// The smallest G among the levels of `effect`.
fn least_spread(sharing: &Sharing, effect: &Effect, stop: &Stop) -> Result<f64> {
    let panel = sharing.panel;
    let [mut own, mut sums, mut squares] = [(); 3].map(|()| memory::zeros(effect.levels + 1));
    let mut met = Vec::new();
    for tile in &sharing.tiles {
        stop.check()?;
        for &row in tile.iter().flat_map(|&cluster| panel.layout.rows_of(cluster)) {
            let level = effect.codes[row as usize] as usize;
            if own[level] == 0.0 {
                met.push(level);
            }
            own[level] += panel.weights.map_or(1.0, |weights| weights.get(row));
        }
        for level in met.drain(..) {
            let weight: f64 = std::mem::take(&mut own[level]);
            sums[level] += weight;
            squares[level] += weight * weight;
        }
    }
    // The smaller of NaN, for a level without rows, and a number is the number.
    Ok(sums.iter().zip(squares).map(|(sum, squares)| sum * sum / squares).fold(f64::MAX, f64::min))
}

/// That of some `spans` of the `columns`, and its regressors' cross-products.
fn piece_of(
    columns: &[Vec<f64>],
    spans: &[Range<usize>],
    stop: &Stop,
) -> Result<(Piece, Mat<f64>)> {
    let (contrasts, terms) = (spans.iter().map(Range::len).sum(), columns.len() - 1);
    let mut values = memory::with_capacity(contrasts * columns.len());
    for column in columns {
        spans.iter().for_each(|span| values.extend_from_slice(&column[span.clone()]));
    }
    let matrix = MatRef::from_column_major_slice(&values, contrasts, columns.len());
    let shares = |share: f64| Vec::from_iter(matrix.col_iter().map(|of| share * of.norm_l2()));
    let reduced = coordinates(matrix, &shares(NEGLIGIBLE), stop)?;
    let mut rows = Rows::default();
    reduced.row_iter().for_each(|row| rows.push((0..).zip(row.iter().copied())));
    // An outcome that rounding could have left has no fit, and never gets here.
    let (floors, rounding) = (shares(FACTORED), 0.0);
    let piece = Piece { keys: Vec::new(), terms, rows, floors, contrasts, rounding };
    Ok((piece, cross_products(reduced.subcols(0, terms), stop)?))
}

fn has_spread_terms(grams: &[Mat<f64>], terms: usize) -> bool {
    let whole = grams.iter().fold(Mat::zeros(terms, terms), |sum, gram| sum + gram);
    let factor = Factor::by_cholesky(&whole, &vec![0.0; terms]);
    let Some(Factor { inverse, .. }) = factor.filter(|factor| factor.kept.len() == terms) else {
        return false;
    };
    // This norm is at least the largest eigenvalue.
    grams.iter().all(|gram| (inverse.transpose() * gram * &inverse).norm_l2() <= LARGEST_SHARE)
}
