//! A first solution in single numbers, whose products take half the time.
//!
//! Doubles then find its residual, and go on from there if they must. So no result rests on it.

use super::columns::Columns;
use super::gradients::{Goal, Solver, Stage, Vectors};
use super::number::Arithmetic;
use super::operator::Operator;
use crate::{Result, Stop};

/// Singles cannot see a residual with this share of its column's sum of squares.
const UNSEEN: f64 = 1e-12;

/// Sets the coefficients in `doubles` to a guess, and returns the rounds that it took.
#[inline(always)]
pub(super) fn guess<const N: usize, const C: usize>(
    (operator, solver): (&Operator, &Solver<N, f32>),
    (doubles, singles): (&mut Vectors<N, C>, &mut Vectors<N, C, f32>),
    goal: &Goal<N, C>,
    stop: &Stop,
) -> Result<u32> {
    // Columns of length 1 stay within the range of singles.
    let lengths = Columns(goal.squares.0.map(|squares| squares.each(|sum| sum.max(0.0).sqrt())));
    let scales = Columns(lengths.0.map(|lengths| lengths.each(|length| finite(length.recip()))));
    singles.left.resize(doubles.left.len(), Columns::splat(0.0));
    for (single, &double) in singles.left.iter_mut().zip(&doubles.left) {
        *single = (double * scales).converted();
    }
    let size = goal.size * scales * scales + Columns::splat(UNSEEN);
    let goal = Goal { size, share: goal.share, squares: Columns::splat(1.0), stage: Stage::Guess };
    let reached = solver.solve(operator, singles, &goal, stop)?;
    doubles.coefficients.resize(doubles.left.len(), Columns::splat(0.0));
    let pairs = doubles.coefficients.iter_mut().zip(&singles.coefficients);
    for (double, single) in pairs.skip(operator.leading) {
        *double = single.converted() * lengths;
        for column in &mut double.0 {
            *column = column.each(finite);
        }
    }
    Ok(reached.rounds)
}

/// Zero for what has overflowed.
#[inline(always)]
fn finite(value: f64) -> f64 {
    if value.abs() < f64::INFINITY {
        value
    } else {
        0.0
    }
}
