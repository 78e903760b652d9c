//! The shared effects of one tile, and the triangular factor of their cross-products once the
//! nested effects are removed. No column of dummies is built.

use super::rows::{Accumulator, Rows};
use crate::design::columns::{Absorber, Contrasts, Renumbering};
use crate::utils::noise::{probes, PROBES};
use crate::{Effect, Result, Stop};

/// A pivot with this share of the squared lengths behind it is taken for zero.
const COLLINEAR: f64 = 1e-11;
/// A larger one must have this share, or cross-products have too few digits for it.
const PRECISE: f64 = 1e-5;

/// The levels of shared effects that a tile touches.
#[derive(Default)]
pub(super) struct Dummies {
    /// The effect and the level of each column.
    pub keys: Vec<(u32, u32)>,
    /// (contrast, column, value), in that order.
    pub entries: Vec<(u32, u32, f64)>,
    /// Each column's length.
    pub lengths: Vec<f64>,
}

impl Dummies {
    /// Each of `effects` comes with the number that its keys get.
    pub fn new<'a>(
        effects: impl Iterator<Item = (u32, &'a Effect<'a>)>,
        contrasts: &Contrasts,
        levels: &mut Renumbering,
    ) -> Self {
        let (mut new, mut found) = (Dummies::default(), Vec::new());
        for (index, effect) in effects {
            let first = new.keys.len() as u32;
            levels.restart(effect.levels);
            new.entries.reserve(contrasts.len());
            for contrast in 0..contrasts.len() {
                contrasts.entries(effect, contrast, &mut found);
                for &(level, value) in &found {
                    new.entries.push((contrast as u32, first + levels.number(level), value));
                }
            }
            new.keys.extend(levels.met().iter().map(|&level| (index, level)));
        }
        new.entries.sort_by_key(|entry| (entry.0, entry.1));
        new.lengths = vec![0.0; new.keys.len()];
        new.entries.iter().for_each(|entry| new.lengths[entry.1 as usize] += entry.2 * entry.2);
        new.lengths.iter_mut().for_each(|length| *length = length.sqrt());
        new
    }

    /// The inner product of `vector` with each column.
    pub fn products(&self, vector: &[f64]) -> Vec<f64> {
        let mut products = vec![0.0; self.keys.len()];
        for &(contrast, column, value) in &self.entries {
            products[column as usize] += value * vector[contrast as usize];
        }
        products
    }

    /// Takes a combination of the columns from `vector`.
    pub fn subtract(&self, weights: &[f64], vector: &mut [f64]) {
        for &(contrast, column, value) in &self.entries {
            vector[contrast as usize] -= value * weights[column as usize];
        }
    }
}

/// A symmetric matrix as a weighted sum of the outer products of sparse rows. Each row waits
/// at the next column that it reaches.
struct Outer {
    rows: Rows,
    diagonal: Vec<f64>,
    /// For each column: where a row has it, where that row ends, and its weight.
    waiting: Vec<Vec<(u32, u32, f64)>>,
}

impl Outer {
    /// The cross-products of `dummies`.
    fn new(dummies: &Dummies) -> Self {
        let size = dummies.keys.len();
        let (diagonal, waiting) = (vec![0.0; size], vec![Vec::new(); size]);
        let rows = Rows::with_capacity(2 * size, dummies.entries.len());
        let mut new = Outer { rows, diagonal, waiting };
        for row in dummies.entries.chunk_by(|a, b| a.0 == b.0) {
            match *row {
                [(_, column, value)] => new.diagonal[column as usize] += value * value,
                _ => new.add(row.iter().map(|entry| (entry.1, entry.2)), 1.0),
            }
        }
        new
    }

    fn add(&mut self, row: impl Iterator<Item = (u32, f64)>, weight: f64) {
        self.rows.push(row);
        let span = self.rows.span(self.rows.len() - 1);
        self.wait(span.start as u32, span.end as u32, weight);
    }

    fn wait(&mut self, at: u32, end: u32, weight: f64) {
        if at < end {
            self.waiting[self.rows.columns[at as usize] as usize].push((at, end, weight));
        }
    }

    /// Removes the part along `basis`, which has unit length in each `group` of contrasts.
    /// Like groups, as in a balanced panel, count as one row.
    fn project(&mut self, dummies: &Dummies, group: &[u32], basis: &[f64]) {
        let group_of = |entry: &(u32, u32, f64)| group[entry.0 as usize];
        let mut entries = std::borrow::Cow::from(&dummies.entries);
        if !entries.is_sorted_by_key(group_of) {
            entries.to_mut().sort_by_key(group_of);
        }
        let mut sum = Accumulator::new(dummies.keys.len());
        let (mut row, mut last, mut copies) = (Vec::new(), Vec::new(), 0.0);
        for members in entries.chunk_by(|a, b| group_of(a) == group_of(b)) {
            members.iter().for_each(|entry| sum.add(entry.1, entry.2 * basis[entry.0 as usize]));
            sum.take(&mut row);
            if row != last {
                self.add(last.drain(..), -std::mem::take(&mut copies));
                std::mem::swap(&mut row, &mut last);
            }
            copies += 1.0;
        }
        self.add(last.into_iter(), -copies);
    }

    /// Adds the matrix's row `j`, from its diagonal on, to `sum`. Rows are asked for in order.
    fn sum_row(&mut self, j: usize, sum: &mut Accumulator<f64>) {
        sum.add(j as u32, self.diagonal[j]);
        for (at, end, weight) in std::mem::take(&mut self.waiting[j]) {
            let factor = weight * self.rows.values[at as usize];
            for (column, value) in self.rows.entries(at as usize..end as usize) {
                sum.add(column, factor * value);
            }
            self.wait(at + 1, end, weight);
        }
    }
}

/// Rows with the cross-products of the dummies. Each starts with its pivot.
#[derive(Default)]
pub(super) struct Triangle {
    pub rows: Rows,
    /// The columns that were taken for combinations of earlier ones.
    pub dropped: Vec<usize>,
}

impl Triangle {
    /// `None` where cross-products will not do, or the rows would have over `most` entries.
    pub fn new(
        dummies: &Dummies,
        nested: &Absorber,
        most: usize,
        stop: &Stop,
    ) -> Result<Option<Self>> {
        if nested.iterates() && !dummies.keys.is_empty() {
            return Ok(None);
        }
        let mut matrix = Outer::new(dummies);
        let (group, bases) = nested.bases();
        bases.iter().for_each(|basis| matrix.project(dummies, group, basis));
        Triangle::factor(matrix, &dummies.lengths, most, stop)
    }

    fn factor(
        mut matrix: Outer,
        lengths: &[f64],
        most: usize,
        stop: &Stop,
    ) -> Result<Option<Self>> {
        let (mut new, mut sum, mut row) =
            (Triangle::default(), Accumulator::new(lengths.len()), Vec::new());
        new.rows = Rows::with_capacity(lengths.len(), 4 * lengths.len());
        let mut probed: Vec<[f64; PROBES]> =
            lengths.iter().enumerate().map(|(j, length)| probes(j).map(|z| z * length)).collect();
        for (j, length) in lengths.iter().enumerate() {
            stop.check()?;
            matrix.sum_row(j, &mut sum);
            sum.take(&mut row);
            let (pivot, own) = (row[0].1, probed[j]);
            let scale = own.iter().map(|z| z * z).sum::<f64>().max(length * length);
            if pivot <= COLLINEAR * scale {
                new.dropped.push(j);
                continue;
            } else if pivot < PRECISE * scale || new.rows.values.len() > most {
                return Ok(None);
            }
            for &(column, value) in &row[1..] {
                crate::utils::vector::add_scaled(
                    &mut probed[column as usize],
                    -value / pivot,
                    &own,
                );
            }
            row.iter_mut().for_each(|entry| entry.1 /= pivot.sqrt());
            new.rows.push(row.iter().copied());
            matrix.add(row[1..].iter().copied(), -1.0);
        }
        Ok(Some(new))
    }

    /// A vector's coordinate along each row, from its `products` with the dummies.
    pub fn coordinates(&self, mut products: Vec<f64>) -> Vec<f64> {
        let solve = |row: usize| {
            let (column, pivot) = self.pivot(row);
            let coordinate = products[column] / pivot;
            self.rows.row(row).for_each(|(at, value)| products[at as usize] -= coordinate * value);
            coordinate
        };
        (0..self.rows.len()).map(solve).collect()
    }

    /// The combination of dummies that has these `coordinates`.
    pub fn weights(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows.len() + self.dropped.len()];
        for (row, coordinate) in coordinates.iter().enumerate().rev() {
            let known: f64 =
                self.rows.row(row).map(|(at, value)| value * weights[at as usize]).sum();
            let (column, pivot) = self.pivot(row);
            weights[column] = (coordinate - known) / pivot;
        }
        weights
    }

    fn pivot(&self, row: usize) -> (usize, f64) {
        let at = self.rows.span(row).start;
        (self.rows.columns[at] as usize, self.rows.values[at])
    }
}
