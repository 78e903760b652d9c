//! Deals clusters into tiles so that each gets a like share of every regressor.

use super::shares::{largest, priority, Shares};
use crate::utils::vector::{add_scaled, dot};

/// The clusters of each tile.
pub(super) type Tiles = Vec<Vec<usize>>;

/// At most `count` tiles. A stratum is cut only into as many pieces as its share earns,
/// because each piece pays for the stratum's effects again. Strata must be ranked.
pub(super) fn deal(strata: &[Vec<usize>], shares: &Shares, count: usize) -> Tiles {
    let split = |stratum: &[usize], pieces| {
        pack(stratum, |cluster| shares.of(cluster), shares.width, pieces)
    };
    if let [only] = strata {
        return split(only, count);
    }
    let mut pieces = Vec::new();
    for stratum in strata {
        let earned = largest(&shares.sum(stratum)[..shares.width - 1]) * count as f64;
        pieces.extend(split(stratum, (earned.round() as usize).clamp(1, count)));
    }
    let sums: Vec<Vec<f64>> = pieces.iter().map(|piece| shares.sum(piece)).collect();
    let mut order: Vec<usize> = (0..pieces.len()).collect();
    order.sort_by_cached_key(|&piece| !priority(&sums[piece]).to_bits());
    let tiles = pack(&order, |piece| &sums[piece], shares.width, count);
    tiles
        .iter()
        .map(|tile| tile.iter().flat_map(|&piece| pieces[piece].iter().copied()).collect())
        .collect()
}

/// The first few items per bin go where they overlap least with what is there already.
/// The rest are too small to matter, and are dealt back and forth.
fn pack<'a>(
    items: &[usize],
    shares: impl Fn(usize) -> &'a [f64],
    width: usize,
    bins: usize,
) -> Tiles {
    let bins = bins.min(items.len());
    let careful = (5_000_000 / (bins * bins * width).max(1)).clamp(1, 6) * bins;
    let mut packed = vec![Vec::with_capacity(items.len() / bins.max(1) + 1); bins];
    let mut loads = vec![0.0; bins * width];
    for (rank, &item) in items.iter().enumerate() {
        let bin = if rank < bins || rank >= careful {
            if rank / bins % 2 == 0 {
                rank % bins
            } else {
                bins - 1 - rank % bins
            }
        } else {
            let overlaps = loads.chunks(width).map(|load| dot(load, shares(item))).enumerate();
            overlaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(bin, _)| bin)
        };
        if rank < careful {
            add_scaled(&mut loads[bin * width..][..width], 1.0, shares(item));
        }
        packed[bin].push(item);
    }
    packed
}

/// Each cluster's tile, with tiles numbered by their first cluster. A cluster in no tile
/// has no contrasts; such clusters fill any tiles still needed to make `least`.
pub(super) fn labels(tiles: &Tiles, clusters: usize, least: usize) -> Vec<usize> {
    let mut tiles: Vec<&Vec<usize>> = tiles.iter().filter(|tile| !tile.is_empty()).collect();
    tiles.sort_by_cached_key(|tile| tile.iter().min().copied());
    let mut tile_of = vec![usize::MAX; clusters];
    for (label, tile) in tiles.iter().enumerate() {
        tile.iter().for_each(|&cluster| tile_of[cluster] = label);
    }
    let idle = tile_of.iter_mut().filter(|label| **label == usize::MAX);
    idle.zip(tiles.len()..).for_each(|(label, next)| *label = next % tiles.len().max(least));
    tile_of
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn treated_clusters_land_in_different_tiles() {
        let rows = (0..40).flat_map(|cluster| [if cluster < 8 { 1.0 } else { 0.02 }, 1.0]);
        let shares = Shares::new(rows.collect(), 2);
        let tiles = deal(&[shares.ranked(&(0..40).collect::<Vec<_>>())], &shares, 8);
        assert!(tiles
            .iter()
            .all(|tile| tile.len() == 5 && tile.iter().filter(|&&c| c < 8).count() == 1));
    }

    #[test]
    fn small_strata_stay_whole() {
        let shares = Shares::new(vec![1.0; 120], 2);
        let strata: Vec<Vec<usize>> = (0..20).map(|s| vec![3 * s, 3 * s + 1, 3 * s + 2]).collect();
        let tile_of = labels(&deal(&strata, &shares, 10), 60, 1);
        assert!(tile_of.chunks(3).all(|stratum| stratum.iter().all(|&tile| tile == stratum[0])));
        assert_eq!(tile_of.iter().max(), Some(&9));
    }
}
