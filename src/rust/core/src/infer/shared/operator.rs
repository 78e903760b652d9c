//! The cross-products of the levels in any set of tiles, as something to multiply by.
//!
//! They are a diagonal and a weighted sum of outer products: one for each row with several levels,
//! and minus one for each orthonormal nested column. So the matrix is never formed.

use std::ops::Range;

use faer::Mat;

use super::number::{Arithmetic, Lanes};
use super::sums::{zero, Chosen};
use crate::design::shared::{Accumulator, Piece, BASIS};
use crate::utils::factor::cross_products;
use crate::{Result, Stop};

/// Equal values whose levels are no further apart than this count as one stretch with holes.
const GAP: u32 = 8;

/// A weighted outer product of a row over the levels and then over their running sums. A stretch of
/// equal values is two running sums less its holes, so a spell costs the same however long it is.
struct Outer {
    tile: u32,
    weight: f64,
    /// The value of the row's holes.
    common: f64,
    /// Where those are in [`Part::holes`], and where its other entries are in [`Part::others`].
    holes: Range<u32>,
    others: Range<u32>,
}

/// The outer products of one tile, or of all.
#[derive(Default)]
pub(super) struct Part {
    outers: Vec<Outer>,
    holes: Vec<u32>,
    others: Vec<(u32, f64)>,
}

/// What a tile adds to the sums of a flip.
pub(super) struct Totals {
    /// With a column for each plain level of the piece: its sum of squares in the rows that have no
    /// other level, that in all rows, and its product with each regressor and outcome.
    pub by_level: Mat<f64>,
    /// The cross-products of the regressors and outcomes.
    pub gram: Mat<f64>,
}

/// How many of a piece's first columns are orthonormal.
pub(super) fn bases_of(piece: &Piece) -> usize {
    piece.keys.partition_point(|key| key.0 == BASIS)
}

impl Part {
    /// `number` has the number of each of the piece's keys, among so many plain `levels`.
    pub fn new(
        piece: &Piece,
        (number, levels): (&[u32], usize),
        stop: &Stop,
    ) -> Result<(Self, Totals)> {
        let (bases, keys, rows) = (bases_of(piece), piece.keys.len(), &piece.rows);
        let mut others = Mat::zeros(rows.len(), piece.floors.len() - keys);
        let mut by_level = Mat::zeros(2 + others.ncols(), keys - bases);
        let (mut part, mut along, mut row) = (Part::default(), vec![Vec::new(); bases], Vec::new());
        for at in 0..rows.len() {
            stop.check()?;
            let span = rows.span(at);
            let before =
                |end: usize| rows.row(at).take_while(|entry| (entry.0 as usize) < end).count();
            let (first, last) = (span.start + before(bases), span.start + before(keys));
            for (column, value) in rows.entries(first..last) {
                let totals = by_level.col_as_slice_mut(column as usize - bases);
                totals[0] += if last == first + 1 { value * value } else { 0.0 };
                totals[1] += value * value;
                for (other, size) in rows.entries(last..span.end) {
                    totals[2 + other as usize - keys] += size * value;
                }
                for (basis, weight) in rows.entries(span.start..first) {
                    along[basis as usize].push((column, weight * value));
                }
            }
            for (column, value) in rows.entries(last..span.end) {
                others[(at, column as usize - keys)] = value;
            }
            if last > first + 1 {
                row.clear();
                row.extend(rows.entries(first..last));
                part.add(&mut row, 1.0, (number, levels));
            }
        }
        part.project(along, (number, levels));
        Ok((part, Totals { by_level, gram: cross_products(others.as_ref(), stop)? }))
    }

    /// Takes away the part `along` each orthonormal column. Like ones in turn count as one.
    fn project(&mut self, along: Vec<Vec<(u32, f64)>>, numbering: (&[u32], usize)) {
        let mut sum = Accumulator::new(numbering.0.len());
        let (mut row, mut last) = (Vec::new(), Vec::new());
        for entries in along.into_iter().filter(|entries| !entries.is_empty()) {
            entries.into_iter().for_each(|(column, value)| sum.add(column, value));
            sum.take(&mut row);
            match self.outers.last_mut().filter(|_| row == last) {
                Some(outer) => outer.weight -= 1.0,
                None => {
                    last.clone_from(&row);
                    self.add(&mut row, -1.0, numbering);
                }
            }
        }
    }

    fn add(&mut self, row: &mut [(u32, f64)], weight: f64, (number, levels): (&[u32], usize)) {
        row.iter_mut().for_each(|entry| entry.0 = number[entry.0 as usize]);
        row.sort_unstable_by_key(|entry| entry.0);
        let (holes, others, mut common) = (self.holes.len() as u32, self.others.len() as u32, None);
        for stretch in row.chunk_by(|a, b| a.1 == b.1 && b.0 - a.0 <= GAP) {
            let ((first, value), end) = (stretch[0], stretch[stretch.len() - 1].0 + 1);
            let is_shorter = (end - first) as usize + 2 < 2 * stretch.len();
            if is_shorter && *common.get_or_insert(-value) == -value {
                self.holes.extend(stretch.windows(2).flat_map(|pair| pair[0].0 + 1..pair[1].0));
                self.others.extend([(levels as u32 + first, -value), (levels as u32 + end, value)]);
            } else {
                self.others.extend_from_slice(stretch);
            }
        }
        let (holes, others) = (holes..self.holes.len() as u32, others..self.others.len() as u32);
        self.outers.push(Outer { tile: 0, weight, common: common.unwrap_or(0.0), holes, others });
    }

    /// Rows of like lengths are put together, so that the processor foresees where each ends.
    pub fn joined(parts: &[Part]) -> Self {
        let mut all: Vec<(u32, &Outer)> = Vec::new();
        for (tile, part) in (0..).zip(parts) {
            all.extend(part.outers.iter().map(|outer| (tile, outer)));
        }
        all.sort_by_key(|(_, outer)| (outer.others.len(), outer.holes.len()));
        let mut new = Part::default();
        for (tile, outer) in all {
            crate::memory::check();
            let (holes, others) = parts[tile as usize].entries(outer);
            let next = |done: usize, len: usize| done as u32..(done + len) as u32;
            let (first, second) =
                (next(new.holes.len(), holes.len()), next(new.others.len(), others.len()));
            new.outers.push(Outer { tile, holes: first, others: second, ..*outer });
            new.holes.extend(holes);
            new.others.extend(others);
        }
        new
    }

    /// The operations in one product.
    pub fn work(&self) -> usize {
        2 * self.holes.len() + 3 * self.others.len() + 12 * self.outers.len()
    }

    #[inline(always)]
    fn entries(&self, outer: &Outer) -> (&[u32], &[(u32, f64)]) {
        let span = |range: &Range<u32>| range.start as usize..range.end as usize;
        (&self.holes[span(&outer.holes)], &self.others[span(&outer.others)])
    }

    /// The weighted product of a row with `vector`.
    #[inline(always)]
    fn product<const N: usize>(&self, outer: &Outer, vector: &[Lanes<N>]) -> Lanes<N> {
        let (holes, others) = self.entries(outer);
        let (fours, mut sum) = (holes.chunks_exact(4), Lanes::splat(0.0));
        let at = |column: u32| vector[column as usize];
        fours.remainder().iter().for_each(|&hole| sum = sum + at(hole));
        for four in fours {
            sum = sum + ((at(four[0]) + at(four[1])) + (at(four[2]) + at(four[3])));
        }
        sum = sum * Lanes::splat(outer.common);
        for &(column, value) in others {
            sum = sum + at(column) * Lanes::splat(value);
        }
        sum * Lanes::splat(outer.weight)
    }

    /// Adds a `multiple` of a row to `vector`.
    #[inline(always)]
    fn add_to<const N: usize>(&self, outer: &Outer, multiple: Lanes<N>, vector: &mut [Lanes<N>]) {
        let ((holes, others), common) =
            (self.entries(outer), multiple * Lanes::splat(outer.common));
        let mut add = |column: u32, more| vector[column as usize] = vector[column as usize] + more;
        let fours = holes.chunks_exact(4);
        fours.remainder().iter().for_each(|&hole| add(hole, common));
        for four in fours {
            four.iter().for_each(|&hole| add(hole, common));
        }
        for &(column, value) in others {
            add(column, multiple * Lanes::splat(value));
        }
    }
}

/// Conjugate gradients for `N` sets of tiles at once, and memory that is reused.
#[derive(Default)]
pub(super) struct Solver<const N: usize> {
    masks: Vec<Lanes<N>>,
    /// The outer products that some lane has.
    outers: Vec<u32>,
    lone: Vec<Lanes<N>>,
    /// Each level's sum of squares.
    pub squares: Vec<Lanes<N>>,
    inverses: Vec<Lanes<N>>,
    /// Both have the levels and then their running sums.
    direction: Vec<Lanes<N>>,
    image: Vec<Lanes<N>>,
    multiples: Vec<Lanes<N>>,
}

impl<const N: usize> Solver<N> {
    /// Prepares for the `chosen` tiles, in which the levels have the first two [`Totals`].
    #[inline(always)]
    pub fn choose(&mut self, part: &Part, chosen: &Chosen<N>, totals: &[Lanes<N>]) {
        let (lone, squares) = totals.split_at(totals.len() / 2);
        lone.clone_into(&mut self.lone);
        squares.clone_into(&mut self.squares);
        squares.clone_into(&mut self.inverses);
        for inverse in &mut self.inverses {
            *inverse = inverse.each(|sum| if sum > 0.0 { sum.recip() } else { 0.0 });
        }
        chosen.write_masks(&mut self.masks);
        let is_chosen: Vec<bool> = self.masks.iter().map(|mask| mask.0 != [0.0; N]).collect();
        let outers = (0..).zip(&part.outers).filter(|(_, outer)| is_chosen[outer.tile as usize]);
        self.outers.clear();
        self.outers.extend(outers.map(|(at, _)| at));
        self.multiples.resize(self.outers.len(), Lanes::splat(0.0));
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
        part: &Part,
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
            let curvature = self.multiply(part);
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
    fn multiply(&mut self, part: &Part) -> Lanes<N> {
        let (levels, mut running) = (self.lone.len(), Lanes::splat(0.0));
        zero(&mut self.image, 2 * levels + 1);
        let (direction, image) = (&mut self.direction[..], &mut self.image[..]);
        for level in 0..levels {
            running = running + direction[level];
            direction[levels + level + 1] = running;
        }
        // In two passes, since the cache may hold only one of the two vectors.
        for (&at, multiple) in self.outers.iter().zip(&mut self.multiples) {
            let outer = &part.outers[at as usize];
            *multiple = self.masks[outer.tile as usize] * part.product(outer, direction);
        }
        for (&at, &multiple) in self.outers.iter().zip(&self.multiples) {
            part.add_to(&part.outers[at as usize], multiple, image);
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

/// Zero in the lanes that are not `open`.
#[inline(always)]
fn ratio<const N: usize>(above: Lanes<N>, below: Lanes<N>, open: [bool; N]) -> Lanes<N> {
    Lanes(std::array::from_fn(|lane| if open[lane] { above.0[lane] / below.0[lane] } else { 0.0 }))
}
