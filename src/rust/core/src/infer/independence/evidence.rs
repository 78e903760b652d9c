//! What each tile's residuals contribute to the statistics.
//!
//! Every sum is also taken of the residuals of a probe, which is noise fixed by the design.
//! Where the probe's sum vanishes, so does the sum for any outcome, and ours is set to zero:
//! what is left there is rounding, and must not become a p-value.

use faer::Mat;
use rustc_hash::FxHashMap;

use super::graph::Graph;
use crate::design::columns::{Contrasts, Source, Workspace, ROUNDING};
use crate::design::regression::Regression;
use crate::utils::vector::norm;
use crate::{Column, Panel, Result, Scheme, Stop};

/// The probe's residuals are about 1 in size, or else about 1e-15.
const VANISHED: f64 = 1e-7;

/// A weighted sum of covariances between residuals in different tiles.
pub enum Statistic<'a> {
    /// One weight per unit.
    Covariance(&'a [f64]),
    /// Residuals weighted by the D of this regressor.
    Score(usize),
    /// The covariance, with each unit weighted by its total of this regressor's D.
    Exposure(usize),
    Pairs(Graph<'a>),
}

/// A sum of residuals in one slot, if the design lets it differ from zero.
pub(super) type Sum = Option<f64>;

/// One tile's part in one statistic.
pub(super) enum Part {
    /// One sum per slot.
    Series(Vec<Sum>),
    /// (node, slot, sum), sorted.
    Nodes(Vec<(u32, u32, f64)>),
}

pub(super) struct Evidence {
    pub parts: Vec<Part>,
    /// Whether each regressor is estimable in the tile.
    pub estimable: Vec<bool>,
    /// Whether the design leaves the tile any residuals.
    pub free: bool,
    /// Whether the outcome has residuals beyond rounding.
    pub noisy: bool,
}

pub(super) fn collect(
    (panel, scheme): (&Panel, &Scheme),
    clusters: &[usize],
    outcome: Column,
    statistics: &[Statistic],
    workspace: &mut Workspace,
    stop: &Stop,
) -> Result<Evidence> {
    let outcomes = [Source::Data(outcome), Source::Probe];
    let fit = Regression::new((panel, scheme), clusters, &outcomes, workspace, stop)?;
    let (contrasts, mut residuals) = (&fit.data.contrasts, fit.residuals());
    let rounding = ROUNDING * fit.data.raw[panel.terms()] + 1e-11 * fit.data.lengths[panel.terms()];
    let noisy = residuals.col(0).norm_l2() > rounding;
    if !noisy {
        residuals.col_mut(0).fill(0.0);
    }
    let term_of = |statistic: &Statistic| match statistic {
        Statistic::Score(term) | Statistic::Exposure(term) => Some(*term),
        _ => None,
    };
    let isolated = fit.isolated(&statistics.iter().filter_map(term_of).collect::<Vec<_>>());
    let mut each_d = (0..isolated.ncols()).map(|column| isolated.col_as_slice(column));
    let covariance = |weight: &dyn Fn(usize) -> f64| {
        series(contrasts, &residuals, &unit_loadings(panel, clusters, contrasts, weight))
    };
    let part = |statistic: &Statistic| match statistic {
        Statistic::Covariance(weights) => covariance(&|unit| weights[unit]),
        Statistic::Score(_) => series(contrasts, &residuals, each_d.next().unwrap_or_default()),
        Statistic::Exposure(_) => {
            let totals = exposures(contrasts, each_d.next().unwrap_or_default());
            covariance(&|unit| totals.get(&unit).copied().unwrap_or(0.0))
        }
        Statistic::Pairs(graph) => nodes(contrasts, &residuals, graph.node_of),
    };
    Ok(Evidence {
        parts: statistics.iter().map(part).collect(),
        estimable: fit.factor.information.iter().map(|&a| a > 0.0).collect(),
        free: residuals.col(1).norm_max() > VANISHED,
        noisy,
    })
}

/// Each unit's total of `d`, unless it is only rounding, as it is after unit effects.
fn exposures(contrasts: &Contrasts, d: &[f64]) -> FxHashMap<usize, f64> {
    let (mut totals, mut largest) = (FxHashMap::default(), 0f64);
    for (contrast, d) in d.iter().enumerate() {
        let root = contrasts.root_weight(contrast);
        *totals.entry(contrasts.unit[contrast] as usize).or_insert(0.0) += d / root;
        largest = largest.max((d / root).abs());
    }
    totals.retain(|_, total: &mut f64| total.abs() > VANISHED * largest);
    totals
}

/// Unit weights scaled to length one in the tile. With regression weights, a unit counts
/// by those too, as it does in the normal equations.
fn unit_loadings(
    panel: &Panel,
    clusters: &[usize],
    contrasts: &Contrasts,
    weight: &dyn Fn(usize) -> f64,
) -> Vec<f64> {
    let layout = &panel.layout;
    let mean_weight = |unit: usize| {
        let rows = &layout.rows[layout.span(unit)];
        panel
            .weights
            .map_or(1.0, |w| rows.iter().map(|&row| w.get(row)).sum::<f64>() / rows.len() as f64)
    };
    let squares: f64 =
        layout.units_in(clusters).map(|unit| weight(unit).powi(2) * mean_weight(unit)).sum();
    let scale = if squares > 0.0 { squares.sqrt().recip() } else { 0.0 };
    (0..contrasts.len())
        .map(|c| weight(contrasts.unit[c] as usize) * contrasts.root_weight(c) * scale)
        .collect()
}

fn series(contrasts: &Contrasts, residuals: &Mat<f64>, loadings: &[f64]) -> Part {
    let mut sums = vec![[0.0; 2]; contrasts.scheme.slots()];
    let both = residuals.col_as_slice(0).iter().zip(residuals.col_as_slice(1));
    for ((&slot, loading), (residual, probe)) in contrasts.slot.iter().zip(loadings).zip(both) {
        let sum = &mut sums[slot as usize];
        *sum = [sum[0] + loading * residual, sum[1] + loading * probe];
    }
    let floor = VANISHED * norm(loadings) / (sums.len() as f64).sqrt();
    let noise = 1e-12 * norm(loadings) * residuals.col(0).norm_max();
    let settle = |&[sum, probe]: &[f64; 2]| {
        (probe.abs() > floor).then_some(if sum.abs() > noise { sum } else { 0.0 })
    };
    Part::Series(sums.iter().map(settle).collect())
}

fn nodes(contrasts: &Contrasts, residuals: &Mat<f64>, node_of: &[u32]) -> Part {
    let mut keyed: Vec<((u32, u32), usize)> = (0..contrasts.len())
        .map(|c| ((node_of[contrasts.unit[c] as usize], contrasts.slot[c]), c))
        .filter(|((node, _), _)| *node != 0)
        .collect();
    keyed.sort();
    let noise = 1e-12 * residuals.col(0).norm_max();
    let settle = |run: &[((u32, u32), usize)]| {
        let root = |c: usize| contrasts.root_weight(c);
        let size =
            (run.iter().map(|&(_, c)| root(c).powi(2)).sum::<f64>() / run.len() as f64).sqrt();
        let [sum, probe] = [0, 1]
            .map(|of| run.iter().map(|&(_, c)| root(c) * residuals[(c, of)]).sum::<f64>() / size);
        let (node, slot) = run[0].0;
        (probe.abs() > VANISHED).then_some((node, slot, if sum.abs() > noise { sum } else { 0.0 }))
    };
    Part::Nodes(keyed.chunk_by(|a, b| a.0 == b.0).filter_map(settle).collect())
}
