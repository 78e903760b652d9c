//! Coordinates along the effects that span clusters, such as the periods.
//!
//! With few levels, the effects' own cross-products are factored. With many, each portion is
//! projected on them by iteration, and the cross-products of those projections are factored.

use std::ops::Range;

use super::local::{Local, Sorted};
use super::paths::Paths;
use crate::design::columns::{Absorber, Renumbering};
use crate::utils::pivoted::Pivoted;
use crate::utils::vector::{add_scaled, dot, norm, vectorised};
use crate::{memory, Result, Runner, Stop};

/// A column with no more than this share of its square left is spanned by the others.
const SPANNED: f64 = 1e-12;

/// A moving column under a path: their places.
pub(super) type Source = (usize, usize);

pub(super) enum Basis {
    Levels(Pivoted),
    /// Portions are numbered by cluster, and then by source.
    Projections(Pivoted),
}

impl Basis {
    pub fn of_levels(sorted: &Sorted, runner: &Runner) -> Result<Self> {
        let (levels, rows) = (sorted.levels, sorted.panel.layout.rows.len());
        let tasks = sorted.tasks(((1 << 22) / (levels * levels).max(1)).min(16));
        let parts = runner.map(tasks.len(), rows * (20 + levels / 4), |task, stop| {
            let (mut products, mut met) = (Products::new(levels), Renumbering::default());
            for cluster in tasks[task].clone() {
                products.add(sorted, &sorted.local(cluster, &mut met, stop)?, stop)?;
            }
            Ok(products)
        })?;
        let total = parts.into_iter().reduce(|mut total, part| {
            add_scaled(&mut total.gram, 1.0, &part.gram);
            add_scaled(&mut total.squares, 1.0, &part.squares);
            total
        });
        let total = total.expect("a panel has clusters");
        factored(&total.gram, &total.squares, runner).map(Basis::Levels)
    }

    /// `whole` removes every effect from all rows, of which each cluster has one of `spans`.
    pub fn of_projections(
        sorted: &Sorted,
        (paths, sources): (&Paths, &[Source]),
        (whole, spans): (&Absorber, &[Range<usize>]),
        runner: &Runner,
    ) -> Result<Self> {
        let (rows, count) = (sorted.panel.layout.rows.len(), spans.len() * sources.len());
        let own =
            runner.map_with(spans.len(), 20 * rows * sources.len(), |met, cluster, stop| {
                let local = sorted.local(cluster, met, stop)?;
                let profiles = sorted.profiles(cluster, paths);
                let write = |&source: &Source| {
                    let mut values = memory::zeros(spans[cluster].len());
                    local.write((paths, &profiles), source, &mut values, stop).map(|_| values)
                };
                sources.iter().map(write).collect::<Result<Vec<_>>>()
            })?;
        let portion = |at: usize| {
            let cluster = at / sources.len();
            (&own[cluster][at % sources.len()][..], spans[cluster].clone())
        };
        let lower = runner.map(count, 50 * rows * count, |at, stop| {
            let ((values, span), mut vector) = (portion(at), memory::zeros(rows));
            vector[span.clone()].copy_from_slice(values);
            whole.absorb(&mut vector, norm(values), stop)?;
            add_scaled(&mut vector[span], -1.0, values);
            let product = |(values, span): (&[f64], Range<usize>)| -dot(values, &vector[span]);
            Ok((0..=at).map(portion).map(product).collect::<Vec<_>>())
        })?;
        let mut gram = memory::zeros(count * count);
        for (row, lower) in gram.chunks_mut(count).zip(lower) {
            row[..lower.len()].copy_from_slice(&lower);
        }
        let squares: Vec<f64> = (0..count).map(|at| norm(portion(at).0).powi(2)).collect();
        factored(&gram, &squares, runner).map(Basis::Projections)
    }

    pub fn rank(&self) -> usize {
        let (Basis::Levels(factor) | Basis::Projections(factor)) = self;
        factor.kept.len()
    }

    /// The coordinates of the portion with this `number` and these `values`.
    pub fn coordinates(
        &self,
        (sorted, local): (&Sorted, &Local),
        number: usize,
        values: &[f64],
    ) -> Vec<f64> {
        match self {
            Basis::Projections(factor) => factor.column(number).to_vec(),
            Basis::Levels(factor) => {
                let (mut sums, mut coordinates) = (vec![0.0; sorted.levels], Vec::new());
                local.add_by_level(values, &mut sums);
                factor.coordinates(&sums, &mut coordinates);
                coordinates
            }
        }
    }
}

fn factored(gram: &[f64], squares: &[f64], runner: &Runner) -> Result<Pivoted> {
    runner.run(squares.len().saturating_pow(3) / 8, |stop| {
        let mut factor = Pivoted::default();
        factor.factor(gram, (squares, SPANNED), stop).map(|()| factor)
    })
}

/// The levels' cross-products, free of the effects within clusters.
struct Products {
    /// Its lower triangle, row by row.
    gram: Vec<f64>,
    /// Each level's raw sum of squares.
    squares: Vec<f64>,
    /// Zero between uses.
    sums: Vec<f64>,
}

impl Products {
    fn new(levels: usize) -> Self {
        let zeros = || vec![0.0; levels];
        Products { gram: memory::zeros(levels * levels), squares: zeros(), sums: zeros() }
    }

    fn add(&mut self, sorted: &Sorted, local: &Local, stop: &Stop) -> Result<()> {
        let (levels, iterates) = (sorted.levels, local.absorber.iterates());
        for place in 0..local.contrasts.len() {
            let entries = local.entries(place);
            for (count, (level, value)) in entries.clone().enumerate() {
                self.squares[level] += value * value;
                for (other, by) in entries.clone().take(if iterates { 0 } else { count + 1 }) {
                    self.gram[level * levels + other] += value * by;
                }
            }
        }
        match iterates {
            true => self.add_level_by_level(sorted, local, stop),
            false => self.subtract_means(local, stop),
        }
    }

    fn add_level_by_level(&mut self, sorted: &Sorted, local: &Local, stop: &Stop) -> Result<()> {
        let places = 0..local.contrasts.len();
        let entries = |place| local.entries(place).map(move |(at, by)| (at, place, by));
        let mut entries: Vec<_> = places.clone().flat_map(entries).collect();
        entries.sort_by_key(|entry| entry.0);
        for own in entries.chunk_by(|a, b| a.0 == b.0) {
            let mut column = vec![0.0; places.len()];
            own.iter().for_each(|&(_, place, value)| column[place] = value);
            local.absorber.absorb_sized(norm(&column), &mut column, stop)?;
            local.add_by_level(&column, &mut self.gram[own[0].0 * sorted.levels..]);
        }
        Ok(())
    }

    fn subtract_means(&mut self, local: &Local, stop: &Stop) -> Result<()> {
        let (group_of, bases) = local.absorber.bases();
        let (mut places, mut met): (Vec<usize>, _) = ((0..group_of.len()).collect(), Vec::new());
        places.sort_by_key(|&place| group_of[place]);
        for group in places.chunk_by(|&a, &b| group_of[a] == group_of[b]) {
            stop.check()?;
            for basis in bases {
                for &place in group {
                    for (level, value) in local.entries(place) {
                        if self.sums[level] == 0.0 {
                            met.push(level);
                        }
                        self.sums[level] += value * basis[place];
                    }
                }
                met.sort_unstable();
                met.dedup();
                self.subtract_square(&met);
                met.drain(..).for_each(|level| self.sums[level] = 0.0);
            }
        }
        Ok(())
    }

    /// `sums` is zero outside the levels that were `met`, which are in order.
    fn subtract_square(&mut self, met: &[usize]) {
        let Products { gram, sums, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                for (count, &level) in met.iter().enumerate() {
                    let (row, span) = (&mut gram[level * sums.len()..], met[0]..level + 1);
                    if span.len() <= 4 * count {
                        add_scaled(&mut row[span.clone()], -sums[level], &sums[span]);
                    } else {
                        met[..=count].iter().for_each(|&at| row[at] -= sums[level] * sums[at]);
                    }
                }
            },
        );
    }
}
