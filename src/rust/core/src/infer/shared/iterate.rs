//! Removes the levels from each flip by conjugate gradients, with no factorisation.
//!
//! The quick way is in [`super::explain`]. Carefully, the flip's residuals are formed and
//! orthogonalised.

use std::array::from_fn;

use faer::Mat;

use super::columns::Columns;
use super::gradients::{Goal, Solver, Stage, Vectors};
use super::levels::Levels;
use super::number::{Arithmetic, Lanes};
use super::operator::{bases_of, Operator, Part, Totals};
use super::sums::{zero, Adder, Chosen, Sums, Turn};
use super::system::System;
use crate::design::shared::{coordinates, Piece, Rows, NEGLIGIBLE};
use crate::utils::vector::vectorised;
use crate::{Error, Result, Runner, Stop};

/// A careful residual is done when the levels explain this share of its column's length.
const SETTLED: f64 = 1e-14;
/// The floors of a regressor and of an outcome after that, as shares of their lengths.
const FLOORS: [f64; 2] = [1e-10, 1e-13];
/// The columns whose residuals are formed together.
const COLUMNS: usize = 4;

/// Careful residuals have a column in each lane.
type Careful = Columns<COLUMNS, 1>;

pub(super) struct Iterative<'a> {
    pieces: Vec<&'a Piece>,
    numbers: Vec<Vec<u32>>,
    pub levels: usize,
    pub operator: Operator,
    /// Each row of the tiles' [`Totals`] by level, and then each column's sum of squares.
    pub sums: Sums,
    /// The regressors and outcomes alone.
    pub system: System,
}

impl<'a> Iterative<'a> {
    pub fn new(pieces: &[&'a Piece], levels: &Levels, runner: &Runner) -> Result<Self> {
        let work = pieces.iter().map(|piece| 10 * piece.rows.values.len()).sum();
        let part = |tile: usize, stop: &Stop| Part::new(pieces[tile], &levels.of[tile], stop);
        let (parts, totals): (Vec<_>, Vec<_>) =
            runner.map(pieces.len(), work, part)?.into_iter().unzip();
        let width = totals[0].gram.ncols();
        let (mut sums, mut grams) = (Sums::new((2 + width) * levels.plain + width), Vec::new());
        for (tile, Totals { by_level, gram }) in totals.into_iter().enumerate() {
            let numbers = &levels.of[tile][bases_of(pieces[tile])..];
            for (row, values) in by_level.row_iter().enumerate() {
                for (&level, &value) in numbers.iter().zip(values.iter()) {
                    sums.push(tile, row * levels.plain + level as usize, value);
                }
            }
            (0..width).for_each(|j| sums.push(tile, sums.slots - width + j, gram[(j, j)]));
            grams.push(gram);
        }
        let (numbers, system) = (levels.of.clone(), System::from_grams(pieces, &grams));
        Ok(Iterative {
            pieces: pieces.to_vec(),
            numbers,
            levels: levels.plain,
            operator: Operator::new(&parts, levels.plain),
            sums,
            system,
        })
    }

    /// Prepares for many flips.
    pub fn tabulate(&mut self) {
        self.sums.tabulate(self.pieces.len());
        self.operator.tabulate();
        self.system.tabulate();
    }

    /// The operations in a flip whose regressors take so many `steps` in all. An outcome is taken
    /// to need as many as a regressor, so that this rests on the design alone.
    pub fn work(&self, steps: usize) -> usize {
        let terms = self.system.pivots();
        let sums = self.numbers.iter().map(Vec::len).sum::<usize>() * (terms + 3) / 2;
        // The start takes about half a step.
        let steps = (steps + terms / 2) * (terms + 1) / terms.max(1);
        steps * self.operator.work() + sums + (terms + 3).pow(2) * self.levels
    }

    /// The values in all pieces.
    pub fn size(&self) -> usize {
        self.pieces.iter().map(|piece| piece.rows.values.len()).sum()
    }

    /// The tiles that are `chosen`, alike in all lanes, as one piece without levels.
    pub fn reduce(&self, chosen: &Chosen<COLUMNS>, stop: &Stop) -> Result<Piece> {
        let (terms, width) = (self.system.pivots(), self.system.width());
        let tiles: Vec<usize> =
            (0..self.pieces.len()).filter(|&tile| chosen.mask(tile).0[0] > 0.0).collect();
        let total = |of: &dyn Fn(usize) -> f64| tiles.iter().map(|&tile| of(tile)).sum::<f64>();
        let (mut sums, mut solver) = (Vec::new(), Solver::default());
        self.sums.quickly(Turn::only(chosen), &mut Adder::default(), &mut sums);
        solver.choose(&self.operator, Turn::only(chosen), &sums[..2 * self.levels]);
        let lengths: Vec<f64> =
            sums[sums.len() - width..].iter().map(|sum| sum.0[0].sqrt()).collect();
        let mut matrix =
            Mat::zeros(tiles.iter().map(|&tile| self.pieces[tile].rows.len()).sum(), width);
        for first in (0..width).step_by(COLUMNS) {
            let sizes = Lanes(from_fn(|lane| *lengths.get(first + lane).unwrap_or(&0.0)));
            let residuals = self.residuals(&tiles, (first, sizes), &solver, stop)?;
            for j in first..width.min(first + COLUMNS) {
                let values = residuals.iter().flatten().map(|row| row.0[j - first]);
                matrix.col_as_slice_mut(j).iter_mut().zip(values).for_each(|(to, from)| *to = from);
            }
        }
        let negligible: Vec<f64> = lengths.iter().map(|length| NEGLIGIBLE * length).collect();
        let mut rows = Rows::default();
        for row in coordinates(matrix.as_ref(), &negligible, stop)?.row_iter() {
            rows.push((0..).zip(row.iter().copied()));
        }
        let floor = |j: usize| {
            let own = |tile: usize| self.pieces[tile].floors[self.numbers[tile].len() + j].powi(2);
            total(&own).sqrt().max(FLOORS[usize::from(j >= terms)] * lengths[j])
        };
        let floors = (0..width).map(floor).collect();
        Ok(Piece {
            keys: Vec::new(),
            terms,
            rows,
            floors,
            contrasts: matrix.nrows(),
            rounding: 0.0,
        })
    }

    /// For each of `tiles`, the residuals of the columns from `first` on, which have these
    /// `lengths`. Each round starts from the residuals' own products, so errors do not build up.
    fn residuals(
        &self,
        tiles: &[usize],
        (first, lengths): (usize, Lanes<COLUMNS>),
        solver: &Solver<COLUMNS>,
        stop: &Stop,
    ) -> Result<Vec<Vec<Lanes<COLUMNS>>>> {
        let mut residuals: Vec<_> =
            tiles.iter().map(|&tile| columns_of(self.pieces[tile], first)).collect();
        let mut vectors = Vectors::<COLUMNS, 1>::default();
        zero(&mut vectors.coefficients, self.levels);
        for round in 0..12 {
            zero(&mut vectors.left, self.levels);
            for (&tile, rows) in tiles.iter().zip(&mut residuals) {
                stop.check()?;
                let piece = (self.pieces[tile], &self.numbers[tile][..]);
                sweep(piece, &vectors.coefficients, rows, &mut vectors.left);
            }
            let settled = lengths * Lanes::splat(if round < 6 { SETTLED } else { 100.0 * SETTLED });
            let (size, settled) = (solver.size(&vectors.left, 0).0[0].0, (settled * settled).0);
            if (0..COLUMNS).all(|lane| size[lane] <= settled[lane]) {
                return Ok(residuals);
            }
            let size = Lanes(from_fn(|lane| (1e-20 * size[lane]).max(0.1 * settled[lane])));
            let goal = Goal {
                size: Columns([size]),
                share: 0.0,
                squares: Columns::splat(0.0),
                stage: Stage::Whole,
            };
            vectorised(
                #[inline(always)]
                || solver.solve(&self.operator, &mut vectors, &goal, stop),
            )?;
        }
        Err(Error::NoConvergence)
    }
}

/// A piece's regressors and outcomes from `first` on, one in each lane.
fn columns_of(piece: &Piece, first: usize) -> Vec<Lanes<COLUMNS>> {
    let mut rows = crate::memory::filled(Lanes::splat(0.0), piece.rows.len());
    for (at, row) in rows.iter_mut().enumerate() {
        for (column, value) in piece.rows.row(at) {
            let lane = (column as usize).checked_sub(piece.keys.len() + first);
            if let Some(lane) = lane.and_then(|lane| row.0.get_mut(lane)) {
                *lane = value;
            }
        }
    }
    rows
}

/// Takes from `rows` the levels with their `coefficients`, and then the orthonormal columns. Adds
/// what is left of their products with the levels to `products`.
fn sweep(
    (piece, number): (&Piece, &[u32]),
    coefficients: &[Careful],
    rows: &mut [Lanes<COLUMNS>],
    products: &mut [Careful],
) {
    let bases = bases_of(piece);
    let keyed = |at: usize| {
        let entries =
            piece.rows.row(at).map(|(column, value)| (column as usize, Lanes::splat(value)));
        entries.take_while(|entry| entry.0 < number.len())
    };
    let mut along = vec![Lanes::splat(0.0); bases];
    for (at, row) in rows.iter_mut().enumerate() {
        for (column, value) in keyed(at).filter(|entry| entry.0 >= bases) {
            *row = *row - value * coefficients[number[column] as usize].0[0];
        }
        for (column, value) in keyed(at).take_while(|entry| entry.0 < bases) {
            along[column] = along[column] + value * *row;
        }
    }
    for (at, row) in rows.iter_mut().enumerate() {
        for (column, value) in keyed(at) {
            match along.get(column) {
                Some(&along) => *row = *row - value * along,
                None => {
                    let sum = &mut products[number[column] as usize].0[0];
                    *sum = *sum + value * *row;
                }
            }
        }
    }
}
