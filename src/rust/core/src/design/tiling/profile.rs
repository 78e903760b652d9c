//! Cross-products of each cluster, from which any tile's `a` follows without the data.
//!
//! They give `a` exactly when clusters share at most one effect, as under period effects or
//! `state^year`. Further shared effects are charged only for the contrasts that they use up.

use std::ops::Range;

use super::shares::Shares;
use super::structure::Structure;
use super::sweep::isolate;
use crate::design::columns::{Absorbed, Grouped, Renumbering, ROUNDING};
use crate::utils::factor::cross_products;
use crate::utils::vector::{add_scaled, dot};
use crate::{Panel, Result, Runner, Scheme, Stop};

/// One cluster. A cell is its part of one group of the comparison effect.
#[derive(Default)]
struct Summary {
    /// The regressors' cross-products; only the lower triangle is kept up.
    gram: Vec<f64>,
    groups: Vec<u32>,
    /// Per cell: the comparison column's product with each regressor, then with itself.
    cells: Vec<f64>,
    /// The levels of other shared effects, numbered across those effects.
    other_levels: Vec<u32>,
    contrasts: usize,
}

impl Summary {
    /// A regressor that the cluster's own effects absorb leaves rounding errors, which depend on
    /// its origin and must not pass for variation.
    fn forget(&mut self, j: usize, terms: usize) {
        self.gram[j * terms..][..terms].fill(0.0);
        self.gram.chunks_mut(terms).for_each(|row| row[j] = 0.0);
        self.cells.chunks_mut(terms + 1).for_each(|cell| cell[j] = 0.0);
    }
}

pub(super) struct Profile {
    summaries: Vec<Summary>,
    terms: usize,
    groups: usize,
    other_levels: usize,
}

/// Memory that evaluations reuse, and a count of the arithmetic they have done.
#[derive(Default)]
pub(super) struct Scratch {
    gram: Vec<f64>,
    /// Each regressor's sum of squares in the last tile, before its clusters were compared.
    pub own: Vec<f64>,
    sums: Vec<f64>,
    numbers: Renumbering,
    pub spent: usize,
}

impl Profile {
    pub fn new(
        panel: &Panel,
        scheme: &Scheme,
        structure: &Structure,
        runner: &Runner,
    ) -> Result<Self> {
        let clusters: Vec<usize> = (0..panel.layout.clusters()).collect();
        let batches: Vec<_> =
            clusters.chunks((10_000 * clusters.len()).div_ceil(panel.layout.rows.len())).collect();
        let summaries =
            runner.map_with(batches.len(), panel.work(), |(workspace, levels), batch, stop| {
                let (design, nested) = ((panel, scheme), &structure.nested);
                let data = Absorbed::new(design, batches[batch], nested, &[], workspace, stop)?;
                let spans = data.contrasts.spans(panel, batches[batch]).into_iter();
                spans
                    .map(|span| summarise(&data, span, structure, levels, stop))
                    .collect::<Result<Vec<_>>>()
            })?;
        Ok(Profile {
            summaries: summaries.into_iter().flatten().collect(),
            terms: panel.terms(),
            groups: structure.comparison.map_or(0, |effect| effect.levels + 1),
            other_levels: structure.others.iter().map(|effect| effect.levels + 1).sum(),
        })
    }

    /// Each cluster's variation around the means of the whole panel.
    pub fn shares(&self) -> Shares {
        let (terms, width) = (self.terms, self.terms + 1);
        let mut totals = vec![0.0; self.groups * width];
        for summary in &self.summaries {
            for (&group, cell) in summary.groups.iter().zip(summary.cells.chunks(width)) {
                add_scaled(&mut totals[group as usize * width..][..width], 1.0, cell);
            }
        }
        let mut values = Vec::new();
        for summary in &self.summaries {
            for j in 0..terms {
                let own = summary.gram[j * terms + j];
                let change = |(&group, cell): (&u32, &[f64])| {
                    let total = &totals[group as usize * width..];
                    let mean = total[j] / total[terms];
                    mean * (mean * cell[terms] - 2.0 * cell[j])
                };
                let left = own
                    + summary
                        .groups
                        .iter()
                        .zip(summary.cells.chunks(width))
                        .map(change)
                        .sum::<f64>();
                values.push(if left > 1e-8 * own { left } else { 0.0 });
            }
            values.push(summary.contrasts as f64);
        }
        Shares::new(values, width)
    }

    /// Writes the `a` of each regressor in a tile of `clusters`.
    pub fn information(&self, clusters: &[usize], scratch: &mut Scratch, a: &mut [f64]) {
        let (terms, width) = (self.terms, self.terms + 1);
        let summaries = || clusters.iter().map(|&cluster| &self.summaries[cluster]);
        scratch.gram.clear();
        scratch.gram.resize(terms * terms, 0.0);
        scratch.sums.clear();
        scratch.numbers.restart(self.groups);
        for summary in summaries() {
            add_triangle(&mut scratch.gram, &summary.gram, terms);
            for (&group, cell) in summary.groups.iter().zip(summary.cells.chunks_exact(width)) {
                let start = scratch.numbers.number(group) as usize * width;
                match scratch.sums.get_mut(start..start + width) {
                    Some(sums) => add_scaled(sums, 1.0, cell),
                    None => scratch.sums.extend(cell),
                }
            }
            scratch.spent += 8
                + terms * terms / 2
                + summary.groups.len() * (6 + terms / 2)
                + summary.other_levels.len();
        }
        scratch.own.clear();
        scratch.own.extend((0..terms).map(|j| scratch.gram[j * terms + j]));
        scratch.sums.chunks_exact(width).for_each(|sums| remove_mean(&mut scratch.gram, sums));
        isolate(&mut scratch.gram, &scratch.own, a);
        let groups = scratch.numbers.met().len();
        scratch.spent += 30 + (groups + 2 * terms) * terms * (terms + 16) / 4;
        if self.other_levels > 0 {
            scratch.numbers.restart(self.other_levels);
            summaries()
                .flat_map(|s| &s.other_levels)
                .for_each(|&level| _ = scratch.numbers.number(level));
            let free =
                summaries().map(|s| s.contrasts).sum::<usize>().saturating_sub(groups + terms - 1);
            let left = free.saturating_sub(scratch.numbers.met().len()) as f64 / free.max(1) as f64;
            a.iter_mut().for_each(|a| *a *= left);
        }
    }
}

/// Adds the lower triangle of `other` to `gram`. A small matrix is quicker to add whole.
#[inline]
fn add_triangle(gram: &mut [f64], other: &[f64], terms: usize) {
    if terms < 32 {
        return add_scaled(gram, 1.0, other);
    }
    for (j, (row, other)) in gram.chunks_exact_mut(terms).zip(other.chunks_exact(terms)).enumerate()
    {
        add_scaled(&mut row[..=j], 1.0, other);
    }
}

/// Takes one group's mean out of the lower triangle of `gram`.
#[inline]
fn remove_mean(gram: &mut [f64], sums: &[f64]) {
    let terms = sums.len() - 1;
    let inverse = sums[terms].recip();
    for (j, row) in gram.chunks_exact_mut(terms).enumerate() {
        add_scaled(&mut row[..=j], -sums[j] * inverse, sums);
    }
}

fn summarise(
    data: &Absorbed,
    span: Range<usize>,
    structure: &Structure,
    levels: &mut Renumbering,
    stop: &Stop,
) -> Result<Summary> {
    let terms = data.raw.len();
    let column = |j: usize| &data.column(j)[span.clone()];
    let mut summary =
        Summary { contrasts: span.len(), gram: vec![0.0; terms * terms], ..Summary::default() };
    let products = (span.len() * terms > 200)
        .then(|| cross_products(data.matrix().subrows(span.start, span.len()), stop));
    let products = products.transpose()?;
    for (i, j) in (0..terms).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        summary.gram[i * terms + j] =
            products.as_ref().map_or_else(|| dot(column(i), column(j)), |p| p[(i, j)]);
    }
    if let Some(effect) = &structure.comparison {
        let Grouped { groups, value, count } =
            Grouped::by_first_level(effect, &data.contrasts, span.clone(), levels);
        summary.groups = levels.met().to_vec();
        summary.cells = vec![0.0; count * (terms + 1)];
        let mut sums = vec![0.0; count + 1];
        for j in 0..=terms {
            groups.sum_products(&value, if j < terms { column(j) } else { &value }, &mut sums);
            summary.cells.chunks_mut(terms + 1).zip(&sums).for_each(|(cell, &sum)| cell[j] = sum);
        }
    }
    for j in 0..terms {
        if summary.gram[j * terms + j] <= (ROUNDING * data.raw[j]).powi(2) {
            summary.forget(j, terms);
        }
    }
    let mut first = 0;
    for effect in &structure.others {
        Grouped::by_first_level(effect, &data.contrasts, span.clone(), levels);
        summary.other_levels.extend(levels.met().iter().map(|level| first + level));
        first += effect.levels as u32 + 1;
    }
    Ok(summary)
}
