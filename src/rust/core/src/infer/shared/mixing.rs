//! Makes a flip's columns orthogonal before conjugate gradients that will stop early.
//!
//! Two columns that are nearly alike have coefficients that rest on their difference. Fitting the
//! levels to that difference keeps the error small beside it, where the errors of two fits would
//! swamp it. The mixing is the flip's own, so a column that is zero in it stays zero.

use super::eliminate::Explained;
use super::number::{Arithmetic, Lanes, Number};
use super::sums::{zero, Adder, Turn};
use super::system::System;

/// A column with this share of its sum of squares left is spanned by those before it.
const SPANNED: f64 = 1e-13;

/// Matrices are columns by columns, from the diagonal on. An outcome's row has only that.
#[derive(Default)]
pub(super) struct Mixing<const N: usize> {
    terms: usize,
    width: usize,
    /// The diagonal has the mixed columns' sums of squares. Beyond it is the multiple of each mixed
    /// regressor that each later column lost.
    factor: Vec<Lanes<N>>,
    /// For each regressor, the lanes in which it has something of its own.
    is_free: Vec<[bool; N]>,
    adder: Adder<N>,
    sums: Vec<Lanes<N>>,
}

impl<const N: usize> Mixing<N> {
    /// Finds the mixing for the tiles of a `turn`. `system` has the columns' cross-products.
    pub fn choose(&mut self, system: &System, turn: Turn<N>) {
        let (terms, width) = (system.pivots(), system.width());
        (self.terms, self.width) = (terms, width);
        system.sums.quickly(turn, &mut self.adder, &mut self.sums);
        zero(&mut self.factor, width * width);
        let partners = |j: usize| j..if j < terms { width } else { j + 1 };
        for (j, k) in (0..width).flat_map(|j| partners(j).map(move |k| (j, k))) {
            self.factor[j * width + k] = self.sums[system.slot(j, k as u32)];
        }
        self.is_free.clear();
        for i in 0..terms {
            let (pivot, whole) = (self.squares(i), self.sums[system.slot(i, i as u32)]);
            self.is_free.push(std::array::from_fn(|lane| pivot.0[lane] > SPANNED * whole.0[lane]));
            let inverse = pivot.inverse(self.is_free[i]);
            let (own, later) = self.factor[i * width..].split_at_mut(width);
            for (j, row) in (i + 1..).zip(later.chunks_mut(width)) {
                let multiple = own[j] * inverse;
                partners(j).for_each(|k| row[k] = row[k] - multiple * own[k]);
                own[j] = multiple;
            }
        }
    }

    /// The sum of squares of mixed column `j`.
    pub fn squares(&self, j: usize) -> Lanes<N> {
        self.factor[j * self.width + j]
    }

    /// Mixes the columns' `products` with so many `levels`.
    #[inline(always)]
    pub fn mix(&self, products: &mut [Lanes<N>], levels: usize) {
        for i in 0..self.terms {
            let (own, later) = products[i * levels..].split_at_mut(levels);
            for j in i + 1..self.width {
                let (multiple, first) = (self.factor[i * self.width + j], (j - i - 1) * levels);
                for (product, &own) in later[first..].iter_mut().zip(&*own) {
                    *product = *product - multiple * own;
                }
            }
        }
    }

    /// The variance of each mixed regressor's coefficient, after the levels have `explained` these
    /// products. It is zero where earlier regressors span one, and NaN where the levels seem to.
    pub fn variances(&self, explained: &[Lanes<N>]) -> Vec<Lanes<N>> {
        let (terms, none) = (self.terms, Lanes::splat(0.0));
        // Row `j` has a column's products with the later ones, and the earlier ones' weights in it.
        let mut rows = crate::memory::filled(none, terms * terms);
        for j in 0..terms {
            (j..terms).for_each(|k| rows[j * terms + k] = none - explained[j * self.width + k]);
            rows[j * terms + j] = rows[j * terms + j] + self.squares(j);
        }
        let mut variances = vec![none; terms];
        for i in 0..terms {
            let (own, later) = rows[i * terms..].split_at_mut(terms);
            let pivot = own[i].each(|pivot| if pivot > 0.0 { pivot } else { f64::NAN });
            let inverse = pivot.inverse(self.is_free[i]);
            own[i] = Lanes::splat(1.0);
            (0..=i).for_each(|k| variances[k] = variances[k] + own[k] * own[k] * inverse);
            for (j, row) in (i + 1..).zip(later.chunks_mut(terms)) {
                let multiple = own[j] * inverse;
                (0..=i).chain(j..terms).for_each(|k| row[k] = row[k] - multiple * own[k]);
            }
        }
        variances
    }

    /// Turns what is `explained` of the mixed columns into that of the columns themselves.
    pub fn unmix(&self, Explained { products, floors }: &mut Explained<N>) {
        let (terms, width) = (self.terms, self.width);
        let at = |j: usize, k: usize| j.min(k) * width + j.max(k);
        for i in (0..terms).rev() {
            for j in i + 1..width {
                // Column `j` gains this multiple of column `i`.
                let (multiple, before) = (self.factor[i * width + j], products[at(i, j)]);
                for k in (0..if j < terms { width } else { terms }).filter(|&k| k != j) {
                    products[at(j, k)] = products[at(j, k)] + multiple * products[at(i, k)];
                }
                products[at(j, j)] = products[at(j, j)] + multiple * (before + products[at(i, j)]);
                floors[j] = floors[j] + multiple * multiple * floors[i];
            }
        }
    }
}
