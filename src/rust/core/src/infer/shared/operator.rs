//! The cross-products of the levels in any set of tiles, as something to multiply by.
//!
//! They are a diagonal and a weighted sum of outer products: one for each row with several levels,
//! and minus one for each orthonormal nested column. So the matrix is never formed.

use faer::Mat;

use super::levels::Levels;
use super::number::{Arithmetic, Lanes};
use crate::design::shared::{Accumulator, Piece, Rows, BASIS};
use crate::utils::factor::cross_products;
use crate::{Result, Stop};

/// Equal values whose levels are no further apart than this count as one stretch with holes.
const GAP: u32 = 8;

/// One tile's part.
#[derive(Default)]
pub(super) struct Part {
    /// Each level, its sum of squares in rows that have no other, and that in all rows.
    pub diagonal: Vec<(u32, f64, f64)>,
    /// Rows over the levels and then over their running sums. A stretch of equal values is two
    /// running sums less its holes, so that a unit's spell costs the same however long it is.
    outer: Rows,
    weights: Vec<f64>,
    /// For each regressor and outcome, its products with the levels.
    pub products: Rows,
}

/// How many of a piece's first columns are orthonormal.
pub(super) fn bases_of(piece: &Piece) -> usize {
    piece.keys.partition_point(|key| key.0 == BASIS)
}

impl Part {
    /// Also returns the cross-products of the regressors and outcomes.
    pub fn new(
        piece: &Piece,
        tile: usize,
        levels: &Levels,
        stop: &Stop,
    ) -> Result<(Self, Mat<f64>)> {
        let (bases, keys, number) = (bases_of(piece), piece.keys.len(), &levels.of[tile]);
        let mut part = Part::default();
        part.diagonal = number[bases..].iter().map(|&level| (level, 0.0, 0.0)).collect();
        let mut others = Mat::zeros(piece.rows.len(), piece.floors.len() - keys);
        let mut products = Mat::<f64>::zeros(others.ncols(), keys - bases);
        let (mut along, mut row) = (vec![Vec::new(); bases], Vec::new());
        for at in 0..piece.rows.len() {
            stop.check()?;
            let span = piece.rows.span(at);
            let ending = |limit: usize| {
                span.start
                    + piece.rows.columns[span.clone()]
                        .iter()
                        .take_while(|&&c| (c as usize) < limit)
                        .count()
            };
            let (first, last) = (ending(bases), ending(keys));
            for (column, value) in piece.rows.entries(first..last) {
                let level = column as usize - bases;
                part.diagonal[level].1 += if last == first + 1 { value * value } else { 0.0 };
                part.diagonal[level].2 += value * value;
                for (basis, weight) in piece.rows.entries(span.start..first) {
                    along[basis as usize].push((level as u32, weight * value));
                }
                for (other, size) in piece.rows.entries(last..span.end) {
                    products[(other as usize - keys, level)] += size * value;
                }
            }
            piece
                .rows
                .entries(last..span.end)
                .for_each(|(j, value)| others[(at, j as usize - keys)] = value);
            if last > first + 1 {
                row.clear();
                row.extend(
                    piece.rows.entries(first..last).map(|(at, value)| (number[at as usize], value)),
                );
                part.add(&mut row, 1.0, levels.plain);
            }
        }
        part.project(along, &number[bases..], levels.plain);
        for column in products.row_iter() {
            part.products.push(number[bases..].iter().copied().zip(column.iter().copied()));
        }
        Ok((part, cross_products(others.as_ref(), stop)?))
    }

    /// Takes away the part `along` each orthonormal column. Like ones in turn count as one.
    fn project(&mut self, along: Vec<Vec<(u32, f64)>>, number: &[u32], levels: usize) {
        let (mut sum, mut row, mut last) = (Accumulator::new(number.len()), Vec::new(), Vec::new());
        for entries in along.into_iter().filter(|entries| !entries.is_empty()) {
            entries.into_iter().for_each(|(level, value)| sum.add(level, value));
            sum.take(&mut row);
            match self.weights.last_mut().filter(|_| row == last) {
                Some(weight) => *weight -= 1.0,
                None => {
                    last.clone_from(&row);
                    row.iter_mut().for_each(|entry| entry.0 = number[entry.0 as usize]);
                    self.add(&mut row, -1.0, levels);
                }
            }
        }
    }

    fn add(&mut self, row: &mut [(u32, f64)], weight: f64, levels: usize) {
        row.sort_unstable_by_key(|entry| entry.0);
        let mut coded = Vec::with_capacity(row.len());
        for stretch in row.chunk_by(|a, b| a.1 == b.1 && b.0 - a.0 <= GAP) {
            let ((first, value), end) = (stretch[0], stretch[stretch.len() - 1].0 + 1);
            if (end - first) as usize + 2 < 2 * stretch.len() {
                let holes = stretch.windows(2).flat_map(|pair| pair[0].0 + 1..pair[1].0);
                coded.extend(holes.map(|level| (level, -value)));
                coded.extend([(levels as u32 + first, -value), (levels as u32 + end, value)]);
            } else {
                coded.extend_from_slice(stretch);
            }
        }
        self.outer.push(coded);
        self.weights.push(weight);
    }

    /// The operations in one product.
    pub fn work(&self) -> usize {
        2 * self.outer.values.len() + 2 * self.weights.len()
    }
}

/// Conjugate gradients for `N` sets of tiles at once, and memory that is reused.
#[derive(Default)]
pub(super) struct Solver<const N: usize> {
    lone: Vec<Lanes<N>>,
    /// Each level's sum of squares.
    pub squares: Vec<Lanes<N>>,
    inverses: Vec<Lanes<N>>,
    /// Both have the levels and then their running sums.
    direction: Vec<Lanes<N>>,
    image: Vec<Lanes<N>>,
}

impl<const N: usize> Solver<N> {
    /// Prepares for the `chosen` tiles.
    #[inline(always)]
    pub fn choose(&mut self, (parts, levels): (&[Part], usize), chosen: &[Lanes<N>]) {
        for sums in [&mut self.lone, &mut self.squares, &mut self.inverses] {
            zero(sums, levels);
        }
        for (part, &mask) in parts.iter().zip(chosen) {
            for &(level, lone, all) in &part.diagonal {
                let level = level as usize;
                self.lone[level] = self.lone[level] + mask * Lanes::splat(lone);
                self.squares[level] = self.squares[level] + mask * Lanes::splat(all);
            }
        }
        for (inverse, squares) in self.inverses.iter_mut().zip(&self.squares) {
            *inverse = ratio(Lanes::splat(1.0), *squares, squares.0.map(|sum| sum > 0.0));
        }
    }

    /// The squared length of products with the levels, as if those were orthogonal.
    #[inline(always)]
    pub fn size(&self, products: &[Lanes<N>]) -> Lanes<N> {
        let mut sum = Lanes::splat(0.0);
        for (&product, &inverse) in products.iter().zip(&self.inverses) {
            sum = sum + product * product * inverse;
        }
        sum
    }

    /// Finds the levels' `coefficients` for a column with the products `left`, which become its
    /// residual's. Returns the steps, and the lanes in which their size did not reach `goal`.
    #[inline(always)]
    pub fn solve(
        &mut self,
        (parts, chosen): (&[Part], &[Lanes<N>]),
        (left, coefficients): (&mut [Lanes<N>], &mut [Lanes<N>]),
        goal: Lanes<N>,
        stop: &Stop,
    ) -> Result<(usize, [bool; N])> {
        let levels = left.len();
        coefficients.fill(Lanes::splat(0.0));
        zero(&mut self.direction, 2 * levels + 1);
        let (mut size, mut carried, mut steps) = (self.size(left), Lanes::splat(0.0), 0);
        let mut open = [true; N];
        loop {
            stop.check()?;
            let short: [bool; N] = std::array::from_fn(|lane| size.0[lane] > goal.0[lane]);
            open = std::array::from_fn(|lane| open[lane] & short[lane]);
            if !open.contains(&true) || steps > 4 * levels + 100 {
                return Ok((steps, short));
            }
            let mut length = Lanes::splat(0.0);
            for (level, direction) in self.direction[..levels].iter_mut().enumerate() {
                *direction = left[level] * self.inverses[level] + carried * *direction;
                length = length + *direction * *direction * self.squares[level];
            }
            let curvature = self.multiply(parts, chosen);
            // Effects are redundant, and rounding can point along a redundancy.
            open = std::array::from_fn(|lane| {
                open[lane] & (curvature.0[lane] > 1e-13 * length.0[lane])
            });
            let step = ratio(size, curvature, open);
            for (level, (left, sum)) in left.iter_mut().zip(coefficients.iter_mut()).enumerate() {
                *sum = *sum + step * self.direction[level];
                *left = *left - step * self.image[level];
            }
            let previous = std::mem::replace(&mut size, self.size(left));
            (carried, steps) = (ratio(size, previous, open), steps + 1);
        }
    }

    /// Sets the image of the direction, and returns their inner product.
    #[inline(always)]
    fn multiply(&mut self, parts: &[Part], chosen: &[Lanes<N>]) -> Lanes<N> {
        let (levels, mut running) = (self.lone.len(), Lanes::splat(0.0));
        zero(&mut self.image, 2 * levels + 1);
        let (direction, image) = (&mut self.direction[..], &mut self.image[..]);
        for level in 0..levels {
            running = running + direction[level];
            direction[levels + level + 1] = running;
        }
        for (part, &mask) in parts.iter().zip(chosen).filter(|(_, mask)| mask.0 != [0.0; N]) {
            for (row, &weight) in part.weights.iter().enumerate() {
                let mut sum = Lanes::splat(0.0);
                for (column, value) in part.outer.row(row) {
                    sum = sum + direction[column as usize] * Lanes::splat(value);
                }
                sum = sum * mask * Lanes::splat(weight);
                for (column, value) in part.outer.row(row) {
                    let image = &mut image[column as usize];
                    *image = *image + sum * Lanes::splat(value);
                }
            }
        }
        let (mut running, mut curvature) = (Lanes::splat(0.0), Lanes::splat(0.0));
        for level in (0..levels).rev() {
            running = running + image[levels + level + 1];
            image[level] = image[level] + running + self.lone[level] * direction[level];
            curvature = curvature + image[level] * direction[level];
        }
        curvature
    }
}

/// Makes `values` so many zeros.
#[inline(always)]
pub(super) fn zero<const N: usize>(values: &mut Vec<Lanes<N>>, len: usize) {
    if values.len() != len {
        *values = crate::memory::filled(Lanes::splat(0.0), len);
    }
    values.fill(Lanes::splat(0.0));
}

/// Zero in the lanes that are not `open`.
#[inline(always)]
fn ratio<const N: usize>(above: Lanes<N>, below: Lanes<N>, open: [bool; N]) -> Lanes<N> {
    Lanes(std::array::from_fn(|lane| if open[lane] { above.0[lane] / below.0[lane] } else { 0.0 }))
}
