//! The real regression, and the portions that give every other assignment's.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::local::Sorted;
use super::paths::{PathPortions, Paths, Portions};
use super::spanning::{Basis, Source};
use crate::design::columns::{Absorbed, Renumbering};
use crate::utils::factor::Factor;
use crate::utils::vector::{add_scaled, dot};
use crate::{memory, Column, Panel, Result, Runner, Scheme, Stop};

/// So many levels are always quick to factor.
const FEW_LEVELS: usize = 400;
/// The most levels or portions that are factored.
const MOST_FACTORED: usize = 6000;
/// The most numbers in all portions.
const MOST_VALUES: usize = 1 << 28;

pub struct Reduced {
    /// `None` where they would be too large.
    pub portions: Option<Portions<Vec<f64>>>,
    /// For each moving column. NaN where it is a combination of the controls and earlier ones.
    pub estimates: Vec<f64>,
    /// Each moving column's length, free of the controls.
    pub lengths: Vec<f64>,
    /// Whether the residuals are more than rounding.
    pub noisy: bool,
    pub unexplained: f64,
}

/// The regressors of `panel` end in the real values of the moving columns, the first `nuisance`
/// of which stand for effects.
pub fn reduce(
    (panel, calendar): (&Panel, usize),
    outcome: Column,
    (paths, nuisance): (&Paths, usize),
    runner: &Runner,
) -> Result<Reduced> {
    let (scheme, mut values) = (Scheme::identity(calendar), Vec::new());
    let data = Absorbed::whole((panel, &scheme), Some(outcome), &mut values, runner)?;
    let (terms, floors) = (panel.terms(), data.floors(panel.terms(), 0.0));
    let factor = runner.run(panel.work(), |stop| Factor::new(data.matrix(), &floors, stop))?;
    let real = Real {
        spans: data.contrasts.spans(panel, &panel.layout.all_clusters()),
        fixed: terms - paths.columns.len(),
        data,
        factor,
    };
    let kept = |j: usize| real.factor.kept.binary_search(&j).is_ok();
    // A term that only other terms span is their reference, and stays so in every assignment.
    let is_reference = |j: usize| !kept(j) && real.beyond(real.fixed + nuisance, j) > floors[j];
    let sources: Vec<Source> = (0..paths.count())
        .flat_map(|path| (0..paths.columns.len()).map(move |column| (column, path)))
        .filter(|&(column, path)| {
            !is_reference(real.fixed + column) && paths.is_active(column, path)
        })
        .collect();
    let estimate = |j: usize| if kept(j) { real.factor.coefficients[(j, 0)] } else { f64::NAN };
    Ok(Reduced {
        portions: real.portions(
            &Sorted::new(panel, &scheme, runner)?,
            (paths, &sources),
            runner,
        )?,
        estimates: (real.fixed..terms).map(estimate).collect(),
        lengths: (real.fixed..terms).map(|j| real.beyond(real.fixed, j)).collect(),
        noisy: real.factor.unexplained[0] > real.data.rounding(terms),
        unexplained: real.factor.unexplained[0],
    })
}

struct Real<'a> {
    data: Absorbed<'a>,
    factor: Factor,
    spans: Vec<Range<usize>>,
    /// The number of regressors that do not move.
    fixed: usize,
}

impl Real<'_> {
    fn rank_of_first(&self, columns: usize) -> usize {
        self.factor.kept.partition_point(|&j| j < columns)
    }

    /// The length of column `j` beyond the first `columns`.
    fn beyond(&self, columns: usize, j: usize) -> f64 {
        self.factor.coordinates.col(j).get(self.rank_of_first(columns)..).norm_l2()
    }

    fn portions(
        &self,
        sorted: &Sorted,
        (paths, sources): (&Paths, &[Source]),
        runner: &Runner,
    ) -> Result<Option<Portions<Vec<f64>>>> {
        let (count, levels) = (self.spans.len() * sources.len(), sorted.levels);
        let width = levels.min(count) + self.fixed + 2 * paths.columns.len();
        if levels.min(count) > MOST_FACTORED || count * width > MOST_VALUES {
            return Ok(None);
        }
        if levels <= count.clamp(FEW_LEVELS, MOST_FACTORED) {
            let basis = Basis::of_levels(sorted, runner)?;
            let portions = self.along(&basis, sorted, (paths, sources), runner)?;
            if count > MOST_FACTORED || self.is_reproduced(&portions, paths) {
                return Ok(Some(portions));
            }
        }
        let whole = (&self.data.absorber, &self.spans[..]);
        let basis = Basis::of_projections(sorted, (paths, sources), whole, runner)?;
        self.along(&basis, sorted, (paths, sources), runner).map(Some)
    }

    /// Cross-products lose digits where slopes are far from zero, and the real columns show it.
    fn is_reproduced(&self, portions: &Portions<Vec<f64>>, paths: &Paths) -> bool {
        let mut sums = vec![(0.0, vec![0.0; portions.controls]); portions.columns];
        for (cluster, &path) in paths.real.iter().enumerate() {
            for (place, (column, portion)) in portions.of(path as usize, cluster).enumerate() {
                sums[column].0 += portion.local[place];
                add_scaled(&mut sums[column].1, 1.0, portion.loadings);
            }
        }
        (self.fixed..).zip(&sums).all(|(j, (local, loadings))| {
            let gap = local - dot(loadings, loadings) - self.beyond(self.fixed, j).powi(2);
            *local == 0.0 || gap.abs() <= 1e-10 * local
        })
    }

    /// Takes a vector's products with the columns of `data` to its coordinates along the fixed
    /// regressors, and its products with the real moving columns and the residual.
    fn transform(&self) -> Mat<f64> {
        let Factor { kept, inverse, coordinates, .. } = &self.factor;
        let (controls, outcome) = (self.rank_of_first(self.fixed), coordinates.ncols() - 1);
        let along = Mat::from_fn(kept.len(), controls + outcome - self.fixed + 1, |i, j| {
            match j.checked_sub(controls).map(|moving| self.fixed + moving) {
                None => f64::from(i == j),
                Some(j) if j == outcome => -coordinates[(i, j)],
                Some(j) => coordinates[(i, j)] * f64::from(i >= controls),
            }
        });
        let (of_kept, mut transform) = (inverse * &along, Mat::zeros(outcome + 1, along.ncols()));
        kept.iter().enumerate().for_each(|(i, &j)| transform.row_mut(j).copy_from(of_kept.row(i)));
        transform[(outcome, along.ncols() - 1)] = 1.0;
        transform
    }

    fn along(
        &self,
        basis: &Basis,
        sorted: &Sorted,
        (paths, sources): (&Paths, &[Source]),
        runner: &Runner,
    ) -> Result<Portions<Vec<f64>>> {
        let writer = Writer { real: self, basis, sorted, paths, transform: self.transform() };
        let (tasks, work) = (sorted.tasks(64), sorted.panel.work() * sources.len());
        let parts = runner.map_with(tasks.len(), work, |scratch, task, stop| {
            let mut out = vec![Vec::new(); paths.count()];
            for cluster in tasks[task].clone() {
                writer.write(cluster, sources, scratch, &mut out, stop)?;
            }
            Ok(out)
        })?;
        let of_path = |path: usize| {
            let mut values = memory::with_capacity(parts.iter().map(|part| part[path].len()).sum());
            parts.iter().for_each(|part| values.extend_from_slice(&part[path]));
            let own = sources.iter().filter(|source| source.1 == path);
            PathPortions { columns: own.map(|source| source.0).collect(), values }
        };
        Ok(Portions {
            paths: (0..paths.count()).map(of_path).collect(),
            clusters: self.spans.len(),
            columns: paths.columns.len(),
            controls: basis.rank() + self.rank_of_first(self.fixed),
        })
    }
}

struct Writer<'a> {
    real: &'a Real<'a>,
    basis: &'a Basis,
    sorted: &'a Sorted<'a>,
    paths: &'a Paths<'a>,
    transform: Mat<f64>,
}

impl Writer<'_> {
    /// Appends the portions of one cluster to those of each path.
    fn write(
        &self,
        cluster: usize,
        sources: &[Source],
        (met, block): &mut (Renumbering, Vec<f64>),
        out: &mut [Vec<f64>],
        stop: &Stop,
    ) -> Result<()> {
        let (local, span) = (self.sorted.local(cluster, met, stop)?, &self.real.spans[cluster]);
        let (rows, mut number) = (span.len(), cluster * sources.len());
        let profiles = self.sorted.profiles(cluster, self.paths);
        for own in sources.chunk_by(|a, b| a.1 == b.1) {
            if block.len() < rows * own.len() {
                *block = memory::zeros(rows * own.len());
            }
            let sizes: Vec<f64> = (own.iter().zip(block.chunks_mut(rows)))
                .map(|(&source, column)| local.write((self.paths, &profiles), source, column, stop))
                .collect::<Result<_>>()?;
            let columns =
                MatRef::from_column_major_slice(&block[..rows * own.len()], rows, own.len());
            let gram = columns.transpose() * columns;
            let products = columns.transpose() * self.real.data.matrix().subrows(span.start, rows);
            let (products, out) = (products * &self.transform, &mut out[own[0].1]);
            for (place, (size, column)) in sizes.into_iter().zip(block.chunks(rows)).enumerate() {
                stop.check()?;
                out.extend_from_slice(gram.col_as_slice(place));
                out.extend(self.basis.coordinates((self.sorted, &local), number, column));
                out.extend(products.row(place).iter());
                out.push(size);
                number += 1;
            }
        }
        Ok(())
    }
}
