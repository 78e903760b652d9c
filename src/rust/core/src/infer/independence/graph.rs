//! Statistics with sparse weights between sets of units.

use rustc_hash::FxHashMap;

use super::form::Form;
use crate::{Result, Stop};

/// Weights between nodes. A node is a set of units within one tile, and its weight to
/// another node holds for every pair of their units.
pub struct Graph<'a> {
    /// Each unit's node, from 1; 0 for a unit in none.
    pub node_of: &'a [u32],
    pub from: &'a [u32],
    pub to: &'a [u32],
    pub weight: &'a [f64],
    /// Whether each edge also stands for its reverse.
    pub mirrored: bool,
}

#[derive(Clone, Copy, Default)]
struct Node<'a> {
    tile: usize,
    units: f64,
    series: &'a [(u32, u32, f64)],
}

#[derive(Default)]
struct Total {
    products: f64,
    squared_weights: f64,
    live: bool,
}

impl Graph<'_> {
    /// The paper's statistic, with weights scaled to unit length in each ordered pair of tiles.
    pub(super) fn form(
        &self,
        tile_of_unit: &[usize],
        sums: &[&[(u32, u32, f64)]],
        stop: &Stop,
    ) -> Result<Form> {
        let mut nodes =
            vec![Node::default(); self.node_of.iter().max().map_or(0, |&last| last as usize) + 1];
        for (&node, &tile) in self.node_of.iter().zip(tile_of_unit) {
            let node = &mut nodes[node as usize];
            (node.tile, node.units) = (tile, node.units + 1.0);
        }
        for series in sums.iter().flat_map(|tile| tile.chunk_by(|a, b| a.0 == b.0)) {
            nodes[series[0].0 as usize].series = series;
        }
        let mut totals: FxHashMap<(usize, usize), Total> = FxHashMap::default();
        for ((&from, &to), &weight) in self.from.iter().zip(self.to).zip(self.weight) {
            stop.check()?;
            let (a, b) = (nodes[from as usize], nodes[to as usize]);
            if a.tile != b.tile && weight != 0.0 {
                let key = if self.mirrored && a.tile < b.tile {
                    (b.tile, a.tile)
                } else {
                    (a.tile, b.tile)
                };
                let (total, product) =
                    (totals.entry(key).or_default(), product(a.series, b.series));
                total.products += weight * product.unwrap_or(0.0);
                total.squared_weights += weight * weight * a.units * b.units;
                total.live |= product.is_some();
            }
        }
        let delta = |((m, n), total): ((usize, usize), Total)| {
            total.live.then(|| (m.max(n), m.min(n), total.products / total.squared_weights.sqrt()))
        };
        let mut ordered: Vec<_> = totals.into_iter().filter_map(delta).collect();
        ordered.sort_unstable_by_key(|&(m, n, _)| (m, n));
        let both_ways = ordered.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let pairs: Vec<_> = both_ways.map(merge).collect();
        let links = pairs.iter().map(|&(m, n, _)| (m, n)).collect();
        Ok(Form::of_pairs(pairs, links))
    }
}

/// Adds the two directions between a pair of tiles. If they cancel, the sum is exactly zero.
fn merge(ways: &[(usize, usize, f64)]) -> (usize, usize, f64) {
    let sum: f64 = ways.iter().map(|way| way.2).sum();
    let (m, n, first) = ways[0];
    (m, n, if sum.abs() > 1e-12 * first.abs() { sum } else { 0.0 })
}

/// The inner product of two series, if they have a slot in common.
fn product(a: &[(u32, u32, f64)], b: &[(u32, u32, f64)]) -> Option<f64> {
    let (mut i, mut j, mut sum) = (0, 0, None);
    while let (Some(left), Some(right)) = (a.get(i), b.get(j)) {
        if left.1 == right.1 {
            sum = Some(sum.unwrap_or(0.0) + left.2 * right.2);
        }
        (i, j) = (i + usize::from(left.1 <= right.1), j + usize::from(right.1 <= left.1));
    }
    sum
}
