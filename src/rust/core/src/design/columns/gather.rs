//! The contrasts' values in a column. Most of a fit's time goes here.

use super::contrasts::Contrasts;
use crate::utils::vector::{short_dot, vectorised};
use crate::Column;

impl Contrasts<'_> {
    /// Writes the contrasts of `column`, and returns the size of the values they were made from.
    pub(super) fn gather(&self, column: Column, out: &mut [f64]) -> f64 {
        match column {
            Column::Real(values) => self.gather_from(values, out),
            Column::Integer(values) => self.gather_from(values, out),
        }
    }

    fn gather_from<T: Copy + Into<f64>>(&self, values: &[T], out: &mut [f64]) -> f64 {
        let value = |row: u32| -> f64 { values[row as usize].into() };
        let mut size = 0.0;
        if let Some(stretches) = &self.stretches {
            let mut done = 0;
            for &(first, count) in stretches {
                let values = &values[first as usize..][..count as usize * self.scheme.width];
                let span = done..done + count as usize;
                done = span.end;
                size += gather_stretch(values, &self.scale[span.clone()], &mut out[span]);
            }
        } else if self.scheme.differences {
            let pair = |rows: &[u32]| (value(rows[0]), value(rows[1]));
            size = differences(&self.rows, pair, &self.scale, out);
        } else if self.scheme.width == 1 {
            for ((out, &row), scale) in out.iter_mut().zip(&self.rows).zip(&self.scale) {
                *out = scale * value(row);
            }
            size = short_dot(out, out);
        } else {
            for (contrast, out) in out.iter_mut().enumerate() {
                *out = 0.0;
                for (&row, ratio) in
                    self.rows_of(contrast).iter().zip(self.scheme.ratios_of(self.slot[contrast]))
                {
                    let term = self.scale[contrast] * ratio * value(row);
                    *out += term;
                    size += term * term;
                }
            }
        }
        size.sqrt()
    }
}

/// The contrasts of neighbouring `values`, which are one or two for each, and their squared size.
fn gather_stretch<T: Copy + Into<f64>>(values: &[T], scale: &[f64], out: &mut [f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            if values.len() > out.len() {
                return differences(values, |pair| (pair[0].into(), pair[1].into()), scale, out);
            }
            let scaled = values.iter().zip(scale).map(|(&value, scale)| scale * value.into());
            out.iter_mut().zip(scaled).for_each(|(out, value)| *out = value);
            short_dot(out, out)
        },
    )
}

/// Writes the difference of the values that `read` finds for each two `items`, and returns their
/// squared size. Summing that a block at a time keeps each step from waiting for the last.
#[inline(always)]
fn differences<T>(
    items: &[T],
    read: impl Fn(&[T]) -> (f64, f64),
    scale: &[f64],
    out: &mut [f64],
) -> f64 {
    const BLOCK: usize = 128;
    let (mut size, mut squares) = (0.0, [0.0; BLOCK]);
    let blocks = items.chunks(2 * BLOCK).zip(scale.chunks(BLOCK));
    for (out, (items, scale)) in out.chunks_mut(BLOCK).zip(blocks) {
        let pairs = items.chunks_exact(2).zip(scale);
        for ((out, square), (pair, scale)) in out.iter_mut().zip(&mut squares).zip(pairs) {
            let (first, second) = read(pair);
            *out = scale * (first - second);
            *square = scale * (first * first + second * second);
        }
        size += short_dot(scale, &squares);
    }
    size
}
