//! Sparse rows, and a dense row in which to add them up.

use std::ops::{Add, Range};

use crate::memory;

/// Rows one after another, each with its columns in order.
#[derive(Clone, Default)]
pub struct Rows {
    /// Where each row ends in `columns` and `values`.
    pub ends: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Rows {
    /// No rows, and room for so many with so many `entries` in all.
    pub(crate) fn with_capacity(rows: usize, entries: usize) -> Self {
        let (ends, columns) = (memory::with_capacity(rows), memory::with_capacity(entries));
        Rows { ends, columns, values: memory::with_capacity(entries) }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |last| self.ends[last] as usize)..self.ends[row] as usize
    }

    #[inline]
    pub(crate) fn entries(&self, span: Range<usize>) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.columns[span.clone()].iter().copied().zip(self.values[span].iter().copied())
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.entries(self.span(row))
    }

    /// Adds a row, without its zeros.
    #[inline]
    pub(crate) fn push(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        memory::check();
        for (column, value) in entries.into_iter().filter(|entry| entry.1 != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
        self.ends.push(self.columns.len() as u32);
    }
}

/// A row that costs only as much as the columns that it touches.
pub(crate) struct Accumulator<T> {
    values: Vec<Option<T>>,
    touched: Vec<u32>,
}

impl<T: Copy + Add<Output = T>> Accumulator<T> {
    pub fn new(columns: usize) -> Self {
        Accumulator { values: vec![None; columns], touched: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, column: u32, value: T) {
        match &mut self.values[column as usize] {
            Some(sum) => *sum = *sum + value,
            empty => {
                *empty = Some(value);
                self.touched.push(column);
            }
        }
    }

    /// Moves the sums to `row`, in the order of their columns.
    pub fn take(&mut self, row: &mut Vec<(u32, T)>) {
        self.touched.sort_unstable();
        row.clear();
        let sum = |column: u32| self.values[column as usize].take().map(|sum| (column, sum));
        row.extend(self.touched.drain(..).filter_map(sum));
    }
}
