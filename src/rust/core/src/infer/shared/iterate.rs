//! Removes the levels from each flip by conjugate gradients, with no factorisation.
//!
//! Quickly, only products with the levels are needed, and the error in what they explain is the
//! square of the solver's. Carefully, the flip's residuals are formed and orthogonalised.

use faer::Mat;

use super::eliminate::Explained;
use super::levels::Levels;
use super::number::{Arithmetic, Lanes};
use super::operator::{bases_of, Part, Solver, Totals};
use super::sums::{zero, Adder, Chosen, Sums, Turn};
use super::system::System;
use crate::design::shared::{coordinates, Piece, Rows, NEGLIGIBLE};
use crate::utils::vector::vectorised;
use crate::{Error, Result, Runner, Stop};

/// Steps end when the levels would explain about this share of a column's sum of squares.
const CONVERGED: f64 = 1e-18;
/// The share of a sum of squares that rounding in these products could leave.
const NOISE: f64 = 5e-14;
/// A careful residual is done when the levels explain this share of its column's length.
const SETTLED: f64 = 1e-14;
/// The floors of a regressor and of an outcome after that, as shares of their lengths.
const FLOORS: [f64; 2] = [1e-10, 1e-13];
/// The columns whose residuals are formed together.
const COLUMNS: usize = 4;

pub(super) struct Iterative<'a> {
    pieces: Vec<&'a Piece>,
    numbers: Vec<Vec<u32>>,
    levels: usize,
    part: Part,
    /// Each row of the tiles' [`Totals`] by level, and then each column's sum of squares.
    sums: Sums,
    /// The regressors and outcomes alone.
    pub system: System,
}

/// Memory that is reused from flips to flips.
#[derive(Default)]
pub(super) struct Scratch<const N: usize> {
    solver: Solver<N>,
    adder: Adder<N>,
    sums: Vec<Lanes<N>>,
    /// By regressor, and once more for the outcome in hand.
    coefficients: Vec<Lanes<N>>,
    left: Vec<Lanes<N>>,
    pub explained: Explained<N>,
    /// Whether to leave the levels in the outcomes, which moves no coefficient.
    pub skips_outcomes: bool,
}

impl<'a> Iterative<'a> {
    pub fn new(pieces: &[&'a Piece], levels: &Levels, runner: &Runner) -> Result<Self> {
        let work = pieces.iter().map(|piece| 10 * piece.rows.values.len()).sum();
        let part = |tile: usize, stop: &Stop| {
            Part::new(pieces[tile], (&levels.of[tile], levels.plain), stop)
        };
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
            part: Part::joined(&parts),
            sums,
            system,
        })
    }

    /// Prepares for many flips.
    pub fn tabulate(&mut self) {
        self.sums.tabulate(self.pieces.len());
        self.system.sums.tabulate(self.pieces.len());
    }

    /// The operations in a flip whose regressors take so many `steps` in all. An outcome is taken
    /// to need as many as a regressor, so that this rests on the design alone.
    pub fn work(&self, steps: usize) -> usize {
        let terms = self.system.pivots();
        let step = self.part.work() + 24 * self.levels;
        let sums = self.numbers.iter().map(Vec::len).sum::<usize>() * (terms + 3) / 2;
        steps * (terms + 1) / terms.max(1) * step + sums + (terms + 2).pow(2) * self.levels
    }

    /// The values in all pieces.
    pub fn size(&self) -> usize {
        self.pieces.iter().map(|piece| piece.rows.values.len()).sum()
    }

    /// Sets what the levels explain in the tiles of a `turn`. Returns the regressors' steps, and the
    /// lanes that did not converge.
    pub fn explain<const N: usize>(
        &self,
        turn: Turn<N>,
        scratch: &mut Scratch<N>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let (terms, width) = (self.system.pivots(), self.system.width());
        zero(&mut scratch.explained.products, width * width);
        zero(&mut scratch.explained.floors, width);
        zero(&mut scratch.coefficients, (terms + 1) * self.levels);
        zero(&mut scratch.left, (terms + 1) * self.levels);
        self.sums.quickly(turn, &mut scratch.adder, &mut scratch.sums);
        vectorised(
            #[inline(always)]
            || {
                scratch.solver.choose(&self.part, turn.chosen(), &scratch.sums[..2 * self.levels]);
                let (mut steps, mut failed) = (0, [false; N]);
                for j in 0..width {
                    let (own, short) = self.explain_column(j, scratch, stop)?;
                    steps += if j < terms { own } else { 0 };
                    failed = std::array::from_fn(|lane| failed[lane] | short[lane]);
                }
                Ok((steps, failed))
            },
        )
    }

    #[inline(always)]
    fn explain_column<const N: usize>(
        &self,
        j: usize,
        scratch: &mut Scratch<N>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let Scratch { solver, sums, coefficients, left, explained, skips_outcomes, .. } = scratch;
        let (place, width) = (j.min(self.system.pivots()), self.system.width());
        let span = |place: usize| place * self.levels..(place + 1) * self.levels;
        let (products, mut squares) = (&sums[span(2 + j)], sums[sums.len() - width + j]);
        left[span(place)].copy_from_slice(products);
        let unknowns = (&mut left[span(place)], &mut coefficients[span(place)]);
        let goal = match *skips_outcomes && j >= self.system.pivots() {
            true => Lanes::splat(f64::INFINITY),
            false => squares * Lanes::splat(CONVERGED),
        };
        let found = solver.solve(&self.part, unknowns, goal, stop)?;
        let own = &coefficients[span(place)];
        for i in 0..=place {
            let mut sum = Lanes::splat(0.0);
            let theirs = coefficients[span(i)].iter().zip(&left[span(i)]);
            for ((&product, &own), (&theirs, &left)) in products.iter().zip(own).zip(theirs) {
                sum = sum + (product * theirs + own * left);
            }
            explained.products[if i < place { i } else { j } * width + j] = sum;
        }
        for (&own, &level) in own.iter().zip(&solver.squares) {
            squares = squares + own * own * level;
        }
        explained.floors[j] = squares * Lanes::splat(NOISE);
        Ok(found)
    }

    /// The tiles that are `chosen`, alike in all lanes, as one piece without levels.
    pub fn reduce(&self, chosen: &Chosen<COLUMNS>, stop: &Stop) -> Result<Piece> {
        let (terms, width) = (self.system.pivots(), self.system.width());
        let tiles: Vec<usize> =
            (0..self.pieces.len()).filter(|&tile| chosen.mask(tile).0[0] > 0.0).collect();
        let total = |of: &dyn Fn(usize) -> f64| tiles.iter().map(|&tile| of(tile)).sum::<f64>();
        let (mut sums, mut solver) = (Vec::new(), Solver::default());
        self.sums.quickly(Turn::only(chosen), &mut Adder::default(), &mut sums);
        solver.choose(&self.part, chosen, &sums[..2 * self.levels]);
        let lengths: Vec<f64> =
            sums[sums.len() - width..].iter().map(|sum| sum.0[0].sqrt()).collect();
        let mut matrix =
            Mat::zeros(tiles.iter().map(|&tile| self.pieces[tile].rows.len()).sum(), width);
        for first in (0..width).step_by(COLUMNS) {
            let sizes =
                Lanes(std::array::from_fn(|lane| *lengths.get(first + lane).unwrap_or(&0.0)));
            let residuals = self.residuals(&tiles, (first, sizes), &mut solver, stop)?;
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
        solver: &mut Solver<COLUMNS>,
        stop: &Stop,
    ) -> Result<Vec<Vec<Lanes<COLUMNS>>>> {
        let mut residuals: Vec<_> =
            tiles.iter().map(|&tile| columns_of(self.pieces[tile], first)).collect();
        let (mut products, mut coefficients) = (Vec::new(), Vec::new());
        zero(&mut coefficients, self.levels);
        for round in 0..12 {
            zero(&mut products, self.levels);
            for (&tile, rows) in tiles.iter().zip(&mut residuals) {
                stop.check()?;
                sweep((self.pieces[tile], &self.numbers[tile]), &coefficients, rows, &mut products);
            }
            let settled = lengths * Lanes::splat(if round < 6 { SETTLED } else { 100.0 * SETTLED });
            let (size, settled) = (solver.size(&products).0, (settled * settled).0);
            if (0..COLUMNS).all(|lane| size[lane] <= settled[lane]) {
                return Ok(residuals);
            }
            let goal =
                Lanes(std::array::from_fn(|lane| (1e-20 * size[lane]).max(0.1 * settled[lane])));
            vectorised(
                #[inline(always)]
                || solver.solve(&self.part, (&mut products, &mut coefficients), goal, stop),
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
    coefficients: &[Lanes<COLUMNS>],
    rows: &mut [Lanes<COLUMNS>],
    products: &mut [Lanes<COLUMNS>],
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
            *row = *row - value * coefficients[number[column] as usize];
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
                    let sum = &mut products[number[column] as usize];
                    *sum = *sum + value * *row;
                }
            }
        }
    }
}
