//! The digits that a slope lost when it was stored as a double.
//!
//! Little is left of a year's cube once the lower powers are removed, and its rounding would be a
//! large part of that. A column that is a power of another, or that moves in equal steps as
//! `1990 + month / 12` does, is therefore computed anew.

use crate::utils::long::{Arithmetic, Long};
use crate::Column;

/// From here on every double is whole, rounded or not.
const LARGEST_EXACT: f64 = (1u64 << 52) as f64;
/// The rounding in a number that was written with 15 digits, as a share of it.
const WRITTEN: f64 = 1e-14;
const HIGHEST_POWER: i32 = 8;
/// Steps are no finer than those that a value would hit by accident with this chance.
const ACCIDENT: f64 = 1e-2;

/// A column, up to a factor.
#[derive(Clone, Copy)]
pub(super) struct Digits<'a> {
    column: Column<'a>,
    /// A power of two that brings the column near 1.
    scale: f64,
    steps: Option<Steps>,
    /// Whether the values are whole numbers, which have no rounding.
    pub exact: bool,
    /// Where this is a power of another column: that one's position. The fields above are then its.
    pub base: Option<usize>,
    pub exponent: i32,
}

/// Values that lie a whole number of steps from an `origin`.
#[derive(Clone, Copy)]
struct Steps {
    origin: f64,
    per_unit: f64,
}

impl<'a> Digits<'a> {
    /// Reads `columns` in `rows`. Steps are measured between two of the first `deciding` rows.
    pub fn of(columns: &[Column<'a>], rows: &[u32], deciding: usize) -> Vec<Self> {
        let own: Vec<_> = columns.iter().map(|&one| Digits::new(one, rows, deciding)).collect();
        let as_power = |j: usize| {
            let bases = |exponent| (0..own.len()).map(move |base| (base, exponent));
            let mut tried =
                (2..=HIGHEST_POWER).rev().flat_map(bases).filter(|&(base, _)| base != j);
            let (base, exponent) = tried.find(|&(at, k)| own[j].is_power(&own[at], k, rows))?;
            Some(Digits { base: Some(base), exponent, ..own[base] })
        };
        let best = |j: usize| if own[j].exact { own[j] } else { as_power(j).unwrap_or(own[j]) };
        (0..own.len()).map(best).collect()
    }

    fn new(column: Column<'a>, rows: &[u32], deciding: usize) -> Self {
        let given =
            Digits { column, scale: 1.0, steps: None, exact: true, base: None, exponent: 1 };
        let values = || rows.iter().map(|&row| column.get(row));
        let is_whole = |value: f64| value.abs() < LARGEST_EXACT && value as i64 as f64 == value;
        if matches!(column, Column::Integer(_)) || values().all(is_whole) {
            return given;
        }
        let scale = power_of_two(values().fold(0.0, |top, value| value.abs().max(top))).recip();
        let steps = Steps::find(values().map(|value| value * scale), deciding);
        Digits { scale, steps, exact: false, ..given }
    }

    fn stored(&self, row: u32) -> f64 {
        self.column.get(row) * self.scale
    }

    /// Whether this is a multiple of a power of `base`, but for rounding.
    fn is_power(&self, base: &Digits, exponent: i32, rows: &[u32]) -> bool {
        let mut pairs = rows.iter().map(|&row| (self.stored(row), base.stored(row).powi(exponent)));
        let Some(first) = pairs.clone().find(|pair| pair.1 != 0.0) else { return false };
        let factor = first.0 / first.1;
        let fits =
            |(own, power): (f64, f64)| (own - factor * power).abs() <= 10.0 * WRITTEN * own.abs();
        factor != 0.0 && pairs.all(fits)
    }

    /// Sets `values` to those in `rows`.
    pub fn read(&self, rows: &[u32], values: &mut Vec<Long<f64>>) {
        values.clear();
        values.extend(rows.iter().map(|&row| Long::splat(self.stored(row))));
        if let Some(steps) = self.steps {
            values.iter_mut().for_each(|value| *value = steps.nearest(value.high));
        }
        if self.exponent > 1 {
            let power = |base: Long<f64>| (1..self.exponent).fold(base, |power, _| power * base);
            values.iter_mut().for_each(|value| *value = power(*value));
        }
    }
}

impl Steps {
    /// The longest steps that reach all `values`. Near zero they would gain no digits.
    fn find(values: impl Iterator<Item = f64> + Clone, deciding: usize) -> Option<Self> {
        let origin = values.clone().next()?;
        let distances = values.map(|value| value - origin);
        let farther = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
        let range = distances.clone().take(deciding).fold(0.0, farther).abs();
        if range == 0.0 || origin.abs() < 8.0 * range {
            return None;
        }
        let tolerance = WRITTEN * origin.abs() / range;
        let most = (ACCIDENT / tolerance).sqrt() as usize;
        let mut count = 1;
        for share in distances.map(|distance| distance / range) {
            let reaches = |&count: &usize| {
                let steps = share * count as f64;
                (steps - steps.round()).abs() <= tolerance * count as f64
            };
            count = (1..=most / count).map(|times| times * count).find(reaches)?;
        }
        Some(Steps { origin, per_unit: count as f64 / range })
    }

    /// In steps from zero.
    fn nearest(self, value: f64) -> Long<f64> {
        let steps = ((value - self.origin) * self.per_unit).round();
        Long::splat(self.origin * self.per_unit) + Long::splat(steps)
    }
}

/// The largest power of two that the size of `value` reaches. Dividing by it rounds nothing.
pub(super) fn power_of_two(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}
