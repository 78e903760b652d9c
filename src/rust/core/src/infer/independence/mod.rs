//! The test of cluster independence, for statistics that are quadratic in the residuals.

mod evidence;
mod form;
mod graph;

pub use evidence::Statistic;
pub use graph::Graph;

use faer::Mat;

use crate::infer::flips::Flips;
use crate::utils::sets::{members, Sets};
use crate::{Column, Panel, Result, Runner, Scheme, Stop};
use evidence::{Evidence, Part};
use form::Form;

/// Statistics reduced to their dependence on the flips.
pub struct Test {
    /// One per statistic; `None` where it is degenerate for the design.
    forms: Vec<Option<Form>>,
    tiles: usize,
    /// The tiles whose flips change some statistic.
    pub active: Vec<usize>,
    /// The groups of active tiles that can be flipped as a whole without changing any.
    pub components: usize,
    /// The tiles that the design leaves any residuals.
    pub free: Vec<usize>,
    /// For each regressor, the number of tiles in which it is estimable.
    pub informative: Vec<usize>,
    /// Whether the outcome has residuals beyond rounding.
    pub noisy: bool,
}

impl Test {
    /// Fits every tile. `tile_of` gives each cluster's tile, counted from 0.
    pub fn new(
        panel: &Panel,
        scheme: &Scheme,
        outcome: Column,
        tile_of: &[usize],
        statistics: &[Statistic],
        runner: &Runner,
    ) -> Result<Self> {
        let tiles = members(tile_of);
        let work = 2 * panel.work() + 5000 * tiles.len();
        let evidence = runner.map_with(tiles.len(), work, |workspace, tile, stop| {
            evidence::collect((panel, scheme), &tiles[tile], outcome, statistics, workspace, stop)
        })?;
        let units =
            |(cluster, &tile): (usize, &usize)| panel.layout.units_of(cluster).map(move |_| tile);
        let tile_of_unit: Vec<usize> = tile_of.iter().enumerate().flat_map(units).collect();
        let edges = |statistic: &Statistic| {
            if let Statistic::Pairs(graph) = statistic {
                graph.from.len()
            } else {
                0
            }
        };
        let work = statistics
            .iter()
            .map(|s| (20 * edges(s) + tiles.len() * scheme.slots()) * scheme.slots())
            .sum();
        let forms = runner.map(statistics.len(), work, |index, stop| {
            let form = reduce(&statistics[index], index, &evidence, &tile_of_unit, stop)?;
            Ok((!form.links.is_empty()).then_some(form))
        })?;
        let (active, components) =
            connect(tiles.len(), forms.iter().flatten().flat_map(|form| &form.links));
        Ok(Test {
            forms,
            tiles: tiles.len(),
            active,
            components,
            free: (0..tiles.len()).filter(|&tile| evidence[tile].free).collect(),
            informative: (0..panel.terms())
                .map(|j| evidence.iter().filter(|e| e.estimable[j]).count())
                .collect(),
            noisy: evidence.iter().any(|tile| tile.noisy),
        })
    }

    /// For each statistic, whether the design makes it the same under every flip.
    pub fn degenerate(&self) -> Vec<bool> {
        self.forms.iter().map(Option::is_none).collect()
    }

    /// Each statistic that is not degenerate, standardised, under each flip of `flipped`.
    pub fn randomize(
        &self,
        flipped: &[usize],
        flips: Flips,
        runner: &Runner,
    ) -> Result<Vec<Vec<f64>>> {
        let forms: Vec<&Form> = self.forms.iter().flatten().collect();
        let work = flips.count * (self.tiles + forms.iter().map(|form| form.work()).sum::<usize>());
        let blocks = runner.map(flips.blocks(), work, |index, stop| {
            let block = flips.block(index);
            let mut values = vec![Vec::new(); forms.len()];
            // With very many tiles, the signs of a whole block would take gigabytes.
            let stretch = ((1 << 22) / self.tiles).max(1);
            for start in (0..block.len).step_by(stretch) {
                let mut signs = Mat::full(stretch.min(block.len - start), self.tiles, 1.0);
                for (bit, &tile) in flipped.iter().enumerate() {
                    (start..)
                        .zip(signs.col_as_slice_mut(tile))
                        .for_each(|(flip, sign)| *sign = block.sign(flip, bit));
                }
                for (values, form) in values.iter_mut().zip(&forms) {
                    stop.check()?;
                    values.extend(form.evaluate(&signs));
                }
            }
            Ok(values)
        })?;
        Ok((0..forms.len())
            .map(|form| blocks.iter().flat_map(|block| &block[form]).copied().collect())
            .collect())
    }
}

fn reduce(
    statistic: &Statistic,
    index: usize,
    evidence: &[Evidence],
    tile_of_unit: &[usize],
    stop: &Stop,
) -> Result<Form> {
    let (mut series, mut nodes) = (Vec::new(), Vec::new());
    for tile in evidence {
        match &tile.parts[index] {
            Part::Series(sums) => series.push(sums),
            Part::Nodes(sums) => nodes.push(sums.as_slice()),
        }
    }
    if let Statistic::Pairs(graph) = statistic {
        return graph.form(tile_of_unit, &nodes, stop);
    }
    // A slot that only one tile has adds the same to every flip.
    let shared: Vec<usize> = (0..series[0].len())
        .filter(|&s| series.iter().filter(|t| t[s].is_some()).count() > 1)
        .collect();
    let sum = |slot: usize, tile: usize| series[tile][shared[slot]];
    let values =
        Mat::from_fn(shared.len(), series.len(), |slot, tile| sum(slot, tile).unwrap_or(0.0));
    Form::of_series(values, |slot, tile| sum(slot, tile).is_some(), stop)
}

/// The tiles that have a link, and the number of connected groups among them.
fn connect<'a>(
    tiles: usize,
    links: impl Iterator<Item = &'a (usize, usize)>,
) -> (Vec<usize>, usize) {
    let mut sets = Sets::new(tiles);
    links.for_each(|&(a, b)| sets.join(a, b));
    let groups: Vec<Vec<usize>> =
        sets.members().into_iter().filter(|group| group.len() > 1).collect();
    let mut active = groups.concat();
    active.sort_unstable();
    (active, groups.len())
}
