//! Tiles that give the independence test power.
//!
//! The test sees only dependence between tiles, so it wants many tiles and neighbours in
//! different ones. But shared effects absorb the shocks of a cluster that is alone in its tile.

use super::deal::{labels, Tiles};
use super::shares::Shares;
use super::structure::Structure;
use crate::design::loss::FEWEST_TILES;
use crate::{Panel, Result, Runner, Scheme};

/// Clusters that should not share a tile.
pub struct Neighbours<'a> {
    /// Pairs of clusters, each in either order.
    pub pairs: &'a [(usize, usize)],
    /// Empty, or a group for each cluster.
    pub groups: &'a [u32],
}

/// Each cluster's tile.
pub fn tiles_for_test(
    panel: &Panel,
    scheme: &Scheme,
    neighbours: &Neighbours,
    runner: &Runner,
) -> Result<Vec<usize>> {
    let structure =
        runner.run(panel.layout.rows.len(), |stop| Structure::new(panel, scheme, stop))?;
    let shares = Shares::measure(panel, scheme, &structure, runner)?;
    runner.run(100 * shares.clusters() + 10 * neighbours.pairs.len(), |stop| {
        let mut strata: Vec<Vec<usize>> =
            structure.strata.iter().map(|stratum| shares.ranked(stratum)).collect();
        strata
            .iter_mut()
            .for_each(|stratum| stratum.sort_by_key(|&cluster| neighbours.groups.get(cluster)));
        let clusters: usize = strata.iter().map(Vec::len).sum();
        let count = tile_count(panel, &structure, clusters);
        let together = (clusters / count).clamp(1, 4);
        let mut adjacent = vec![Vec::new(); shares.clusters()];
        for &(a, b) in neighbours.pairs {
            adjacent[a].push(b);
            adjacent[b].push(a);
        }
        let mut tiles: Tiles = vec![Vec::new(); count];
        let mut tile_of = vec![None; shares.clusters()];
        let (mut next, mut clashes) = (0, vec![0; count]);
        for stratum in strata.iter().filter(|stratum| !stratum.is_empty()) {
            let pieces = (stratum.len() / together).clamp(1, count);
            for round in stratum.chunks(pieces) {
                stop.check()?;
                let mut free: Vec<usize> = (next..next + pieces).map(|tile| tile % count).collect();
                for &cluster in round {
                    clashes.fill(0);
                    adjacent[cluster]
                        .iter()
                        .filter_map(|&other| tile_of[other])
                        .for_each(|t: usize| clashes[t] += 1);
                    let place = free.iter().position(|&tile| clashes[tile] == 0);
                    let place =
                        place.or_else(|| (0..free.len()).min_by_key(|&place| clashes[free[place]]));
                    let tile = free.remove(place.unwrap_or(0));
                    tiles[tile].push(cluster);
                    tile_of[cluster] = Some(tile);
                }
            }
            next += pieces;
        }
        Ok(labels(&tiles, shares.clusters(), 1))
    })
}

fn tile_count(panel: &Panel, structure: &Structure, clusters: usize) -> usize {
    let roomy = (structure.contrasts / (2.0 * (structure.tile_cost + 1.5))) as usize;
    let wanted = if !structure.shares_effects() {
        clusters.min(200)
    } else if clusters < 2 * FEWEST_TILES && panel.layout.units() >= 2 * clusters {
        // Pairs would be too few to reject, and units within a cluster leave residuals.
        clusters
    } else {
        // Three or four to a tile with 50 clusters, and more as clusters grow plentiful.
        let grown = (2.0 * (clusters as f64).sqrt()) as usize;
        grown.min(clusters / 2).min(100)
    };
    wanted.min(roomy.max(FEWEST_TILES)).max(1)
}
