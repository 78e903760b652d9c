//! Weighted outer products of long rows of levels.

use std::ops::Range;

use super::columns::Columns;
use super::number::{Arithmetic, Lanes, Real};

/// Equal values whose levels are no further apart than this count as one stretch with holes.
const GAP: u32 = 8;

/// A row over the levels and then over their running sums. A stretch of equal values is two running
/// sums less its holes, so a spell costs the same however long it is.
struct Outer {
    /// In a flip, the product counts `weight` times the weight of this.
    source: u32,
    weight: f64,
    /// The value of the row's holes.
    common: f64,
    /// Where those are in [`Outers::holes`], and where its other entries are in [`Outers::others`].
    holes: Range<u32>,
    others: Range<u32>,
}

#[derive(Default)]
pub(super) struct Outers {
    outers: Vec<Outer>,
    holes: Vec<u32>,
    others: Vec<(u32, f64)>,
    pub has_stretches: bool,
}

impl Outers {
    /// Adds a `row`, which has some of so many `levels` in order.
    pub fn push(&mut self, row: &[(u32, f64)], (source, weight): (u32, f64), levels: usize) {
        crate::memory::check();
        let (holes, others, mut common) = (self.holes.len() as u32, self.others.len() as u32, None);
        for stretch in row.chunk_by(|a, b| a.1 == b.1 && b.0 - a.0 <= GAP) {
            let ((first, value), end) = (stretch[0], stretch[stretch.len() - 1].0 + 1);
            let is_shorter = (end - first) as usize + 2 < 2 * stretch.len();
            if is_shorter && *common.get_or_insert(-value) == -value {
                self.holes.extend(stretch.windows(2).flat_map(|pair| pair[0].0 + 1..pair[1].0));
                self.others.extend([(levels as u32 + first, -value), (levels as u32 + end, value)]);
                self.has_stretches = true;
            } else {
                self.others.extend_from_slice(stretch);
            }
        }
        let (holes, others) = (holes..self.holes.len() as u32, others..self.others.len() as u32);
        self.outers.push(Outer { source, weight, common: common.unwrap_or(0.0), holes, others });
    }

    /// Puts rows of like lengths together, so that the processor foresees where each ends.
    pub fn sort(&mut self) {
        self.outers.sort_by_key(|outer| (outer.others.len(), outer.holes.len()));
    }

    /// The operations in one product.
    pub fn work(&self) -> usize {
        2 * self.holes.len() + 3 * self.others.len() + 6 * self.outers.len()
    }

    /// Sets `places` to those of the rows whose source has a weight in some lane.
    #[inline(always)]
    pub fn list_weighted<const N: usize>(&self, weights: &[Lanes<N>], places: &mut Vec<u32>) {
        let counts = |outer: &Outer| weights[outer.source as usize].0 != [0.0; N];
        places.clear();
        places.extend((0..).zip(&self.outers).filter(|row| counts(row.1)).map(|row| row.0));
    }

    /// Adds to `image` the product of `vector` with the rows at `places`, which have only these
    /// `levels`. Beyond them, both have room for running sums if there are stretches.
    #[inline(always)]
    pub fn add<const N: usize, const C: usize, R: Real>(
        &self,
        (places, weights): (&[u32], &[Lanes<N, R>]),
        levels: Range<usize>,
        vector: &mut [Columns<N, C, R>],
        multiples: &mut [Columns<N, C, R>],
        image: &mut [Columns<N, C, R>],
    ) {
        let (none, sums) = (Columns::splat(0.0), levels.end + 1);
        let stretched = if self.has_stretches { levels } else { 0..0 };
        let mut running = none;
        for level in stretched.clone() {
            running = running + vector[level];
            (vector[sums + level], image[sums + level]) = (running, none);
        }
        // In two passes, since the cache may hold only one of the two vectors.
        for (&at, multiple) in places.iter().zip(multiples.iter_mut()) {
            let outer = &self.outers[at as usize];
            let weight = weights[outer.source as usize] * Lanes::splat(outer.weight);
            *multiple = self.product(outer, vector).times(weight);
        }
        for (&at, &multiple) in places.iter().zip(multiples.iter()) {
            self.add_to(&self.outers[at as usize], multiple, image);
        }
        running = none;
        for level in stretched.rev() {
            running = running + image[sums + level];
            image[level] = image[level] + running;
        }
    }

    #[inline(always)]
    fn entries(&self, outer: &Outer) -> (&[u32], &[(u32, f64)]) {
        let span = |range: &Range<u32>| range.start as usize..range.end as usize;
        (&self.holes[span(&outer.holes)], &self.others[span(&outer.others)])
    }

    #[inline(always)]
    fn product<T: Arithmetic>(&self, outer: &Outer, vector: &[T]) -> T {
        let ((holes, others), mut sum) = (self.entries(outer), T::splat(0.0));
        for &hole in holes {
            sum = sum + vector[hole as usize];
        }
        sum = sum * T::splat(outer.common);
        for &(column, value) in others {
            sum = sum + vector[column as usize] * T::splat(value);
        }
        sum
    }

    /// Adds a `multiple` of a row to `vector`.
    #[inline(always)]
    fn add_to<T: Arithmetic>(&self, outer: &Outer, multiple: T, vector: &mut [T]) {
        let ((holes, others), common) = (self.entries(outer), multiple * T::splat(outer.common));
        for &hole in holes {
            vector[hole as usize] = vector[hole as usize] + common;
        }
        for &(column, value) in others {
            vector[column as usize] = vector[column as usize] + multiple * T::splat(value);
        }
    }
}
