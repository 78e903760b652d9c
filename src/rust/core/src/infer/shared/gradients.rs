//! Conjugate gradients for `C` columns in each of `N` sets of tiles at once.
//!
//! The leading levels are linked neither to each other nor by nested effects, so they follow from
//! the others exactly. Iterating on the others alone halves the steps for two crossed effects.

use std::array::from_fn;

use super::columns::Columns;
use super::number::{Arithmetic, Lanes, Real};
use super::operator::Operator;
use super::sums::{zero, Adder, Turn};
use crate::{Result, Stop};

/// The operator in some sets of tiles.
#[derive(Default)]
pub(super) struct Solver<const N: usize, R = f64> {
    /// One for each source; see [`Operator::weigh`].
    weights: Vec<Lanes<N, R>>,
    adder: Adder<N>,
    /// The outer products that some lane has.
    outers: Vec<u32>,
    diagonal: Vec<Lanes<N, R>>,
    /// Each level's sum of squares, and its reciprocal or zero.
    pub squares: Vec<Lanes<N, R>>,
    pub inverses: Vec<Lanes<N, R>>,
}

/// The unknowns, and memory that is reused.
#[derive(Default)]
pub(super) struct Vectors<const N: usize, const C: usize, R = f64> {
    /// The columns' products with the levels, which become their residuals'.
    pub left: Vec<Columns<N, C, R>>,
    pub coefficients: Vec<Columns<N, C, R>>,
    /// Both have the levels and then their running sums.
    direction: Vec<Columns<N, C, R>>,
    image: Vec<Columns<N, C, R>>,
    multiples: Vec<Columns<N, C, R>>,
}

/// A column is done when its residual's products with the levels are no larger than `size`. It is
/// also done when the levels would explain at most a `share` of what is left of its `squares`.
pub(super) struct Goal<const N: usize, const C: usize> {
    pub size: Columns<N, C>,
    pub share: f64,
    pub squares: Columns<N, C>,
    pub stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Whole,
    /// The coefficients will be checked, so the last step may be one that takes no product.
    Guess,
    /// The coefficients hold a guess that took so many rounds.
    Check(u32),
}

pub(super) struct Reached<const N: usize, const C: usize> {
    pub rounds: u32,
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

    /// Makes `singles` the same in single numbers.
    #[inline(always)]
    pub fn narrow(&self, singles: &mut Solver<N, f32>) {
        for (all, new) in [
            (&self.weights, &mut singles.weights),
            (&self.diagonal, &mut singles.diagonal),
            (&self.squares, &mut singles.squares),
            (&self.inverses, &mut singles.inverses),
        ] {
            new.resize(all.len(), Lanes::splat(0.0));
            for (new, old) in new.iter_mut().zip(all) {
                *new = old.converted();
            }
        }
        singles.outers.clone_from(&self.outers);
    }
}

impl<const N: usize, R: Real> Solver<N, R> {
    /// The squared length of products with the levels from `first` on, as if those were orthogonal.
    #[inline(always)]
    pub fn size<const C: usize>(
        &self,
        products: &[Columns<N, C, R>],
        first: usize,
    ) -> Columns<N, C, R> {
        let mut sum = Columns::splat(0.0);
        for (&product, &inverse) in products.iter().zip(&self.inverses[first..]) {
            sum = sum + (product * product).times(inverse);
        }
        sum
    }

    /// Finds the levels' coefficients.
    #[inline(always)]
    pub fn solve<const C: usize>(
        &self,
        operator: &Operator,
        vectors: &mut Vectors<N, C, R>,
        goal: &Goal<N, C>,
        stop: &Stop,
    ) -> Result<Reached<N, C>> {
        vectors.image.resize(operator.span(), Columns::splat(0.0));
        vectors.multiples.resize(self.outers.len(), Columns::splat(0.0));
        let (first, explained) = match goal.stage {
            Stage::Check(rounds) => (rounds, self.resume(operator, vectors)),
            _ => (0, self.start(operator, vectors)),
        };
        let (mut rest, leading) = (goal.squares - explained.converted(), operator.leading);
        // Rounding would outlast a guess that is far worse than none.
        let is_wild = |j, lane| explained.at(j, lane) < -goal.squares.at(j, lane).abs();
        let mut short = from_fn(|lane| (0..C).any(|j| is_wild(j, lane)));
        let mut size: Columns<N, C> = self.size(&vectors.left[leading..], leading).converted();
        let (mut carried, mut spared) = (Columns::splat(0.0), Columns::splat(1.0));
        let (mut open, mut steps) = ([[true; N]; C], [first as usize; C]);
        for rounds in first.. {
            stop.check()?;
            // The more steps it took to get here, the less a small residual says.
            let missed = size * spared * Columns::splat((f64::from(rounds).powi(2) / 9.0).max(1.0));
            for (j, open) in open.iter_mut().enumerate() {
                for (lane, open) in open.iter_mut().enumerate().filter(|(_, open)| **open) {
                    let is_close = missed.at(j, lane) <= goal.share * rest.at(j, lane);
                    *open = !is_close && size.at(j, lane) > goal.size.at(j, lane);
                }
                steps[j] += usize::from(open.contains(&true));
            }
            if open == [[false; N]; C] || (rounds - first) as usize > 4 * self.squares.len() + 100 {
                for (j, lane) in (0..C).flat_map(|j| (0..N).map(move |lane| (j, lane))) {
                    let least = goal.size.at(j, lane).max(goal.share * rest.at(j, lane));
                    short[lane] |= size.at(j, lane) > least;
                }
                if goal.stage == Stage::Guess {
                    self.glide(leading, vectors, spared);
                }
                return Ok(Reached { rounds, steps, short, missed });
            }
            let length = self.turn(leading, vectors, carried.converted());
            let curvature: Columns<N, C> = self.multiply(operator, vectors).converted();
            // Effects are redundant, and rounding can point along a redundancy.
            let curves = |j: usize, at: usize| curvature.at(j, at) > R::FLAT * length.at(j, at);
            open = from_fn(|j| from_fn(|lane| open[j][lane] & curves(j, lane)));
            let step = ratio(size, curvature, open);
            rest = rest - step * size;
            let left = self.go(leading, vectors, step.converted()).converted();
            carried = ratio(left, std::mem::replace(&mut size, left), open);
            if goal.stage == Stage::Guess {
                for (j, lane) in (0..C).flat_map(|j| (0..N).map(move |lane| (j, lane))) {
                    if open[j][lane] {
                        spared.0[j].0[lane] = left_by_glide(step.at(j, lane), carried.at(j, lane));
                    }
                }
            }
        }
        unreachable!("the rounds are limited")
    }

    /// Fits the leading levels alone, and returns what they explain.
    #[inline(always)]
    fn start<const C: usize>(
        &self,
        operator: &Operator,
        vectors: &mut Vectors<N, C, R>,
    ) -> Columns<N, C, R> {
        let (levels, leading) = (self.squares.len(), operator.leading);
        zero(&mut vectors.coefficients, levels);
        zero(&mut vectors.direction, operator.span());
        let Vectors { left, coefficients, .. } = vectors;
        let explained = self.size(&left[..leading], 0);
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

    /// Fits the leading levels beside the coefficients of the others, and returns what all explain.
    #[inline(always)]
    fn resume<const C: usize>(
        &self,
        operator: &Operator,
        vectors: &mut Vectors<N, C, R>,
    ) -> Columns<N, C, R> {
        let (levels, leading, none) = (self.squares.len(), operator.leading, Columns::splat(0.0));
        let Vectors { left, coefficients, direction, .. } = vectors;
        let mut explained = none;
        direction.resize(operator.span(), none);
        direction[leading..levels].copy_from_slice(&coefficients[leading..]);
        direction[levels..].fill(none);
        for (level, place) in &operator.links.rows[..leading] {
            let (level, taken) =
                (*level as usize, operator.links.product(place, &self.weights, direction));
            direction[level] = (left[level] - taken).times(self.inverses[level]);
            explained = explained + direction[level] * left[level];
            (coefficients[level], left[level]) = (direction[level], none);
        }
        self.set_image(operator, vectors);
        for level in leading..levels {
            let before = vectors.left[level];
            vectors.left[level] = before - vectors.image[level];
            explained = explained + vectors.coefficients[level] * (before + vectors.left[level]);
        }
        explained
    }

    /// Fits what is left as if the levels were orthogonal, where that has `spared` something.
    #[inline(always)]
    fn glide<const C: usize>(
        &self,
        leading: usize,
        vectors: &mut Vectors<N, C, R>,
        spared: Columns<N, C>,
    ) {
        let step =
            Columns(spared.0.map(|left| left.each(|left| f64::from(left < 1.0)))).converted();
        let levels = vectors.coefficients.iter_mut().zip(&vectors.left).zip(&self.inverses);
        for ((sum, &left), &inverse) in levels.skip(leading) {
            *sum = *sum + step * left.times(inverse);
        }
    }

    /// Sets the next direction, and returns its squared length.
    #[inline(always)]
    fn turn<const C: usize>(
        &self,
        leading: usize,
        vectors: &mut Vectors<N, C, R>,
        carried: Columns<N, C, R>,
    ) -> Columns<N, C, R> {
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
        vectors: &mut Vectors<N, C, R>,
    ) -> Columns<N, C, R> {
        let (direction, levels) = (&mut vectors.direction[..], self.squares.len());
        let (links, leading) = (&operator.links, operator.leading);
        for (level, place) in &links.rows[..leading] {
            let inverse = Lanes::splat(0.0) - self.inverses[*level as usize];
            direction[*level as usize] =
                links.product(place, &self.weights, direction).times(inverse);
        }
        self.set_image(operator, vectors);
        let mut curvature = Columns::splat(0.0);
        let pairs = vectors.image[leading..levels].iter().zip(&vectors.direction[leading..]);
        for (&image, &direction) in pairs {
            curvature = curvature + image * direction;
        }
        curvature
    }

    /// That of the levels that do not lead.
    #[inline(always)]
    fn set_image<const C: usize>(&self, operator: &Operator, vectors: &mut Vectors<N, C, R>) {
        let (direction, image) = (&mut vectors.direction[..], &mut vectors.image[..]);
        let (links, (levels, leading)) = (&operator.links, (self.squares.len(), operator.leading));
        for (level, place) in &links.rows[leading..] {
            let own = direction[*level as usize].times(self.diagonal[*level as usize]);
            image[*level as usize] = own + links.product(place, &self.weights, direction);
        }
        let chosen = (&self.outers[..], &self.weights[..]);
        operator.outers.add(chosen, leading..levels, direction, &mut vectors.multiples, image);
    }

    /// Takes a `step` in the direction, and returns the size of what is left.
    #[inline(always)]
    fn go<const C: usize>(
        &self,
        leading: usize,
        vectors: &mut Vectors<N, C, R>,
        step: Columns<N, C, R>,
    ) -> Columns<N, C, R> {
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

/// About the share of a residual's size that a glide leaves. Levels are nearly orthogonal where the
/// last `step` was nearly 1 and `left` little.
#[inline(always)]
fn left_by_glide(step: f64, left: f64) -> f64 {
    ((step - 1.0).abs() + 2.0 * left.sqrt()).powi(2).min(1.0)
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
