//! A small panel for tests.

use crate::utils::noise::noise;
use crate::{Column, Effect, Layout, Panel, Role, Scheme};

/// Every unit is a cluster and has every period. Models have unit and period effects.
pub struct Balanced {
    rows: Vec<u32>,
    units: Vec<u32>,
    periods: Vec<u32>,
    unit_start: Vec<u32>,
    cluster_start: Vec<u32>,
    pub calendar: usize,
}

impl Balanced {
    pub fn new(units: u32, periods: u32) -> Self {
        let rows = 0..units * periods;
        Balanced {
            units: rows.clone().map(|row| row / periods + 1).collect(),
            periods: rows.clone().map(|row| row % periods + 1).collect(),
            rows: rows.collect(),
            unit_start: (0..=units).map(|unit| unit * periods).collect(),
            cluster_start: (0..=units).collect(),
            calendar: periods as usize,
        }
    }

    pub fn swaps(periods: u32) -> Scheme {
        let coefficients = [0.5f64.sqrt(), -0.5f64.sqrt()].repeat(periods as usize / 2);
        Scheme::new(periods as usize, 2, &(1..=periods).collect::<Vec<_>>(), &coefficients)
    }

    /// A value for each unit and period, which count from 0.
    pub fn column(&self, value: impl Fn(u32, u32) -> f64) -> Vec<f64> {
        let cells = self.units.iter().zip(&self.periods);
        cells.map(|(unit, period)| value(unit - 1, period - 1)).collect()
    }

    pub fn noise(&self, stream: u64) -> Vec<f64> {
        self.rows.iter().map(|&row| noise(stream << 32 | u64::from(row))).collect()
    }

    pub fn panel<'a>(&'a self, regressors: &[&'a [f64]]) -> Panel<'a> {
        let Balanced { rows, periods, unit_start, cluster_start, .. } = self;
        let effect =
            |codes, levels, role| Effect { codes, levels, slope: None, rounding: 0.0, role };
        Panel {
            layout: Layout { rows, periods, unit_start, cluster_start },
            regressors: regressors.iter().map(|values| Column::Real(values)).collect(),
            effects: vec![
                effect(&self.units, unit_start.len() - 1, Role::Unit),
                effect(periods, self.calendar, Role::Period),
            ],
            weights: None,
            serial: None,
            gathered: &[],
        }
    }
}
