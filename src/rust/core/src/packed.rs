//! A copy of a panel whose rows are in the order of its layout.
//!
//! When the data's rows are in no order, every tile reads a little of every column and misses
//! the processor's cache at each step. A copy is made a column at a time, which misses less, and pays
//! when the panel is read twice. The values, and so the results, are the same either way.

use crate::{Column, Effect, Layout, Panel, Result, Runner};

/// Beyond this many numbers, the copy would cost too much memory.
const MOST_VALUES: usize = 1 << 25;

pub(crate) struct Packed {
    rows: Vec<u32>,
    /// The regressors, then the weights, the slopes and the outcome where there are any.
    columns: Vec<Vec<f64>>,
    codes: Vec<Vec<u32>>,
}

impl Packed {
    /// `None` where a copy would not pay.
    pub fn new(panel: &Panel, outcome: Option<Column>, runner: &Runner) -> Result<Option<Self>> {
        let rows = panel.layout.rows;
        let slopes = panel.effects.iter().filter_map(|effect| effect.slope);
        let columns: Vec<Column> = panel
            .regressors
            .iter()
            .copied()
            .chain(panel.weights)
            .chain(slopes)
            .chain(outcome)
            .collect();
        let jumps =
            rows.windows(2).take(256).filter(|pair| pair[0].abs_diff(pair[1]) > 4096).count();
        if jumps < 128 || rows.len() * columns.len() > MOST_VALUES {
            return Ok(None);
        }
        let work = 4 * rows.len() * columns.len();
        let copy = |j: usize, _: &_| match columns[j] {
            Column::Real(values) => Ok(picked(values, rows)),
            Column::Integer(values) => Ok(picked(values, rows)),
        };
        let recode = |j: usize, _: &_| Ok(picked(panel.effects[j].codes, rows));
        Ok(Some(Packed {
            rows: (0..rows.len() as u32).collect(),
            columns: runner.map(columns.len(), work, copy)?,
            codes: runner.map(panel.effects.len(), work, recode)?,
        }))
    }

    /// The copies of `panel` and of its outcome.
    pub fn view<'a>(&'a self, panel: &Panel<'a>) -> (Panel<'a>, Option<Column<'a>>) {
        let mut columns = self.columns.iter().map(|values| Column::Real(values));
        let regressors = columns.by_ref().take(panel.terms()).collect();
        let weights = panel.weights.and_then(|_| columns.next());
        let effect = |(effect, codes): (&Effect<'a>, &'a Vec<u32>)| Effect {
            codes,
            slope: effect.slope.and_then(|_| columns.next()),
            ..*effect
        };
        let effects = panel.effects.iter().zip(&self.codes).map(effect).collect();
        let layout = Layout { rows: &self.rows, ..panel.layout };
        (Panel { layout, regressors, effects, weights }, columns.next())
    }
}

/// Reading the whole column first, in order, brings it into the cache.
fn picked<T: Copy + Into<U>, U>(values: &[T], rows: &[u32]) -> Vec<U> {
    values.iter().step_by(64 / size_of::<T>()).for_each(|&value| _ = std::hint::black_box(value));
    let mut copy = crate::memory::with_capacity(rows.len());
    copy.extend(rows.iter().map(|&row| values[row as usize].into()));
    copy
}
