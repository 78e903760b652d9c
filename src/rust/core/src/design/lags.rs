//! How much of an estimate rests on each period since a treatment began.

use crate::design::columns::Source;
use crate::design::regression::Regression;
use crate::design::sums::TileSums;
use crate::utils::sets::members;
use crate::{memory, Column, Panel, Result, Runner, Scheme};

const NEVER: u32 = u32::MAX;

/// Each row's true unit and period, from 1. The layout's own may be rows, or blocks of time.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub unit: &'a [u32],
    pub period: &'a [u32],
    pub periods: usize,
}

/// A regressor that is zero in each unit until it switches on, and then keeps one value.
pub struct Adoption<'a> {
    pub term: usize,
    cells: Cells<'a>,
    /// For each unit, the first period with the treatment; 0 if it is never seen without.
    start: Vec<u32>,
}

impl<'a> Adoption<'a> {
    /// `None` unless some unit is seen before it adopts and for two periods after.
    pub fn find(panel: &Panel, term: usize, cells: Cells<'a>) -> Option<Self> {
        #[derive(Clone, Copy)]
        struct Seen {
            dose: f64,
            last_off: u32,
            first_on: u32,
            last_on: u32,
        }
        // It grows as units are met, since most regressors fail within the first.
        let mut units: Vec<Seen> = Vec::new();
        let unseen = Seen { dose: 0.0, last_off: 0, first_on: NEVER, last_on: 0 };
        for &row in panel.layout.rows {
            let (unit, period) = (cells.unit[row as usize] as usize, cells.period[row as usize]);
            if unit == 0 || period == 0 {
                return None;
            }
            units.resize(units.len().max(unit + 1), unseen);
            let (seen, value) = (&mut units[unit], panel.regressors[term].get(row));
            if value == 0.0 {
                seen.last_off = seen.last_off.max(period);
            } else if seen.dose == 0.0 || (seen.dose - value).abs() <= 1e-12 * value.abs() {
                (seen.first_on, seen.last_on) =
                    (seen.first_on.min(period), seen.last_on.max(period));
                seen.dose = value;
            } else {
                return None;
            }
            if seen.last_off > seen.first_on {
                return None;
            }
        }
        let lasts = units.iter().any(|seen| seen.last_off > 0 && seen.last_on > seen.first_on);
        let start = units.iter().map(|seen| if seen.last_off > 0 { seen.first_on } else { 0 });
        lasts.then(|| Adoption { term, cells, start: start.collect() })
    }

    /// <D, x> over the rows at each lag. The last entry is for units that had adopted already.
    fn sums(&self, panel: &Panel, fit: &Regression) -> Vec<f64> {
        let (cells, mut sums) = (self.cells, memory::zeros(self.cells.periods + 1));
        let isolated = fit.isolated(&[self.term]);
        fit.data.visit_rows(isolated.col_as_slice(0), |row, weight| {
            let lag = match self.start[cells.unit[row as usize] as usize] {
                0 => Some(cells.periods as u32),
                start => cells.period[row as usize].checked_sub(start),
            };
            if let Some(lag) = lag {
                sums[lag as usize] += weight * panel.regressors[self.term].get(row);
            }
        });
        sums
    }
}

/// Each tile's sums, and for each of `adoptions` the parts of its `a` by lag.
pub fn sums_by_lag(
    (panel, scheme): (&Panel, &Scheme),
    outcome: Option<Column>,
    tile_of: &[usize],
    adoptions: &[Adoption],
    runner: &Runner,
) -> Result<Vec<(TileSums, Vec<Vec<f64>>)>> {
    let tiles = members(tile_of);
    let outcomes: Vec<Source> = outcome.map(Source::Data).into_iter().collect();
    let work = 3 * panel.work() + tiles.len() * (3000 + panel.terms().pow(3));
    runner.map_with(tiles.len(), work, |workspace, tile, stop| {
        let fit = Regression::new((panel, scheme), &tiles[tile], &outcomes, workspace, stop)?;
        let lags = adoptions.iter().map(|adoption| adoption.sums(panel, &fit)).collect();
        Ok((TileSums::new(fit), lags))
    })
}
