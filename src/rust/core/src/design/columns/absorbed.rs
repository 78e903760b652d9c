//! Rows become contrasts, and contrasts lose their fixed effects.

use std::sync::Mutex;

use faer::MatRef;

use super::absorb::whitened::Whitened;
use super::absorb::{Absorber, Renumbering, ROUNDING};
use super::contrasts::Contrasts;
use crate::utils::noise::noise;
use crate::{memory, Column, Effect, Panel, Result, Runner, Scheme, Stop};

/// Memory that one thread reuses from tile to tile.
#[derive(Default)]
pub(crate) struct Workspace {
    pub values: Vec<f64>,
    pub levels: Renumbering,
    filtering: Vec<f64>,
}

/// Where a column of a regression comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Data(Column<'a>),
    /// Fixed noise. Whatever is zero in its residuals is zero for every outcome.
    Probe,
}

impl Source<'_> {
    /// Writes the column for the contrasts `of` `clusters`, and returns the size of its values.
    fn write(self, panel: &Panel, clusters: &[usize], of: &Contrasts, column: &mut [f64]) -> f64 {
        let Source::Data(data) = self else { return fill_probe(of, column) };
        match panel.gathered.iter().find(|known| known.is_of(data)) {
            Some(known) => known.copy(clusters, column),
            None => of.gather(data, column),
        }
    }
}

/// Columns of contrasts with some fixed effects removed.
pub(crate) struct Absorbed<'a> {
    pub contrasts: Contrasts<'a>,
    /// Under GLS it has only the units' own effects, and `whitened` then removes all.
    pub absorber: Absorber,
    whitened: Option<Whitened>,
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
        let contrasts = Contrasts::of((panel, scheme), clusters);
        let levels = &mut workspace.levels;
        let (absorber, whitened) = match panel.serial {
            Some(serial) => Whitened::new(effects, &contrasts, serial, levels, stop)
                .map(|(plain, whitened)| (plain, Some(whitened)))?,
            None => (Absorber::new(effects, &contrasts, levels, stop)?, None),
        };
        let (rows, columns) = (contrasts.len(), panel.terms() + outcomes.len());
        if workspace.values.len() < rows * columns {
            drop(std::mem::take(&mut workspace.values));
            workspace.values = memory::zeros(rows * columns + rows * columns / 8);
        }
        let values = &mut workspace.values[..rows * columns];
        let regressors = panel.regressors.iter().map(|&column| Source::Data(column));
        let sizes = regressors.chain(outcomes.iter().copied()).enumerate().map(|(j, source)| {
            let column = &mut values[j * rows..][..rows];
            let size = source.write(panel, clusters, &contrasts, column);
            let (length, raw) = absorber.absorb_sized(size, column, stop)?;
            match &whitened {
                Some(whitened) => whitened.absorb(raw, column, &mut workspace.filtering, stop),
                None => Ok((length, raw)),
            }
        });
        let (lengths, raw) = sizes.collect::<Result<_>>()?;
        Ok(Absorbed { contrasts, absorber, whitened, values, lengths, raw })
    }

    /// Every cluster at once, with a task for each column.
    pub fn whole(
        (panel, scheme): (&Panel, &'a Scheme),
        outcome: Option<Column>,
        values: &'a mut Vec<f64>,
        runner: &Runner,
    ) -> Result<Self> {
        assert!(panel.serial.is_none(), "GLS is by tile");
        let clusters = panel.layout.all_clusters();
        let (contrasts, absorber) = runner.run(panel.work(), |stop| {
            let (contrasts, levels) =
                (Contrasts::of((panel, scheme), &clusters), &mut Renumbering::default());
            Absorber::new(&panel.effects, &contrasts, levels, stop).map(|found| (contrasts, found))
        })?;
        let sources: Vec<_> =
            panel.regressors.iter().copied().chain(outcome).map(Source::Data).collect();
        *values = memory::zeros(contrasts.len() * sources.len());
        let columns: Vec<_> = values.chunks_mut(contrasts.len()).map(Mutex::new).collect();
        let sizes = runner.map(columns.len(), panel.work(), |j, stop| {
            let column = &mut columns[j].lock().expect("one task for each column");
            let size = sources[j].write(panel, &clusters, &contrasts, column);
            absorber.absorb_sized(size, column, stop)
        })?;
        let (lengths, raw) = sizes.into_iter().unzip();
        Ok(Absorbed { contrasts, absorber, whitened: None, values, lengths, raw })
    }

    pub fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(self.values, self.contrasts.len(), self.raw.len())
    }

    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.contrasts.len()..][..self.contrasts.len()]
    }

    /// Takes a combination of the columns back to weighted contrasts, where GLS has filtered them.
    pub fn unfilter(&self, vector: &mut [f64]) {
        self.whitened.iter().for_each(|whitened| whitened.filter.colour(vector));
    }

    /// Shows `visit` the weights that the data's rows have in an inner product with `vector`, a
    /// combination of the columns. A row may come more than once.
    pub fn visit_rows(&self, vector: &[f64], mut visit: impl FnMut(u32, f64)) {
        let (contrasts, mut weights) = (&self.contrasts, memory::copy(vector));
        self.whitened.iter().for_each(|whitened| whitened.filter.transpose(vector, &mut weights));
        for (contrast, weight) in weights.iter().enumerate() {
            let ratios = contrasts.scheme.ratios_of(contrasts.slot[contrast]);
            for (&row, ratio) in contrasts.rows_of(contrast).iter().zip(ratios) {
                visit(row, weight * contrasts.scale[contrast] * ratio);
            }
        }
    }

    /// The largest residual sum of squares that rounding could give column `j`, if there is one.
    pub fn rounding(&self, j: usize) -> f64 {
        self.raw.get(j).map_or(0.0, |raw| (ROUNDING * raw + 1e-11 * self.lengths[j]).powi(2))
    }

    /// How little of each of the first `terms` columns is as good as nothing, if a share
    /// `tolerance` of its length is.
    pub fn floors(&self, terms: usize, tolerance: f64) -> Vec<f64> {
        let iterates =
            self.absorber.iterates() || self.whitened.as_ref().is_some_and(Whitened::iterates);
        let tolerance = tolerance.max(if iterates { 1e-8 } else { 1e-9 });
        (0..terms).map(|j| (tolerance * self.lengths[j]).max(ROUNDING * self.raw[j])).collect()
    }
}

/// Shows `visit` each regressor in one cluster, with no effect removed: its position, its
/// contrasts, their slots, and the most that rounding could make of them.
pub(crate) fn visit_raw(
    (panel, scheme): (&Panel, &Scheme),
    cluster: usize,
    values: &mut Vec<f64>,
    mut visit: impl FnMut(usize, &[f64], &[u32], f64),
) {
    let contrasts = Contrasts::of((panel, scheme), &[cluster]);
    values.resize(contrasts.len(), 0.0);
    for (j, &column) in panel.regressors.iter().enumerate() {
        let floor = ROUNDING * contrasts.gather(column, values);
        visit(j, values, &contrasts.slot, floor);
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
