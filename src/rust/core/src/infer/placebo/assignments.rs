//! Which clusters each assignment treats.
//!
//! Saved results hold a seed in place of their assignments, so what a seed gives is part of the
//! saved format and must never change.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::memory;

/// The real assignment comes first.
pub struct Assignments {
    /// The path of each treated place, in order.
    pub paths: Vec<usize>,
    /// For each assignment, the cluster in each place.
    pub clusters: Vec<u32>,
}

impl Assignments {
    /// `real` has each cluster's path, and 0 for the untreated. Without `draws` and their seed,
    /// this gives every distinct assignment.
    pub fn new(real: &[u32], draws: Option<(usize, u64)>) -> Self {
        let mut treated: Vec<u32> =
            (0..).zip(real).filter(|own| *own.1 > 0).map(|own| own.0).collect();
        treated.sort_by_key(|&cluster| real[cluster as usize]);
        let paths = treated.iter().map(|&cluster| real[cluster as usize] as usize).collect();
        let mut new = Assignments { paths, clusters: treated };
        match draws {
            Some((draws, seed)) => new.draw(real.len(), draws, seed),
            None => new.complete(real.len() as u32, &mut Vec::new()),
        }
        new
    }

    pub fn count(&self) -> usize {
        self.clusters.len() / self.paths.len()
    }

    pub fn get(&self, index: usize) -> &[u32] {
        &self.clusters[index * self.paths.len()..][..self.paths.len()]
    }

    fn draw(&mut self, clusters: usize, draws: usize, seed: u64) {
        let mut all = memory::with_capacity((draws + 1) * self.paths.len());
        all.append(&mut self.clusters);
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut order: Vec<u32> = (0..clusters as u32).collect();
        for place in (0..draws).flat_map(|_| 0..self.paths.len()) {
            let step = (u128::from(generator.next_u64()) * (clusters - place) as u128) >> 64;
            order.swap(place, place + step as usize);
            all.push(order[place]);
        }
        self.clusters = all;
    }

    /// Adds every assignment that starts as `chosen` does. The clusters of one path come in order.
    fn complete(&mut self, clusters: u32, chosen: &mut Vec<u32>) {
        let place = chosen.len();
        if place == self.paths.len() {
            memory::check();
            if chosen != self.get(0) {
                self.clusters.extend_from_slice(chosen);
            }
            return;
        }
        let follows = place > 0 && self.paths[place - 1] == self.paths[place];
        let later = self.paths[place + 1..].iter().filter(|&&path| path == self.paths[place]);
        for cluster in
            if follows { chosen[place - 1] + 1 } else { 0 }..clusters - later.count() as u32
        {
            if !chosen.contains(&cluster) {
                chosen.push(cluster);
                self.complete(clusters, chosen);
                chosen.pop();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const REAL: [u32; 7] = [0, 2, 0, 1, 0, 0, 1];

    #[test]
    fn every_distinct_assignment_comes_once_and_the_real_one_first() {
        let all = Assignments::new(&REAL, None);
        assert_eq!((all.get(0), &all.paths[..]), (&[3, 6, 1][..], &[1, 1, 2][..]));
        let distinct: std::collections::BTreeSet<_> = all.clusters.chunks(3).collect();
        assert_eq!((all.count(), distinct.len()), (21 * 5, 21 * 5));
        assert!(distinct.iter().all(|own| own[0] < own[1] && !own[..2].contains(&own[2])));
    }

    #[test]
    fn draws_are_uniform_over_different_clusters() {
        let mut counts = std::collections::BTreeMap::new();
        for own in Assignments::new(&REAL, Some((210_000, 5))).clusters.chunks(3) {
            *counts.entry(own.to_vec()).or_insert(0i32) += 1;
        }
        assert_eq!(counts.len(), 7 * 6 * 5);
        assert!(counts.values().all(|count| (count - 1000).abs() < 145), "4.5 standard deviations");
    }
}
