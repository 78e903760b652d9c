//! Slopes with the same span as those given, and with neither their origin nor their scale.
//!
//! Within a unit, 1, `year` and `year^2` are almost parallel. Projecting on them in doubles tilts
//! their span, so that period effects which they should cancel seem to be new directions. Each
//! level's slopes are therefore eliminated from one another once, in long numbers, with the
//! largest value that is left as the pivot. Powers of a year become Newton's polynomials, which
//! are whole numbers again, and the same ones for every origin.

mod digits;

use crate::utils::long::{Arithmetic, Long};
use crate::{memory, Column, Result, Stop};
use digits::{power_of_two, Digits};

/// What long numbers may get wrong, as a share of the values that they cancel.
const LONG_ROUNDING: f64 = 1e-29;
/// The same for data that are not whole numbers.
const DATA_ROUNDING: f64 = 2e-15;
/// A slope is spanned by earlier ones unless this many times the data's rounding is left of it.
const MARGIN: f64 = 500.0;

/// The slopes that vary by one factor.
pub struct Family<'a> {
    /// The level of each row of the data, from 1 to `levels`.
    pub codes: &'a [u32],
    pub levels: usize,
    /// Whether the model spans each level's indicator.
    pub constant: bool,
    /// The first `known` of these are slopes that finer effects span in each level.
    pub slopes: Vec<Column<'a>>,
    pub known: usize,
    /// With one level: only so many first rows may be pivots. Parts of a panel that start with
    /// the same such rows get the same combinations of their slopes.
    pub anchors: Option<usize>,
}

/// The new slopes, which are zero in the rows not used.
pub struct Basis {
    pub slopes: Vec<Vec<f64>>,
    /// Each one's [`rounding`](crate::Effect::rounding).
    pub rounding: Vec<f64>,
    /// Rows whose slopes span those of all rows.
    pub pivots: Vec<u32>,
}

/// One slope in one level, less its part in the earlier ones.
#[derive(Default)]
struct Reduced {
    values: Vec<Long<f64>>,
    /// Its position among `values`, unless earlier slopes span this one.
    pivot: Option<usize>,
    /// The size of the values that it was made from.
    size: f64,
    /// The same for those that have rounding in them.
    rounded: f64,
    /// Each given slope's signed part in those two. Sizes alone would double with every slope,
    /// though most of what one brings in the next takes out.
    parts: Vec<[f64; 2]>,
}

impl Family<'_> {
    pub fn basis(&self, rows: &[u32], stop: &Stop) -> Result<Basis> {
        let digits = Digits::of(&self.slopes, rows, self.anchors.unwrap_or(rows.len()));
        let mut order: Vec<usize> = (0..digits.len()).collect();
        order.sort_by_key(|&j| (j >= self.known, digits[j].exponent));
        let own = digits.len() - self.known;
        let mut slopes: Vec<Vec<f64>> = (0..own).map(|_| memory::zeros(self.codes.len())).collect();
        let mut reduced: Vec<Reduced> = digits.iter().map(|_| Reduced::default()).collect();
        let (mut squares, mut pivots) = (vec![[0.0; 2]; own], Vec::new());
        let level = |row: &u32| self.codes[*row as usize];
        let sorted = (!rows.is_sorted_by_key(level)).then(|| self.by_level(rows));
        for rows in sorted.as_deref().unwrap_or(rows).chunk_by(|a, b| level(a) == level(b)) {
            stop.check()?;
            pivots.push(rows[0]);
            reduced.iter_mut().for_each(|slope| slope.pivot = None);
            for (done, &j) in order.iter().enumerate() {
                let mut new = std::mem::take(&mut reduced[j]);
                let last = self.reduce(&mut new, (j, &digits[j]), rows, &reduced, &order[..done]);
                pivots.extend(new.pivot.map(|at| rows[at]));
                if let Some(own) = j.checked_sub(self.known) {
                    // A spanned slope repeats an earlier one, so that it reaches the same rows.
                    let source = if new.pivot.is_some() { Some(&new) } else { last };
                    self.write(source, rows, &mut slopes[own]);
                    if let Some(at) = new.pivot {
                        squares[own][0] += new.rounded.powi(2);
                        squares[own][1] += new.values[at].high.powi(2);
                    }
                }
                reduced[j] = new;
            }
        }
        let share = |&[rounded, left]: &[f64; 2]| (rounded / left.max(f64::MIN_POSITIVE)).sqrt();
        let rounding = squares.iter().map(|squares| DATA_ROUNDING * share(squares)).collect();
        Ok(Basis { slopes, rounding, pivots })
    }

    /// `rows` in the order of their levels.
    fn by_level(&self, rows: &[u32]) -> Vec<u32> {
        let level = |row: u32| self.codes[row as usize] as usize;
        let mut next = vec![0; self.levels + 2];
        rows.iter().for_each(|&row| next[level(row) + 1] += 1);
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        let mut sorted = memory::zeros(rows.len());
        for &row in rows {
            sorted[next[level(row)]] = row;
            next[level(row)] += 1;
        }
        sorted
    }

    /// Sets `new` to what the constant and the `earlier` slopes leave of `digits` in `rows`, and
    /// returns the last of those slopes that had a part in it.
    fn reduce<'a>(
        &self,
        new: &mut Reduced,
        (own, digits): (usize, &Digits),
        rows: &[u32],
        reduced: &'a [Reduced],
        earlier: &[usize],
    ) -> Option<&'a Reduced> {
        digits.read(rows, &mut new.values);
        let origin = if self.constant { new.values[0] } else { Long::splat(0.0) };
        new.values.iter_mut().for_each(|value| *value = *value - origin);
        let mut pivot = self.largest(&new.values);
        new.size = origin.high.abs() + new.values[pivot].high.abs();
        // A power is exact as a function of its base, whose rounding then only moves the points.
        let follows = digits.base.is_some_and(|base| reduced[base].pivot.is_some());
        new.rounded = if digits.exact || follows { 0.0 } else { new.size };
        new.parts.clear();
        new.parts.resize(reduced.len(), [0.0; 2]);
        new.parts[own] = [new.size, new.rounded];
        let mut last = None;
        for old in earlier.iter().map(|&j| &reduced[j]) {
            let Some(at) = old.pivot.filter(|&at| new.values[at].high != 0.0) else { continue };
            let multiple = new.values[at] * old.values[at].reciprocal();
            for (part, old) in new.parts.iter_mut().zip(&old.parts) {
                part[0] -= multiple.high * old[0];
                part[1] -= if follows { 0.0 } else { multiple.high * old[1] };
            }
            let total = |at: usize| new.parts.iter().map(|part| part[at].abs()).sum::<f64>();
            (new.size, new.rounded) = (new.size.max(total(0)), new.rounded.max(total(1)));
            for (value, &old) in new.values.iter_mut().zip(&old.values) {
                let left = *value - multiple * old;
                *value = if left.high.abs() > LONG_ROUNDING * new.size {
                    left
                } else {
                    Long::splat(0.0)
                };
            }
            (last, pivot) = (Some(old), self.largest(&new.values));
        }
        let varies = new.values[pivot].high.abs() > MARGIN * DATA_ROUNDING * new.rounded;
        new.pivot = varies.then_some(pivot);
        last
    }

    /// The position of the first of the largest `values` that may be a pivot.
    fn largest(&self, values: &[Long<f64>]) -> usize {
        let sizes = values.iter().take(self.anchors.unwrap_or(values.len())).map(|v| v.high.abs());
        sizes.enumerate().fold((0, 0.0), |top, next| if next.1 > top.1 { next } else { top }).0
    }

    /// Writes `slope` at a size near 1. Without one, a level has its constant or nothing.
    fn write(&self, slope: Option<&Reduced>, rows: &[u32], out: &mut [f64]) {
        let Some(Reduced { values, pivot: Some(at), .. }) = slope else {
            return rows.iter().for_each(|&row| out[row as usize] = f64::from(self.constant));
        };
        let pivot = values[*at].high;
        // Parts of a panel may read a slope up to different factors.
        let scale = if self.anchors.is_some() { pivot } else { power_of_two(pivot) }.recip();
        // The search for tiles counts the levels that a cluster reaches, and a zero reaches none.
        let shift = if self.constant { 2.0 * pivot } else { 0.0 };
        for (&row, value) in rows.iter().zip(values) {
            out[row as usize] = (value.high + shift) * scale;
        }
    }
}
