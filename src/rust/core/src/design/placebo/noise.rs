//! How noisy each cluster is before any treatment starts.

use crate::design::columns::{Source, Workspace};
use crate::design::regression::Regression;
use crate::{Column, Layout, Panel, Result, Runner, Scheme};

pub struct Noise {
    /// For each cluster, the variance over periods of its weighted mean residual. NaN where it has
    /// fewer than two periods.
    pub variances: Vec<f64>,
    /// A variance that rounding alone could give.
    pub rounding: f64,
}

/// Fits `panel` on the rows whose `period`, which counts from 1, is among the first `before`.
pub fn cluster_noise(
    panel: &Panel,
    outcome: Column,
    (period, before): (&[u32], usize),
    runner: &Runner,
) -> Result<Noise> {
    runner.run(panel.work(), |stop| {
        let [rows, periods, unit_start, cluster_start] =
            &restricted(&panel.layout, |row| period[row as usize] as usize <= before);
        let layout = Layout { rows, periods, unit_start, cluster_start };
        let (panel, clusters) = (Panel { layout, ..panel.clone() }, layout.all_clusters());
        let scheme = Scheme::identity(periods.iter().max().map_or(1, |&last| last as usize));
        let (outcomes, workspace) = ([Source::Data(outcome)], &mut Workspace::default());
        let fit = Regression::new((&panel, &scheme), &clusters, &outcomes, workspace, stop)?;
        let (residuals, contrasts) = (fit.residuals(), &fit.data.contrasts);
        let (residuals, mut weight) = (residuals.col_as_slice(0), 0.0);
        let variance = |span: std::ops::Range<usize>| {
            let mut cells = vec![[0.0; 2]; before];
            for place in span {
                let root = contrasts.scale[place];
                let cell = &mut cells[period[contrasts.rows_of(place)[0] as usize] as usize - 1];
                *cell = [cell[0] + root * residuals[place], cell[1] + root * root];
                weight += root * root;
            }
            variance_of_means(&cells)
        };
        let variances = contrasts.spans(&panel, &clusters).into_iter().map(variance).collect();
        Ok(Noise { variances, rounding: 100.0 * fit.data.rounding(panel.terms()) / weight })
    })
}

/// Each cell is a weighted sum and its weight.
fn variance_of_means(cells: &[[f64; 2]]) -> f64 {
    let means = || cells.iter().filter(|cell| cell[1] > 0.0).map(|cell| cell[0] / cell[1]);
    let count = means().count() as f64;
    let centre = means().sum::<f64>() / count;
    let squares: f64 = means().map(|mean| (mean - centre).powi(2)).sum();
    if count < 2.0 {
        f64::NAN
    } else {
        squares / (count - 1.0)
    }
}

/// The parts of a layout of the rows that `keeps` passes. It has every cluster, also an empty one.
fn restricted(layout: &Layout, keeps: impl Fn(u32) -> bool) -> [Vec<u32>; 4] {
    let (mut rows, mut periods, mut units, mut clusters) = (vec![], vec![], vec![0], vec![0]);
    for cluster in 0..layout.clusters() {
        for unit in layout.units_of(cluster) {
            for place in layout.span(unit).filter(|&place| keeps(layout.rows[place])) {
                rows.push(layout.rows[place]);
                periods.push(layout.periods[place]);
            }
            if units[units.len() - 1] < rows.len() as u32 {
                units.push(rows.len() as u32);
            }
        }
        clusters.push(units.len() as u32 - 1);
    }
    [rows, periods, units, clusters]
}
