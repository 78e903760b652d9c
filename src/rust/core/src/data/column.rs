//! Numeric columns, read where the caller keeps them.

use crate::utils::vector::vectorised;
use crate::{Result, Runner};

/// One value per row of the data. `i32::MIN` is a missing integer.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Real(&'a [f64]),
    Integer(&'a [i32]),
}

/// What one pass over a column found.
#[derive(Default, Debug, PartialEq)]
pub struct Scan {
    pub missing: Vec<u32>,
    pub infinite: Vec<u32>,
    /// The largest finite absolute value.
    pub largest: f64,
}

impl Column<'_> {
    /// The value in `row`.
    #[inline]
    pub fn get(&self, row: u32) -> f64 {
        match self {
            Column::Real(values) => values[row as usize],
            Column::Integer(values) => f64::from(values[row as usize]),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        match self {
            Column::Real(values) => values.len(),
            Column::Integer(values) => values.len(),
        }
    }

    #[inline(always)]
    fn scan(&self) -> Scan {
        const CHUNK: usize = 512;
        let mut scan = Scan::default();
        match self {
            Column::Real(values) => {
                for (index, chunk) in values.chunks(CHUNK).enumerate() {
                    // As bit patterns, infinities and NaN sort above every finite number.
                    let top = chunk.iter().fold(0, |top, v| (v.abs().to_bits() as i64).max(top));
                    let top = f64::from_bits(top as u64);
                    if top.is_finite() {
                        scan.largest = scan.largest.max(top);
                        continue;
                    }
                    for (row, value) in ((index * CHUNK) as u32..).zip(chunk) {
                        match value {
                            v if v.is_nan() => scan.missing.push(row),
                            v if v.is_infinite() => scan.infinite.push(row),
                            v => scan.largest = scan.largest.max(v.abs()),
                        }
                    }
                }
            }
            Column::Integer(values) => {
                if values.iter().fold(0, |low, &v| v.min(low)) == i32::MIN {
                    let rows = (0..).zip(*values).filter(|(_, &v)| v == i32::MIN);
                    scan.missing = rows.map(|(row, _)| row).collect();
                }
                let top = values.iter().fold(0, |top, v| v.wrapping_abs().max(top));
                scan.largest = f64::from(top);
            }
        }
        scan
    }
}

/// Finds the rows of each column that a regression cannot use.
pub fn scan(columns: &[Column], runner: &Runner) -> Result<Vec<Scan>> {
    let work = columns.iter().map(Column::rows).sum::<usize>() / 2;
    runner.map(columns.len(), work, |index, _| {
        Ok(vectorised(
            #[inline(always)]
            || columns[index].scan(),
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_tells_missing_from_infinite() {
        let mut values = vec![1.0; 2000];
        (values[3], values[700], values[701]) = (f64::NAN, f64::NEG_INFINITY, -9.0);
        let expected = Scan { missing: vec![3], infinite: vec![700], largest: 9.0 };
        assert_eq!(Column::Real(&values).scan(), expected);
        let expected = Scan { missing: vec![1], infinite: vec![], largest: 4.0 };
        assert_eq!(Column::Integer(&[2, i32::MIN, -4]).scan(), expected);
    }
}
