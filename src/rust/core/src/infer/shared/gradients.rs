//! Conjugate gradients for `C` columns in each of `N` sets of tiles at once.
//!
//! The leading levels are linked neither to each other nor by nested effects, so they follow from
//! the others exactly. Iterating on the others alone halves the steps for two crossed effects.

use std::array::from_fn;

use super::columns::Columns;
use super::number::{Arithmetic, Lanes};
use super::operator::Operator;
use super::sums::{zero, Adder, Turn};
use crate::{Result, Stop};

/// The operator in some sets of tiles.
#[derive(Default)]
pub(super) struct Solver<const N: usize> {
    /// One for each source; see [`Operator::weigh`].
    weights: Vec<Lanes<N>>,
    adder: Adder<N>,
    /// The outer products that some lane has.
    outers: Vec<u32>,
    diagonal: Vec<Lanes<N>>,
    /// Each level's sum of squares, and its reciprocal or zero.
    pub squares: Vec<Lanes<N>>,
    pub inverses: Vec<Lanes<N>>,
}

/// The unknowns, and memory that is reused.
#[derive(Default)]
pub(super) struct Vectors<const N: usize, const C: usize> {
    /// The columns' products with the levels, which become their residuals'.
    pub left: Vec<Columns<N, C>>,
    pub coefficients: Vec<Columns<N, C>>,
    /// Both have the levels and then their running sums.
    direction: Vec<Columns<N, C>>,
    image: Vec<Columns<N, C>>,
    multiples: Vec<Columns<N, C>>,
}

/// A column is done when its residual's products with the levels are no larger than `size`. It is
/// also done when the levels would explain at most a `share` of what is left of its `squares`.
pub(super) struct Goal<const N: usize, const C: usize> {
    pub size: Columns<N, C>,
    pub share: f64,
    pub squares: Columns<N, C>,
}

pub(super) struct Reached<const N: usize, const C: usize> {
    /// For each column, in its slowest lane.
    pub steps: [usize; C],
    /// The lanes in which some column did not reach its goal.
    pub short: [bool; N],
    /// About how much more the levels would explain.
    pub missed: Columns<N, C>,
}

impl<const N: usize> Solver<N> {
    /// Prepares for the tiles of a `turn`, in which the levels have the first two totals.
    #[inline(always)]
    pub fn choose(&mut self, operator: &Operator, turn: Turn<N>, totals: &[Lanes<N>]) {
        let (diagonal, squares) = totals.split_at(totals.len() / 2);
        diagonal.clone_into(&mut self.diagonal);
        squares.clone_into(&mut self.squares);
        squares.clone_into(&mut self.inverses);
        for inverse in &mut self.inverses {
            *inverse = inverse.each(|sum| if sum > 0.0 { sum.recip() } else { 0.0 });
        }
        operator.weigh(turn, &mut self.adder, &mut self.weights);
        operator.outers.list_weighted(&self.weights, &mut self.outers);
    }

    /// The squared length of products with the levels, as if those were orthogonal.
    #[inline(always)]
    pub fn size<const C: usize>(&self, products: &[Columns<N, C>]) -> Columns<N, C> {
        let mut sum = Columns::splat(0.0);
        for (&product, &inverse) in products.iter().zip(&self.inverses) {
            sum = sum + (product * product).times(inverse);
        }
        sum
    }

    /// Finds the levels' coefficients.
    #[inline(always)]
    pub fn solve<const C: usize>(
        &self,
        operator: &Operator,
        vectors: &mut Vectors<N, C>,
        goal: &Goal<N, C>,
        stop: &Stop,
    ) -> Result<Reached<N, C>> {
        let mut rest = goal.squares - self.start(operator, vectors);
        let (mut size, mut carried) = (self.size(&vectors.left), Columns::splat(0.0));
        let (mut open, mut steps) = ([[true; N]; C], [0usize; C]);
        for round in 0.. {
            stop.check()?;
            // The more steps it took to get here, the less a small residual says.
            let missed = size * Columns::splat((f64::from(round).powi(2) / 9.0).max(1.0));
            let mut short = [false; N];
            for (j, open) in open.iter_mut().enumerate() {
                for (lane, open) in open.iter_mut().enumerate().filter(|(_, open)| **open) {
                    let is_close = missed.0[j].0[lane] <= goal.share * rest.0[j].0[lane];
                    *open = !is_close && size.0[j].0[lane] > goal.size.0[j].0[lane];
                }
                steps[j] += usize::from(open.contains(&true));
            }
            if open == [[false; N]; C] || round as usize > 4 * self.squares.len() + 100 {
                for (j, lane) in (0..C).flat_map(|j| (0..N).map(move |lane| (j, lane))) {
                    let least = goal.size.0[j].0[lane].max(goal.share * rest.0[j].0[lane]);
                    short[lane] |= size.0[j].0[lane] > least;
                }
                return Ok(Reached { steps, short, missed });
            }
            let length = self.turn(operator.leading, vectors, carried);
            let curvature = self.multiply(operator, vectors);
            // Effects are redundant, and rounding can point along a redundancy.
            let curves = |j: usize, at: usize| curvature.0[j].0[at] > 1e-13 * length.0[j].0[at];
            open = from_fn(|j| from_fn(|lane| open[j][lane] & curves(j, lane)));
            let step = ratio(size, curvature, open);
            rest = rest - step * size;
            let previous = std::mem::replace(&mut size, self.go(operator.leading, vectors, step));
            carried = ratio(size, previous, open);
        }
        unreachable!("the rounds are limited")
    }

    /// Fits the leading levels alone, and returns what they explain.
    #[inline(always)]
    fn start<const C: usize>(
        &self,
        operator: &Operator,
        vectors: &mut Vectors<N, C>,
    ) -> Columns<N, C> {
        let (levels, leading) = (self.squares.len(), operator.leading);
        zero(&mut vectors.coefficients, levels);
        zero(&mut vectors.direction, operator.span());
        vectors.image.resize(operator.span(), Columns::splat(0.0));
        vectors.multiples.resize(self.outers.len(), Columns::splat(0.0));
        let Vectors { left, coefficients, .. } = vectors;
        let explained = self.size(&left[..leading]);
        for level in 0..leading {
            coefficients[level] = left[level].times(self.inverses[level]);
            left[level] = Columns::splat(0.0);
        }
        for (level, place) in operator.links.rows[leading..].iter().filter(|_| leading > 0) {
            let taken = operator.links.product(place, &self.weights, coefficients);
            left[*level as usize] = left[*level as usize] - taken;
        }
        explained
    }

    /// Sets the next direction, and returns its squared length.
    #[inline(always)]
    fn turn<const C: usize>(
        &self,
        leading: usize,
        vectors: &mut Vectors<N, C>,
        carried: Columns<N, C>,
    ) -> Columns<N, C> {
        let mut length = Columns::splat(0.0);
        let unknowns = vectors.direction.iter_mut().zip(&vectors.left);
        let scales = self.inverses.iter().zip(&self.squares);
        for ((direction, left), (&inverse, &squares)) in unknowns.zip(scales).skip(leading) {
            *direction = left.times(inverse) + carried * *direction;
            length = length + (*direction * *direction).times(squares);
        }
        length
    }

    /// Sets the image of the direction, and returns their inner product.
    #[inline(always)]
    fn multiply<const C: usize>(
        &self,
        operator: &Operator,
        vectors: &mut Vectors<N, C>,
    ) -> Columns<N, C> {
        let (direction, image) = (&mut vectors.direction[..], &mut vectors.image[..]);
        let (links, (levels, leading)) = (&operator.links, (self.squares.len(), operator.leading));
        for (level, place) in &links.rows[..leading] {
            let inverse = Lanes::splat(0.0) - self.inverses[*level as usize];
            direction[*level as usize] =
                links.product(place, &self.weights, direction).times(inverse);
        }
        for (level, place) in &links.rows[leading..] {
            let own = direction[*level as usize].times(self.diagonal[*level as usize]);
            image[*level as usize] = own + links.product(place, &self.weights, direction);
        }
        let chosen = (&self.outers[..], &self.weights[..]);
        operator.outers.add(chosen, leading..levels, direction, &mut vectors.multiples, image);
        let mut curvature = Columns::splat(0.0);
        for (&image, &direction) in image[leading..levels].iter().zip(&direction[leading..]) {
            curvature = curvature + image * direction;
        }
        curvature
    }

    /// Takes a `step` in the direction, and returns the size of what is left.
    #[inline(always)]
    fn go<const C: usize>(
        &self,
        leading: usize,
        vectors: &mut Vectors<N, C>,
        step: Columns<N, C>,
    ) -> Columns<N, C> {
        for (sum, &direction) in vectors.coefficients.iter_mut().zip(&vectors.direction) {
            *sum = *sum + step * direction;
        }
        let mut size = Columns::splat(0.0);
        let levels = vectors.left.iter_mut().zip(&vectors.image).zip(&self.inverses);
        for ((left, &image), &inverse) in levels.skip(leading) {
            *left = *left - step * image;
            size = size + (*left * *left).times(inverse);
        }
        size
    }
}

/// Zero in the lanes that are not `open`.
#[inline(always)]
fn ratio<const N: usize, const C: usize>(
    above: Columns<N, C>,
    below: Columns<N, C>,
    open: [[bool; N]; C],
) -> Columns<N, C> {
    let one = |j: usize, at: usize| above.0[j].0[at] / below.0[j].0[at];
    Columns(from_fn(|j| Lanes(from_fn(|lane| if open[j][lane] { one(j, lane) } else { 0.0 }))))
}
