//! Tiles in space. Several compact tilings are made from the places, and the most compact is taken,
//! unless one that is nearly as compact bounds more terms or gives clearly shorter intervals.

use super::cuts::{Places, Point};
use super::profile::{Profile, Scratch};
use super::search::MARGIN;
use super::shares::Shares;
use super::structure::Structure;
use crate::design::loss::{loss, FEWEST_TILES, UNBOUNDED};
use crate::{Panel, Result, Runner, Scheme};

/// By how much a tiling's squared distances may exceed those of the most compact one.
const SLACK: f64 = 1.15;

/// The gain in a term's log width that a less compact tiling must bring. Chasing smaller ones made
/// real intervals no shorter, and they covered less often.
const WORTHWHILE: f64 = 0.1;

/// Tilings are tried in rounds. Only an unbounded term earns a round after the first.
const ROUNDS: usize = 8;

/// The multiplications that a round may spend on forecasts, whose cost grows with the cube of the
/// number of terms. Up to about 60 terms that pays for every compact tiling.
const BUDGET: usize = 400_000_000;

/// What is asked of the regions.
#[derive(Clone, Copy)]
pub struct Regions<'a> {
    /// Each cluster's place.
    pub points: &'a [Point],
    /// The number of tiles, if there are as many places.
    pub count: usize,
    /// Whether the tiles will share their controls.
    pub shared: bool,
}

struct Candidate {
    /// Each tile's places.
    parts: Vec<Vec<usize>>,
    scatter: f64,
    loss: Option<f64>,
}

/// Each cluster's tile. Clusters in one place stay together, and their labels decide nothing.
pub fn regions(
    panel: &Panel,
    scheme: &Scheme,
    wanted: Regions,
    runner: &Runner,
) -> Result<Vec<usize>> {
    let (points, clusters) = distinct_places(wanted.points);
    let judge = Judge::new((panel, scheme), &clusters, wanted.shared, runner)?;
    let sizes = masses(&clusters, |cluster| panel.layout.rows_of(cluster).len() as f64);
    let informed = judge.as_ref().map_or_else(|| sizes.clone(), |judge| judge.masses(&sizes));
    let places = [&sizes, &informed].map(|masses| Places { points: &points, masses });
    let (count, batch) = (wanted.count.min(points.len()), (20_000 / points.len()).clamp(6, 48));
    let (mut found, mut best) = (Vec::new(), 0);
    for round in 0..ROUNDS {
        found.extend(runner.map(batch, 400 * batch * points.len(), |i, _| {
            let parts = places[i % 2].cut(count, ((round * batch + i) / 2) as u64);
            let parts = places[i % 2].rounded(parts);
            Ok(Candidate { scatter: places[0].scatter(&parts), parts, loss: None })
        })?);
        best = choose(&mut found, judge.as_ref(), runner)?;
        if found[best].loss.is_none_or(|loss| loss < UNBOUNDED / 2.0) {
            break;
        }
    }
    let mut tile_of = vec![0; wanted.points.len()];
    for (tile, part) in found[best].parts.iter().enumerate() {
        part.iter().flat_map(|&place| &clusters[place]).for_each(|&c| tile_of[c] = tile);
    }
    Ok(tile_of)
}

/// The distinct points in sorted order, and the clusters at each.
fn distinct_places(points: &[Point]) -> (Vec<Point>, Vec<Vec<usize>>) {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_unstable_by(|&a, &b| points[a].partial_cmp(&points[b]).expect("finite places"));
    order.chunk_by(|&a, &b| points[a] == points[b]).map(|at| (points[at[0]], at.to_vec())).unzip()
}

/// Each place's share of the total of `mass`.
fn masses(clusters: &[Vec<usize>], mass: impl Fn(usize) -> f64) -> Vec<f64> {
    let sums: Vec<f64> = clusters.iter().map(|at| at.iter().map(|&c| mass(c)).sum()).collect();
    let total = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    sums.iter().map(|sum| sum / total).collect()
}

/// The position of the most compact candidate, among those that no compact one clearly beats.
fn choose(found: &mut [Candidate], judge: Option<&Judge>, runner: &Runner) -> Result<usize> {
    let least = found.iter().map(|one| one.scatter).fold(f64::INFINITY, f64::min);
    let mut compact: Vec<usize> =
        (0..found.len()).filter(|&i| found[i].scatter <= SLACK * least).collect();
    if let Some(judge) = judge {
        compact.sort_by(|&i, &j| found[i].scatter.total_cmp(&found[j].scatter));
        compact.truncate(judge.affordable(found[0].parts.len()));
        compact.sort_unstable();
        let losses = runner.map(compact.len(), compact.len() * judge.work, |i, _| {
            let candidate = &found[compact[i]];
            Ok(candidate.loss.unwrap_or_else(|| judge.loss(&candidate.parts)))
        })?;
        compact.iter().zip(losses).for_each(|(&i, loss)| found[i].loss = Some(loss));
    }
    let loss = |i: usize| found[i].loss.unwrap_or(0.0);
    let shortest = compact.iter().map(|&i| loss(i)).fold(f64::INFINITY, f64::min);
    let allowed = shortest + WORTHWHILE * judge.map_or(0, |judge| judge.pooled.len()) as f64;
    let better = |best: usize, other: usize| {
        [best, other][usize::from(found[other].scatter < found[best].scatter * (1.0 - MARGIN))]
    };
    Ok(compact.into_iter().filter(|&i| loss(i) <= allowed).reduce(better).unwrap_or(0))
}

/// Forecasts the widths that a tiling gives.
struct Judge<'a> {
    profile: Profile,
    shares: Shares,
    /// The clusters at each place.
    clusters: &'a [Vec<usize>],
    /// Each regressor's `a` in one tile of everything.
    pooled: Vec<f64>,
    shared: bool,
    work: usize,
}

impl<'a> Judge<'a> {
    /// There is none where the clusters' cross-products would dwarf the data.
    fn new(
        (panel, scheme): (&Panel, &Scheme),
        clusters: &'a [Vec<usize>],
        shared: bool,
        runner: &Runner,
    ) -> Result<Option<Self>> {
        let (rows, terms) = (panel.layout.rows.len(), panel.terms());
        if terms == 0 || panel.layout.clusters() * terms * terms > (rows * terms).max(20_000_000) {
            return Ok(None);
        }
        let structure = runner.run(rows, |stop| Structure::new(panel, scheme, stop))?;
        let profile = Profile::new(panel, scheme, &structure, runner)?;
        let (mut pooled, mut scratch) = (vec![0.0; terms], Scratch::default());
        profile.information(&clusters.concat(), &mut scratch, &mut pooled);
        let (shares, work) = (profile.shares(), scratch.spent);
        Ok(Some(Judge { profile, shares, clusters, pooled, shared, work }))
    }

    /// How many tilings into `count` parts a round can judge.
    fn affordable(&self, count: usize) -> usize {
        (BUDGET / (count * self.pooled.len().pow(3))).max(2)
    }

    /// Half by size and half by information, so that no tile gets very small.
    fn masses(&self, sizes: &[f64]) -> Vec<f64> {
        let terms = self.pooled.len();
        let information = masses(self.clusters, |c| self.shares.of(c)[..terms].iter().sum());
        sizes.iter().zip(information).map(|(size, information)| size + information).collect()
    }

    fn loss(&self, parts: &[Vec<usize>]) -> f64 {
        let mut scratch = Scratch::default();
        let tiles: Vec<_> = parts.iter().map(|part| self.forecast(part, &mut scratch)).collect();
        let of_term = |j: usize| match self.shared {
            true => shared_loss(&tiles, j),
            false => loss(tiles.iter().map(|tile| tile.a[j] / self.pooled[j]), 1),
        };
        (0..self.pooled.len()).filter(|&j| self.pooled[j] > 0.0).map(of_term).sum()
    }

    fn forecast(&self, part: &[usize], scratch: &mut Scratch) -> Forecast {
        let clusters: Vec<usize> =
            part.iter().flat_map(|&place| &self.clusters[place]).copied().collect();
        let mut a = vec![0.0; self.pooled.len()];
        self.profile.information(&clusters, scratch, &mut a);
        Forecast { a, own: scratch.own.clone(), shares: self.shares.sum(&clusters) }
    }
}

/// For each regressor in one tile.
struct Forecast {
    a: Vec<f64>,
    /// Its variation before the tile's clusters are compared.
    own: Vec<f64>,
    shares: Vec<f64>,
}

/// With shared controls a flip lacks a term if its tiles are all treated alike, or all untreated.
fn shared_loss(tiles: &[Forecast], j: usize) -> f64 {
    let uniform = tiles.iter().filter(|tile| tile.a[j] <= 0.0);
    let (treated, untreated): (Vec<_>, Vec<_>) = uniform.partition(|tile| tile.own[j] > 0.0);
    let support = tiles.len() - treated.len().max(untreated.len());
    let lacking = FEWEST_TILES.saturating_sub(support) as f64;
    loss(tiles.iter().map(|tile| tile.shares[j]), 1) + UNBOUNDED * lacking
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Balanced;

    fn tiles(points: &[Point], count: usize) -> Vec<usize> {
        let data = Balanced::new(points.len() as u32, 4);
        let x = data.column(|unit, period| (points[unit as usize][0] * f64::from(period)).sin());
        let wanted = Regions { points, count, shared: false };
        regions(&data.panel(&[&x]), &Balanced::swaps(4), wanted, &Runner::new(1, &|_| true))
            .unwrap()
    }

    #[test]
    fn the_order_of_clusters_decides_nothing() {
        let mut points: Vec<Point> =
            (0..60).map(|i| [f64::from(i).sin() * 3.0, f64::from(i * i).cos(), 0.0]).collect();
        let mut expected = tiles(&points, 8);
        points.reverse();
        expected.reverse();
        assert_eq!(tiles(&points, 8), expected);
    }

    #[test]
    fn clusters_in_one_place_share_a_tile() {
        let points: Vec<Point> = (0..30).map(|i| [f64::from(i % 5), 0.0, 0.0]).collect();
        let found = tiles(&points, 12);
        assert!((5..30).all(|i| found[i] == found[i - 5]));
        assert_eq!(found.iter().max(), Some(&4));
    }
}
