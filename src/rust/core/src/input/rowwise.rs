//! Single passes over the rows, for checking another package's fit against its data.

use crate::utils::vector::vectorised;
use crate::{memory, Column, Result, Runner};

const TASK_ROWS: usize = 1 << 16;
const BLOCK_ROWS: usize = 1 << 10;

/// One term of a linear combination.
pub struct Summand<'a> {
    pub column: Column<'a>,
    pub weight: f64,
    /// The rows to take, from 1, where they are not all.
    pub rows: Option<&'a [u32]>,
}

impl Summand<'_> {
    #[inline(always)]
    fn add_to(&self, sums: &mut [f64], start: usize) {
        match (self.column, self.rows) {
            (Column::Real(values), None) => {
                let values = &values[start..][..sums.len()];
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += self.weight * value);
            }
            (Column::Real(values), Some(rows)) => self.add_some(values, &rows[start..], sums),
            (Column::Integer(values), Some(rows)) => self.add_some(values, &rows[start..], sums),
            (Column::Integer(values), None) => {
                let values = values[start..].iter().map(|&value| f64::from(value));
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += self.weight * value);
            }
        }
    }

    #[inline(always)]
    fn add_some<T: Copy + Into<f64>>(&self, values: &[T], rows: &[u32], sums: &mut [f64]) {
        for (sum, &row) in sums.iter_mut().zip(rows) {
            *sum += self.weight * values[row as usize - 1].into();
        }
    }
}

/// The largest absolute value of a combination over `rows` rows, or NaN if one is missing.
pub fn largest_sum(summands: &[Summand], rows: usize, runner: &Runner) -> Result<f64> {
    let tops = runner.map(rows.div_ceil(TASK_ROWS), rows * summands.len(), |task, _| {
        let (end, mut top) = (rows.min((task + 1) * TASK_ROWS), 0);
        for start in (task * TASK_ROWS..end).step_by(BLOCK_ROWS) {
            let sums = &mut [0.0; BLOCK_ROWS][..BLOCK_ROWS.min(end - start)];
            vectorised(
                #[inline(always)]
                || {
                    for summand in summands {
                        summand.add_to(sums, start);
                    }
                    // As bit patterns, NaN sorts above every number.
                    top = sums.iter().fold(top, |top, sum| (sum.abs().to_bits() as i64).max(top));
                },
            );
        }
        Ok(top)
    })?;
    Ok(f64::from_bits(tops.into_iter().max().unwrap_or(0) as u64))
}

/// For each column of `values`, its sums by `codes`, which run from 1 to `levels`.
pub fn group_sums(
    values: &[f64],
    codes: &[u32],
    levels: usize,
    runner: &Runner,
) -> Result<Vec<Vec<f64>>> {
    let columns: Vec<&[f64]> = values.chunks(codes.len()).collect();
    runner.map(columns.len(), values.len(), |j, _| {
        let mut sums = memory::zeros::<f64>(levels);
        for (values, codes) in columns[j].chunks(16).zip(codes.chunks(16)) {
            if codes.iter().fold(true, |same, &code| same & (code == codes[0])) {
                sums[codes[0] as usize - 1] += values.iter().sum::<f64>();
            } else {
                codes
                    .iter()
                    .zip(values)
                    .for_each(|(&code, value)| sums[code as usize - 1] += value);
            }
        }
        Ok(sums)
    })
}

/// Whether rows with one code in `a`, which has `levels`, have one code in `b`.
pub fn determines(a: &[u32], b: &[u32], levels: usize) -> bool {
    a == b || crate::data::keys::is_function(levels, a.iter().copied().zip(b.iter().copied()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_row_is_enough_to_show() {
        let runner = Runner::new(2, &|_| true);
        let mut ours = vec![3.0; 200_000];
        let (theirs, rows): (Vec<i32>, Vec<u32>) = (vec![6; 200_001], (2..200_002).collect());
        let mut largest = |last: f64| {
            ours[199_999] = last;
            let summands = [
                Summand { column: Column::Real(&ours), weight: 2.0, rows: None },
                Summand { column: Column::Integer(&theirs), weight: -1.0, rows: Some(&rows) },
            ];
            largest_sum(&summands, 200_000, &runner).unwrap()
        };
        assert_eq!([largest(3.0), largest(2.5)], [0.0, 1.0]);
        assert!(largest(f64::NAN).is_nan());
    }

    #[test]
    fn sums_follow_their_codes() {
        let codes: Vec<u32> = (0..40).map(|row| 1 + u32::from(row > 20)).collect();
        let sums =
            group_sums(&[[1.0; 40], [2.0; 40]].concat(), &codes, 2, &Runner::new(1, &|_| true));
        assert_eq!(sums.unwrap(), [[21.0, 19.0], [42.0, 38.0]]);
    }
}
