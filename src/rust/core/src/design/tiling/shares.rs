//! Each cluster's share of the information on each regressor.

use super::structure::Structure;
use crate::design::columns::{Absorbed, Absorber, Workspace};
use crate::utils::vector::dot;
use crate::{Panel, Result, Runner, Scheme};

/// One row per cluster: its share of each regressor's variation, then of the contrasts.
pub(super) struct Shares {
    values: Vec<f64>,
    pub width: usize,
}

impl Shares {
    /// Scales each column of `values` to sum to one. Rounding the shares to a few bits
    /// keeps a column's units, and rounding errors, from changing any comparison.
    pub fn new(mut values: Vec<f64>, width: usize) -> Self {
        let mut totals = vec![0.0; width];
        values
            .chunks(width)
            .for_each(|row| crate::utils::vector::add_scaled(&mut totals, 1.0, row));
        for (value, total) in values.iter_mut().zip(totals.iter().cycle()) {
            // An irrational factor moves round numbers away from the points where rounding jumps.
            let share = *value / total * std::f64::consts::LOG2_E;
            let rounded = f64::from_bits(share.to_bits() & (u64::MAX << 40));
            *value = if share > 1e-9 { rounded * std::f64::consts::LN_2 } else { 0.0 };
        }
        Shares { values, width }
    }

    /// Compares each cluster with a pool of others from its stratum, in one pass and
    /// little memory.
    pub fn measure(
        panel: &Panel,
        scheme: &Scheme,
        structure: &Structure,
        runner: &Runner,
    ) -> Result<Self> {
        let (pools, terms) = (pools(panel, structure), panel.terms());
        let measured = runner.map_with(
            pools.len(),
            panel.work(),
            |workspace: &mut Workspace, pool, stop| {
                let mut levels = std::mem::take(&mut workspace.levels);
                let (design, nested) = ((panel, scheme), &structure.nested);
                let data = Absorbed::new(design, &pools[pool], nested, &[], workspace, stop)?;
                let comparison = Absorber::new(
                    structure.comparison.as_slice(),
                    &data.contrasts,
                    &mut levels,
                    stop,
                )?;
                let spans = data.contrasts.spans(panel, &pools[pool]);
                let mut rows = vec![0.0; spans.len() * (terms + 1)];
                for (j, column) in data.values.chunks_mut(data.contrasts.len().max(1)).enumerate() {
                    comparison.absorb(column, data.raw[j], stop)?;
                    for (row, span) in rows.chunks_mut(terms + 1).zip(&spans) {
                        (row[j], row[terms]) =
                            (dot(&column[span.clone()], &column[span.clone()]), span.len() as f64);
                    }
                }
                workspace.levels = levels;
                Ok(rows)
            },
        )?;
        let mut values = vec![0.0; panel.layout.clusters() * (terms + 1)];
        for (pool, rows) in pools.iter().zip(&measured) {
            for (&cluster, row) in pool.iter().zip(rows.chunks(terms + 1)) {
                values[cluster * (terms + 1)..][..terms + 1].copy_from_slice(row);
            }
        }
        Ok(Shares::new(values, terms + 1))
    }

    pub fn clusters(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn of(&self, cluster: usize) -> &[f64] {
        &self.values[cluster * self.width..][..self.width]
    }

    /// Whether any regressor varies at all.
    pub fn inform(&self) -> bool {
        self.values.chunks(self.width).any(|row| largest(&row[..self.width - 1]) > 0.0)
    }

    /// The shares of several clusters together.
    pub fn sum(&self, clusters: &[usize]) -> Vec<f64> {
        let mut sum = vec![0.0; self.width];
        clusters
            .iter()
            .for_each(|&cluster| crate::utils::vector::add_scaled(&mut sum, 1.0, self.of(cluster)));
        sum
    }

    /// The clusters that have contrasts, those that matter most to some regressor first.
    pub fn ranked(&self, clusters: &[usize]) -> Vec<usize> {
        let active = clusters.iter().filter(|&&cluster| self.of(cluster)[self.width - 1] > 0.0);
        let mut keyed: Vec<_> =
            active.map(|&cluster| (!priority(self.of(cluster)).to_bits(), cluster)).collect();
        keyed.sort_unstable();
        keyed.into_iter().map(|(_, cluster)| cluster).collect()
    }

    /// The effective number of clusters behind the regressor that has the fewest.
    pub fn scarcest(&self) -> f64 {
        let mut squares = vec![0.0; self.width];
        for row in self.values.chunks(self.width) {
            squares.iter_mut().zip(row).for_each(|(square, share)| *square += share * share);
        }
        largest(&squares).recip()
    }
}

pub(super) fn largest(shares: &[f64]) -> f64 {
    shares.iter().fold(0.0, |largest, &share| share.max(largest))
}

/// The largest share of a regressor; size counts for little, so that it mostly breaks ties.
pub(super) fn priority(shares: &[f64]) -> f64 {
    let (size, terms) = shares.split_last().unwrap_or((&0.0, &[]));
    largest(terms) + size / 16.0
}

/// Large strata are cut across their order, since data are often sorted by treatment.
fn pools(panel: &Panel, structure: &Structure) -> Vec<Vec<usize>> {
    const ROWS: usize = 20_000;
    let rows =
        |clusters: &[usize]| clusters.iter().map(|&c| panel.layout.rows_of(c).len()).sum::<usize>();
    let (mut pools, mut open, mut size) = (Vec::new(), Vec::new(), 0);
    for stratum in &structure.strata {
        let pieces = (rows(stratum) / ROWS).min(stratum.len() / 6).max(1);
        let run = (stratum.len() / pieces / 8).max(1);
        for piece in 0..pieces {
            let start = open.len();
            open.extend(stratum.chunks(run).skip(piece).step_by(pieces).flatten());
            size += rows(&open[start..]);
            if 2 * size >= ROWS {
                pools.push(std::mem::take(&mut open));
                size = 0;
            }
        }
    }
    pools.push(open);
    pools
}
