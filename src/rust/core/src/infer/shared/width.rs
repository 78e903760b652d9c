//! The expected width of a 95% interval when errors are independent with variance 1.

use faer::Mat;

use super::fit::{Flipped, Model};
use super::operator::bases_of;
use crate::design::shared::{Piece, Rows};
use crate::infer::interval::most_rejected;
use crate::utils::noise::Noise;
use crate::utils::vector::add_scaled;
use crate::{Result, Runner};

/// Simulated outcomes, and the draws for each. A width varies by a third between outcomes at
/// worst, so their mean is good to about 3%.
const RUNS: usize = 128;
const DRAWS: usize = 1023;

/// The width for each of `terms`. `design` holds their flips, which say whether there is a bound.
pub fn expected_widths(
    pieces: &[Piece],
    terms: &[usize],
    design: &Flipped,
    runner: &Runner,
) -> Result<Vec<f64>> {
    let mut noise = Noise::default();
    let noisy: Vec<Piece> = pieces.iter().map(|piece| with_noise(piece, &mut noise)).collect();
    let simulated = Model::new(&noisy, terms, runner)?.flip(DRAWS, 1, runner)?;
    runner.map(terms.len(), 10 * simulated.values.len(), |term, _| {
        let ties = design.flips - design.estimable[term];
        let Some(rank) = most_rejected(0.025, design.flips).checked_sub(ties) else {
            return Ok(f64::INFINITY);
        };
        let tail = (rank as f64 + 0.5) / design.estimable[term] as f64;
        let runs = simulated.values.chunks(simulated.flips).skip(term).step_by(terms.len());
        Ok(runs.map(|values| width(values, tail)).sum::<f64>() / RUNS as f64)
    })
}

/// The rows of a piece are orthonormal coordinates, so independent errors stay so in them.
fn with_noise(piece: &Piece, noise: &mut Noise) -> Piece {
    let mut errors = Mat::zeros(RUNS, piece.rows.len());
    for row in 0..piece.rows.len() {
        errors.col_as_slice_mut(row).fill_with(|| noise.normal(1.0));
    }
    with_outcomes(piece, errors)
}

/// `piece` with other outcomes: `errors` has a row for each, and a column for each of its rows.
pub(super) fn with_outcomes(piece: &Piece, mut errors: Mat<f64>) -> Piece {
    let first = piece.keys.len() + piece.terms;
    remove_bases(piece, &mut errors);
    let entries = piece.rows.values.len() + errors.nrows() * errors.ncols();
    let mut rows = Rows::with_capacity(piece.rows.len(), entries);
    for row in 0..piece.rows.len() {
        let design = piece.rows.row(row).filter(|entry| (entry.0 as usize) < first);
        rows.push(design.chain((first as u32..).zip(errors.col_as_slice(row).iter().copied())));
    }
    let floors = [&piece.floors[..first], &vec![0.0; errors.nrows()]].concat();
    Piece { keys: piece.keys.clone(), rows, floors, ..*piece }
}

/// An outcome must be free of the nested effects.
fn remove_bases(piece: &Piece, errors: &mut Mat<f64>) {
    let bases = bases_of(piece);
    let entries = |row: usize| piece.rows.row(row).take_while(|entry| (entry.0 as usize) < bases);
    let mut along = Mat::zeros(errors.nrows(), bases);
    for row in 0..piece.rows.len() {
        for (basis, value) in entries(row) {
            add_scaled(along.col_as_slice_mut(basis as usize), value, errors.col_as_slice(row));
        }
    }
    for row in 0..piece.rows.len() {
        for (basis, value) in entries(row) {
            add_scaled(errors.col_as_slice_mut(row), -value, along.col_as_slice(basis as usize));
        }
    }
}

/// The range of the defined `values`, without a share `tail` at each end.
fn width(values: &[f64], tail: f64) -> f64 {
    let mut defined: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let rank = (tail * defined.len() as f64) as usize;
    let Some(last) = defined.len().checked_sub(1 + rank) else {
        return f64::INFINITY;
    };
    let [lower, upper] =
        [rank, last].map(|rank| *defined.select_nth_unstable_by(rank, f64::total_cmp).1);
    upper - lower
}
