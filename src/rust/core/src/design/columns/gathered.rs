//! Contrasts that are gathered once, for data whose rows are in no order.
//!
//! There each tile would read a little of every column, and miss the processor's cache at each
//! step. Gathering a whole column at a time misses less, and serves both the choice of tiles and
//! their fits. The values, and so the results, are the same either way.

use std::hint::black_box;

use super::contrasts::Contrasts;
use crate::panel::record::Gathered;
use crate::{memory, Column, Panel, Result, Runner, Scheme};

/// Beyond this many numbers, the copy would cost too much memory.
const MOST_VALUES: usize = 1 << 25;

impl<'a> Gathered<'a> {
    /// One for each regressor and the outcome, or none where that would not pay.
    pub(crate) fn all(
        (panel, scheme): (&Panel<'a>, &Scheme),
        outcome: Option<Column<'a>>,
        runner: &Runner,
    ) -> Result<Vec<Self>> {
        let (layout, rows) = (&panel.layout, panel.layout.rows);
        let columns: Vec<Column> = panel.regressors.iter().copied().chain(outcome).collect();
        let jumps =
            rows.windows(2).take(256).filter(|pair| pair[0].abs_diff(pair[1]) > 4096).count();
        let values = rows.len() * scheme.slots() / scheme.calendar() * columns.len();
        if jumps < 128 || values > MOST_VALUES || rows.len() < 8 * layout.clusters() {
            return Ok(Vec::new());
        }
        let by_cluster = runner.map(layout.clusters(), 4 * rows.len(), |cluster, _| {
            Ok(Contrasts::of((panel, scheme), &[cluster]))
        })?;
        runner.map(columns.len(), 4 * values, |j, _| Ok(Gathered::new(columns[j], &by_cluster)))
    }

    fn new(column: Column<'a>, by_cluster: &[Contrasts]) -> Self {
        // Reading the column in order first brings it into the cache.
        (0..column.rows() as u32).step_by(8).for_each(|row| _ = black_box(column.get(row)));
        let mut values = memory::zeros(by_cluster.iter().map(Contrasts::len).sum());
        let (mut clusters, mut end) = (memory::with_capacity(by_cluster.len()), 0);
        for contrasts in by_cluster {
            let span = end..end + contrasts.len();
            end = span.end;
            clusters.push((span.clone(), contrasts.gather(column, &mut values[span]).powi(2)));
        }
        Gathered { column, values, clusters }
    }

    /// Whether these are the contrasts of that very column.
    pub(crate) fn is_of(&self, column: Column) -> bool {
        match (self.column, column) {
            (Column::Real(a), Column::Real(b)) => std::ptr::eq(a, b),
            (Column::Integer(a), Column::Integer(b)) => std::ptr::eq(a, b),
            _ => false,
        }
    }

    /// Like [`Contrasts::gather`], for the contrasts of `clusters`.
    pub(crate) fn copy(&self, clusters: &[usize], mut out: &mut [f64]) -> f64 {
        let mut size = 0.0;
        for (span, squares) in clusters.iter().map(|&cluster| &self.clusters[cluster]) {
            let own;
            (own, out) = out.split_at_mut(span.len());
            own.copy_from_slice(&self.values[span.clone()]);
            size += squares;
        }
        assert!(out.is_empty(), "gathered under another scheme");
        size.sqrt()
    }
}
