//! What the levels explain of a flip's cross-products, in doubles.
//!
//! Only products with the levels are needed, and the error in what they explain is the square of
//! the solver's.

use std::array::from_fn;
use std::ops::Range;

use super::accuracy::Missed;
use super::columns::Columns;
use super::eliminate::Explained;
use super::gradients::{Goal, Solver, Stage, Vectors};
use super::guess::guess;
use super::iterate::Iterative;
use super::mixing::Mixing;
use super::number::{Arithmetic, Lanes};
use super::sums::{zero, Adder, Turn};
use crate::utils::vector::vectorised;
use crate::{Result, Stop};

/// Steps end when the levels would explain about this share of a column's sum of squares.
const CONVERGED: f64 = 1e-18;
/// The share of a sum of squares that rounding in these products could leave.
const NOISE: f64 = 5e-14;

/// Memory that is reused from flips to flips.
#[derive(Default)]
pub(super) struct Scratch<const N: usize> {
    solver: Solver<N>,
    singles: Solver<N, f32>,
    vectors: (Both<N, 2>, Both<N, 3>, Both<N, 6>),
    mixing: Mixing<N>,
    found: Found<N>,
    adder: Adder<N>,
    /// What the last flips that stopped early have missed.
    pub missed: Missed<N>,
    /// Whether to leave the levels in the outcomes, which moves no coefficient.
    pub skips_outcomes: bool,
}

type Both<const N: usize, const C: usize> = (Vectors<N, C>, Vectors<N, C, f32>);

/// What is known of the columns so far.
#[derive(Default)]
struct Found<const N: usize> {
    sums: Vec<Lanes<N>>,
    /// By regressor, and once more for the outcome in hand.
    coefficients: Vec<Lanes<N>>,
    left: Vec<Lanes<N>>,
    explained: Explained<N>,
    /// Each column's sum of squares after any mixing, and how much more the levels would explain.
    squares: Vec<Lanes<N>>,
    missed: Vec<Lanes<N>>,
}

impl<const N: usize> Scratch<N> {
    pub fn explained(&self) -> &Explained<N> {
        &self.found.explained
    }
}

impl Iterative<'_> {
    /// Sets what the levels explain in the tiles of a `turn`, but for a `share` of what they leave.
    /// Returns the regressors' steps, and the lanes that did not converge.
    pub fn explain<const N: usize>(
        &self,
        turn: Turn<N>,
        share: f64,
        scratch: &mut Scratch<N>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let (found, width) = (&mut scratch.found, self.system.width());
        zero(&mut found.explained.products, width * width);
        zero(&mut found.explained.floors, width);
        self.sums.quickly(turn, &mut scratch.adder, &mut found.sums);
        found.sums[found.sums.len() - width..].clone_into(&mut found.squares);
        let reached = if share > 0.0 {
            self.explain_mixed(turn, share, scratch, stop)?
        } else {
            self.iterate(turn, share, scratch, stop)?
        };
        let Found { explained, sums, .. } = &mut scratch.found;
        for (floor, &squares) in explained.floors.iter_mut().zip(&sums[sums.len() - width..]) {
            *floor = (*floor + squares) * Lanes::splat(NOISE);
        }
        Ok(reached)
    }

    fn explain_mixed<const N: usize>(
        &self,
        turn: Turn<N>,
        share: f64,
        scratch: &mut Scratch<N>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let (terms, width) = (self.system.pivots(), self.system.width());
        let Scratch { mixing, found, .. } = scratch;
        mixing.choose(&self.system, turn);
        vectorised(
            #[inline(always)]
            || mixing.mix(&mut found.sums[2 * self.levels..], self.levels),
        );
        (0..width).for_each(|j| found.squares[j] = mixing.squares(j));
        let reached = self.iterate(turn, share, scratch, stop)?;
        let Scratch { mixing, found, missed, .. } = scratch;
        let products = &found.explained.products;
        let lost = mixing.variances(products).into_iter().zip(&found.missed);
        let outcome = |j: usize| (found.missed[j], found.squares[j] - products[j * width + j]);
        *missed = Missed {
            share: lost.fold([0.0; N], |sum, lost| (Lanes(sum) + lost.0 * *lost.1).0).to_vec(),
            outcomes: (terms..width).map(outcome).collect(),
        };
        mixing.unmix(&mut found.explained);
        Ok(reached)
    }

    fn iterate<const N: usize>(
        &self,
        turn: Turn<N>,
        share: f64,
        Scratch { solver, singles, vectors, found, skips_outcomes, .. }: &mut Scratch<N>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let (terms, width) = (self.system.pivots(), self.system.width());
        zero(&mut found.missed, width);
        if found.left.is_empty() {
            zero(&mut found.coefficients, (terms + 1) * self.levels);
            zero(&mut found.left, (terms + 1) * self.levels);
        }
        // Singles have too few digits to go all the way, or for running sums.
        let guesses = share > 0.0 && !self.operator.outers.has_stretches;
        vectorised(
            #[inline(always)]
            || {
                solver.choose(&self.operator, turn, &found.sums[..2 * self.levels]);
                if guesses {
                    solver.narrow(singles);
                }
            },
        );
        let solved = if *skips_outcomes { terms } else { width };
        let (mut first, mut steps, mut failed) = (0, 0, [false; N]);
        while first < solved {
            let count = match solved - first {
                rest @ 5.. if self.operator.is_mostly_links() => rest.min(6),
                4 => 2,
                rest => rest.min(3),
            };
            let (columns, known) =
                (first..first + count, (&*solver, guesses.then_some(&*singles), &mut *found));
            let (own, short) = match count {
                5 | 6 => self.explain_some(columns, share, known, &mut vectors.2, stop)?,
                3 => self.explain_some(columns, share, known, &mut vectors.1, stop)?,
                _ => self.explain_some(columns, share, known, &mut vectors.0, stop)?,
            };
            (first, steps) = (first + count, steps + own);
            failed = from_fn(|lane| failed[lane] | short[lane]);
        }
        vectorised(
            #[inline(always)]
            || {
                for j in solved..width {
                    self.note_unsolved(j, found);
                }
            },
        );
        Ok((steps, failed))
    }

    /// The same for up to `C` of the `columns`.
    fn explain_some<const N: usize, const C: usize>(
        &self,
        columns: Range<usize>,
        share: f64,
        (solver, singles, found): (&Solver<N>, Option<&Solver<N, f32>>, &mut Found<N>),
        (vectors, guesses): &mut Both<N, C>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let (terms, width) = (self.system.pivots(), self.system.width());
        let column = |at: usize| (columns.start + at).min(columns.end - 1);
        let whole = Columns(from_fn(|at| found.sums[found.sums.len() - width + column(at)]));
        let squares = Columns(from_fn(|at| found.squares[column(at)]));
        let mut goal =
            Goal { size: whole * Columns::splat(CONVERGED), share, squares, stage: Stage::Whole };
        vectors.left.resize(self.levels, Columns::splat(0.0));
        vectorised(
            #[inline(always)]
            || {
                for at in 0..C {
                    let products = &found.sums[self.span(2 + column(at))];
                    for (left, &product) in vectors.left.iter_mut().zip(products) {
                        left.0[at] = product;
                    }
                }
                if let Some(singles) = singles {
                    let rounds = guess((&self.operator, singles), (vectors, guesses), &goal, stop)?;
                    goal.stage = Stage::Check(rounds);
                }
                let reached = solver.solve(&self.operator, vectors, &goal, stop)?;
                let mut steps = 0;
                for (at, j) in columns.clone().enumerate() {
                    let own = self.span(j.min(terms));
                    for (level, to) in own.enumerate() {
                        found.coefficients[to] = vectors.coefficients[level].0[at];
                        found.left[to] = vectors.left[level].0[at];
                    }
                    found.missed[j] = reached.missed.0[at];
                    self.note(j, solver, found);
                    steps += if j < terms { reached.steps[at] } else { 0 };
                }
                Ok((steps, reached.short))
            },
        )
    }

    /// Sets what the levels explain of column `j` with itself and with the regressors before it.
    /// What is left of it is taken as if the levels were orthogonal, which costs no step.
    #[inline(always)]
    fn note<const N: usize>(&self, j: usize, solver: &Solver<N>, found: &mut Found<N>) {
        let Found { sums, coefficients, left, explained, .. } = found;
        let (place, width) = (j.min(self.system.pivots()), self.system.width());
        let (products, mut squares) = (&sums[self.span(2 + j)], Lanes::splat(0.0));
        let own = coefficients[self.span(place)].iter().zip(&left[self.span(place)]);
        let mut further = Vec::with_capacity(self.levels);
        for ((&own, &left), (&level, &inverse)) in
            own.zip(solver.squares.iter().zip(&solver.inverses))
        {
            squares = squares + own * own * level;
            further.push(own + left * inverse);
        }
        explained.floors[j] = squares;
        for i in 0..=place {
            let mut sum = Lanes::splat(0.0);
            let theirs = coefficients[self.span(i)].iter().zip(&left[self.span(i)]);
            for ((&product, &own), (&theirs, &left)) in products.iter().zip(&further).zip(theirs) {
                sum = sum + (product * theirs + own * left);
            }
            explained.products[if i < place { i } else { j } * width + j] = sum;
        }
    }

    /// The same for an outcome whose levels were not fitted, and with the regressors alone.
    #[inline(always)]
    fn note_unsolved<const N: usize>(&self, j: usize, found: &mut Found<N>) {
        for i in 0..self.system.pivots() {
            let (mut sum, products) = (Lanes::splat(0.0), &found.sums[self.span(2 + j)]);
            for (&product, &theirs) in products.iter().zip(&found.coefficients[self.span(i)]) {
                sum = sum + product * theirs;
            }
            found.explained.products[i * self.system.width() + j] = sum;
        }
    }

    /// Where one of several vectors over the levels lies.
    #[inline(always)]
    fn span(&self, place: usize) -> Range<usize> {
        place * self.levels..(place + 1) * self.levels
    }
}
