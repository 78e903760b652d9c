//! Groups very many clusters into tiles for shared controls, where tiles never move the estimate.
//! All that matters is that the few clusters behind a regressor stay apart.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::structure::Structure;
use crate::design::columns::Contrasts;
use crate::{Column, Layout, Panel, Result, Runner, Scheme};

const CLUSTERS_PER_TASK: usize = 512;

/// Each cluster's tile, out of `count` tiles or as many as there are clusters.
pub fn group_clusters(
    panel: &Panel,
    scheme: &Scheme,
    count: usize,
    runner: &Runner,
) -> Result<Vec<usize>> {
    let clusters = panel.layout.clusters();
    let traits = traits(panel, scheme, runner)?;
    runner.run(panel.layout.rows.len() + 20 * clusters * panel.terms(), |stop| {
        let mut seats =
            Seats { tile_of: vec![None; clusters], loads: vec![0; count.clamp(1, clusters)] };
        for minority in minorities(&traits) {
            stop.check()?;
            seats.scatter(&minority);
        }
        Ok(seats.fill(&Structure::new(panel, scheme, stop)?.strata))
    })
}

/// For each regressor and cluster: whether it changes over time, and whether it ever leaves its
/// usual value. Last comes whether a cluster has contrasts at all.
fn traits(panel: &Panel, scheme: &Scheme, runner: &Runner) -> Result<Vec<Vec<bool>>> {
    let all = panel.layout.all_clusters();
    let tasks: Vec<&[usize]> = all.chunks(CLUSTERS_PER_TASK).collect();
    let usual: Vec<f64> = panel.regressors.iter().map(|&x| usual_value(x, &panel.layout)).collect();
    let found =
        runner.map(tasks.len(), panel.layout.rows.len() * (4 + panel.terms()), |task, _| {
            let contrasts = Contrasts::of((panel, scheme), tasks[task]);
            let spans = contrasts.spans(panel, tasks[task]);
            let mut traits: Vec<Vec<bool>> = Vec::new();
            for (&x, &usual) in panel.regressors.iter().zip(&usual) {
                let unusual =
                    |c: usize| contrasts.rows_of(c).iter().any(|&row| x.get(row) != usual);
                traits
                    .push(spans.iter().map(|span| changes(x, &contrasts, span.clone())).collect());
                traits.push(spans.iter().map(|span| span.clone().any(unusual)).collect());
            }
            traits.push(spans.iter().map(|span| !span.is_empty()).collect());
            Ok(traits)
        })?;
    let joined = |index: usize| found.iter().flat_map(|part| &part[index]).copied().collect();
    Ok((0..=2 * panel.terms()).map(joined).collect())
}

/// The median of a few rows.
fn usual_value(x: Column, layout: &Layout) -> f64 {
    let rows = layout.rows.iter().step_by(layout.rows.len().div_ceil(101) | 1);
    let mut values: Vec<f64> = rows.map(|&row| x.get(row)).collect();
    values.sort_unstable_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Whether `x` differs within a contrast or, where contrasts are rows, within a unit.
fn changes(x: Column, contrasts: &Contrasts, span: Range<usize>) -> bool {
    let first = |contrast: usize| x.get(contrasts.rows_of(contrast)[0]);
    match contrasts.scheme.width {
        1 => span
            .skip(1)
            .any(|c| contrasts.unit[c] == contrasts.unit[c - 1] && first(c) != first(c - 1)),
        _ => span
            .into_iter()
            .any(|c| contrasts.rows_of(c)[1..].iter().any(|&row| x.get(row) != first(c))),
    }
}

/// The clusters on the rarer side of each trait, the smallest sets first; then all with contrasts.
fn minorities(traits: &[Vec<bool>]) -> Vec<Vec<usize>> {
    let Some((active, traits)) = traits.split_last() else { return Vec::new() };
    let active: Vec<usize> = (0..active.len()).filter(|&cluster| active[cluster]).collect();
    let minority = |has: &Vec<bool>| -> Vec<usize> {
        let rare = 2 * active.iter().filter(|&&cluster| has[cluster]).count() <= active.len();
        active.iter().copied().filter(|&cluster| has[cluster] == rare).collect()
    };
    let mut sets: Vec<Vec<usize>> = traits.iter().map(minority).collect();
    sets.sort_by_key(Vec::len);
    if 2 * active.len() <= traits.first().map_or(0, Vec::len) {
        sets.push(active);
    }
    sets
}

struct Seats {
    tile_of: Vec<Option<usize>>,
    /// The number of clusters in each tile.
    loads: Vec<usize>,
}

impl Seats {
    fn seat(&mut self, cluster: usize, tile: usize) {
        self.tile_of[cluster] = Some(tile);
        self.loads[tile] += 1;
    }

    /// Gives a member of `set` to each tile that has none, the emptiest first, while they last.
    fn scatter(&mut self, set: &[usize]) {
        let mut open = vec![true; self.loads.len()];
        set.iter().filter_map(|&cluster| self.tile_of[cluster]).for_each(|tile| open[tile] = false);
        let mut tiles: Vec<usize> = (0..open.len()).filter(|&tile| open[tile]).collect();
        tiles.sort_by_key(|&tile| self.loads[tile]);
        let waiting: Vec<usize> =
            set.iter().copied().filter(|&c| self.tile_of[c].is_none()).collect();
        let stride = (waiting.len() / tiles.len().max(1)).max(1);
        for (cluster, tile) in waiting.into_iter().step_by(stride).zip(tiles) {
            self.seat(cluster, tile);
        }
    }

    /// Seats the rest in the emptiest tiles: a stratum's in runs, so that a tile meets few
    /// levels, and otherwise in turn, since data are often sorted by treatment.
    fn fill(mut self, strata: &[Vec<usize>]) -> Vec<usize> {
        let waiting: Vec<usize> =
            strata.concat().into_iter().filter(|&c| self.tile_of[c].is_none()).collect();
        let mut emptiest: BinaryHeap<_> =
            self.loads.iter().copied().zip(0..).map(Reverse).collect();
        let mut seats = Vec::with_capacity(waiting.len());
        while let Some(mut top) = emptiest.peek_mut().filter(|_| seats.len() < waiting.len()) {
            seats.push(top.0 .1);
            top.0 .0 += 1;
        }
        if strata.len() > 1 {
            seats.sort_unstable();
        }
        waiting.into_iter().zip(seats).for_each(|(cluster, tile)| self.seat(cluster, tile));
        self.tile_of.into_iter().flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Balanced;

    #[test]
    fn rare_clusters_stay_apart_and_tiles_are_even() {
        let data = Balanced::new(2000, 4);
        let adopts = data.column(|unit, period| f64::from(unit % 100 == 0 && period >= 1));
        let stays_out = data.column(|unit, _| f64::from(unit % 100 != 50));
        let panel = data.panel(&[&adopts, &stays_out]);
        let tile_of =
            group_clusters(&panel, &Balanced::swaps(4), 50, &Runner::new(1, &|_| true)).unwrap();
        for first in [0, 50] {
            let tiles: std::collections::BTreeSet<_> =
                tile_of[first..].iter().step_by(100).collect();
            assert_eq!(tiles.len(), 20);
        }
        assert!(crate::utils::sets::members(&tile_of).iter().all(|tile| tile.len() == 40));
    }
}
