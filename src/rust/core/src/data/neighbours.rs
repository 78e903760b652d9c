//! Which sites lie within a distance of each other.

use rustc_hash::FxHashMap;

use crate::{Error, Result, Stop};

/// More pairs than this would take gigabytes.
pub const MAX_PAIRS: usize = 50_000_000;

/// A place in space, and the cluster that it belongs to.
pub struct Site {
    pub point: [f64; 3],
    pub cluster: u32,
}

fn distance(a: &Site, b: &Site) -> f64 {
    a.point.iter().zip(b.point).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// The distance within which a site has six sites of other clusters on average, or a quarter
/// of them where that is fewer. It is estimated from up to 400 evenly spread sites.
pub fn default_radius(sites: &[Site], stop: &Stop) -> Result<f64> {
    let sample = sites.iter().step_by(sites.len().div_ceil(400).max(1));
    let most = 6 * sample.len();
    let (mut nearest, mut seen, mut bound) = (Vec::new(), 0, f64::INFINITY);
    for site in sample {
        stop.check()?;
        let others =
            sites.iter().filter(|other| other.cluster != site.cluster).inspect(|_| seen += 1);
        nearest
            .extend(others.map(|other| distance(site, other)).filter(|&distance| distance < bound));
        if nearest.len() > most {
            bound = *nearest.select_nth_unstable_by(most - 1, f64::total_cmp).1;
            nearest.truncate(most);
        }
    }
    nearest.sort_unstable_by(f64::total_cmp);
    Ok(nearest.get(most.min(seen / 4).saturating_sub(1)).copied().unwrap_or(0.0))
}

/// Each pair of sites in different clusters that are no more than `radius` apart, once.
pub fn pairs_within(sites: &[Site], radius: f64, stop: &Stop) -> Result<Vec<(u32, u32)>> {
    let extent =
        sites.iter().flat_map(|site| site.point).fold(f64::MIN_POSITIVE, |e, x| x.abs().max(e));
    // Distances that equal the radius but for rounding are inside it.
    let radius = radius * (1.0 + 1e-9) + 1e-13 * extent;
    let cell_of = |site: &Site| site.point.map(|x| (x / radius).floor() as i64);
    let mut cells: FxHashMap<[i64; 3], Vec<u32>> = FxHashMap::default();
    let mut pairs = Vec::new();
    for (index, site) in (0..).zip(sites) {
        stop.check()?;
        let [x, y, z] = cell_of(site);
        let around =
            (0..27).filter_map(|i| cells.get(&[x + i % 3 - 1, y + i / 3 % 3 - 1, z + i / 9 - 1]));
        let near = |other: &Site| other.cluster != site.cluster && distance(site, other) <= radius;
        pairs.extend(
            around
                .flatten()
                .filter(|&&other| near(&sites[other as usize]))
                .map(|&other| (other, index)),
        );
        if pairs.len() > MAX_PAIRS {
            return Err(Error::TooManyNeighbours(MAX_PAIRS));
        }
        cells.entry([x, y, z]).or_default().push(index);
    }
    Ok(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_find_what_a_full_search_finds() {
        let site = |i: u32| Site {
            point: [1.0, 2.3, 3.7].map(|k| (k * f64::from(i * i)).sin()),
            cluster: i % 7,
        };
        let sites: Vec<Site> = (0..300).map(site).collect();
        let mut found = pairs_within(&sites, 0.4, &Stop::default()).unwrap();
        found.sort_unstable();
        let all = (0..300u32).flat_map(|a| (a + 1..300).map(move |b| (a, b)));
        let near = |&(a, b): &(u32, u32)| a % 7 != b % 7 && distance(&site(a), &site(b)) <= 0.4;
        assert_eq!(found, all.filter(near).collect::<Vec<_>>());
    }

    #[test]
    fn the_default_on_a_grid_reaches_the_diagonals() {
        let site = |i: u32| Site { point: [f64::from(i % 8), f64::from(i / 8), 0.0], cluster: i };
        let radius =
            default_radius(&(0..48).map(site).collect::<Vec<_>>(), &Stop::default()).unwrap();
        assert_eq!(radius, 2f64.sqrt());
    }
}
