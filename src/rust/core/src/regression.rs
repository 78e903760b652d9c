//! The regression of one tile: contrasts, then fixed effects, then regressors.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use crate::absorb::{Absorber, Renumbering, ROUNDING};
use crate::contrasts::Contrasts;
use crate::factor::Factor;
use crate::{memory, Column, Effect, Panel, Result, Scheme, Stop};

/// Memory that one thread reuses from tile to tile.
#[derive(Default)]
pub(crate) struct Workspace {
    pub values: Vec<f64>,
    pub levels: Renumbering,
}

/// Where a column of a regression comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Data(Column<'a>),
    /// Fixed noise. Whatever is zero in its residuals is zero for every outcome.
    Probe,
}

/// Columns of contrasts with some fixed effects removed.
pub(crate) struct Absorbed<'a> {
    pub contrasts: Contrasts<'a>,
    pub absorber: Absorber,
    pub values: &'a mut [f64],
    /// Each column's length.
    pub lengths: Vec<f64>,
    /// The size of the values that each column was made from.
    pub raw: Vec<f64>,
}

impl<'a> Absorbed<'a> {
    /// The regressors of `panel` and then `outcomes`, in `clusters`, free of `effects`.
    pub fn new(
        (panel, scheme): (&Panel, &'a Scheme),
        clusters: &[usize],
        effects: &[Effect],
        outcomes: &[Source],
        workspace: &'a mut Workspace,
        stop: &Stop,
    ) -> Result<Self> {
        let contrasts = Contrasts::new(panel, scheme, panel.layout.units_in(clusters));
        let absorber = Absorber::new(effects, &contrasts, &mut workspace.levels, stop)?;
        let (rows, columns) = (contrasts.len(), panel.terms() + outcomes.len());
        if workspace.values.len() < rows * columns {
            drop(std::mem::take(&mut workspace.values));
            workspace.values = memory::zeros(rows * columns + rows * columns / 8);
        }
        let values = &mut workspace.values[..rows * columns];
        let (mut lengths, mut raw) = (Vec::new(), Vec::new());
        let regressors = panel.regressors.iter().map(|&column| Source::Data(column));
        for (j, source) in regressors.chain(outcomes.iter().copied()).enumerate() {
            let column = &mut values[j * rows..][..rows];
            let size = match source {
                Source::Data(data) => match panel.gathered.iter().find(|known| known.is_of(data)) {
                    Some(known) => known.copy(clusters, column),
                    None => contrasts.gather(data, column),
                },
                Source::Probe => fill_probe(&contrasts, column),
            };
            let (length, size) = absorber.absorb_sized(column, size, stop)?;
            lengths.push(length);
            raw.push(size);
        }
        Ok(Absorbed { contrasts, absorber, values, lengths, raw })
    }

    pub fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(self.values, self.contrasts.len(), self.raw.len())
    }

    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.contrasts.len()..][..self.contrasts.len()]
    }

    /// The largest residual sum of squares that rounding could give column `j`, if there is one.
    pub fn rounding(&self, j: usize) -> f64 {
        self.raw.get(j).map_or(0.0, |raw| (ROUNDING * raw + 1e-11 * self.lengths[j]).powi(2))
    }

    /// How little of each of the first `terms` columns is as good as nothing, if a share
    /// `tolerance` of its length is.
    pub fn floors(&self, terms: usize, tolerance: f64) -> Vec<f64> {
        let tolerance = tolerance.max(if self.absorber.iterates() { 1e-8 } else { 1e-9 });
        (0..terms).map(|j| (tolerance * self.lengths[j]).max(ROUNDING * self.raw[j])).collect()
    }
}

/// Noise inside the half that the contrasts span, with entries of about 1 in size.
fn fill_probe(contrasts: &Contrasts, column: &mut [f64]) -> f64 {
    let scheme = contrasts.scheme;
    for (contrast, value) in column.iter_mut().enumerate() {
        let (slot, unit) = (contrasts.slot[contrast], u64::from(contrasts.unit[contrast]));
        let terms = scheme.periods_of(slot).iter().zip(scheme.ratios_of(slot));
        let sum: f64 =
            terms.map(|(&period, ratio)| ratio * noise(unit << 32 | u64::from(period))).sum();
        *value = sum * scheme.lead[slot as usize];
    }
    (column.len() as f64).sqrt()
}

/// A fixed number between -2 and 2.
pub(crate) fn noise(key: u64) -> f64 {
    use rand_xoshiro::rand_core::{RngCore, SeedableRng};
    rand_xoshiro::SplitMix64::seed_from_u64(key).next_u64() as i64 as f64 / (1u64 << 62) as f64
}

/// A fitted tile.
pub(crate) struct Regression<'a> {
    pub data: Absorbed<'a>,
    pub factor: Factor,
}

impl<'a> Regression<'a> {
    pub fn new(
        design: (&Panel, &'a Scheme),
        clusters: &[usize],
        outcomes: &[Source],
        workspace: &'a mut Workspace,
        stop: &Stop,
    ) -> Result<Self> {
        let panel = design.0;
        let data = Absorbed::new(design, clusters, &panel.effects, outcomes, workspace, stop)?;
        let factor = Factor::new(data.matrix(), &data.floors(panel.terms(), 0.0), stop)?;
        Ok(Regression { data, factor })
    }

    /// The weighted residuals, one column per outcome.
    pub fn residuals(&self) -> Mat<f64> {
        let (regressors, outcomes) = self.data.matrix().split_at_col(self.factor.information.len());
        let mut residuals = outcomes.to_owned();
        matmul(&mut residuals, Accum::Add, regressors, &self.factor.coefficients, -1.0, Par::Seq);
        residuals
    }

    /// The method's D, weighted, one column for each of `terms`.
    pub fn isolated(&self, terms: &[usize]) -> Mat<f64> {
        self.data.matrix().subcols(0, self.factor.information.len()) * self.factor.isolators(terms)
    }
}
