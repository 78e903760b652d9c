//! Scores tilings from the profile, and improves them by moving clusters.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::deal::Tiles;
use super::profile::{Profile, Scratch};
use crate::design::loss::{loss, FEWEST_TILES};
use crate::{Result, Stop};

/// A gain must exceed this, so that rounding errors never decide between tilings.
pub(super) const MARGIN: f64 = 1e-6;

/// Tiles with their `a`, one row per tile.
pub(super) struct Candidate {
    pub tiles: Tiles,
    a: Vec<f64>,
    pub loss: f64,
}

pub(super) struct Search<'a> {
    profile: &'a Profile,
    /// Each regressor's `a` in one tile of everything, which makes losses free of units.
    pooled: Vec<f64>,
    copies: usize,
    pub scratch: Scratch,
}

impl<'a> Search<'a> {
    pub fn new(profile: &'a Profile, clusters: &[usize], terms: usize, copies: usize) -> Self {
        let (mut pooled, mut scratch) = (vec![0.0; terms], Scratch::default());
        profile.information(clusters, &mut scratch, &mut pooled);
        Search { profile, pooled, copies, scratch }
    }

    pub fn score(&mut self, tiles: Tiles) -> Candidate {
        let mut a = vec![0.0; tiles.len() * self.pooled.len()];
        for (tile, row) in tiles.iter().zip(a.chunks_mut(self.pooled.len())) {
            self.profile.information(tile, &mut self.scratch, row);
        }
        Candidate { loss: self.loss(&a), tiles, a }
    }

    fn loss(&mut self, a: &[f64]) -> f64 {
        let terms = self.pooled.len();
        self.scratch.spent += 5 * a.len() + 30 * terms;
        let of_term = |(j, pooled): (usize, &f64)| {
            let scale = pooled.recip();
            loss(a.iter().skip(j).step_by(terms).map(|a| a * scale), self.copies)
        };
        self.pooled.iter().enumerate().filter(|(_, &pooled)| pooled > 0.0).map(of_term).sum()
    }

    /// For each regressor, whether the profile expects `candidate` to bound it.
    pub fn bounded(&self, candidate: &Candidate) -> Vec<bool> {
        let terms = self.pooled.len();
        let informative =
            |j| candidate.a.iter().skip(j).step_by(terms).filter(|&&a| a > 0.0).count();
        (0..terms).map(|j| informative(j) * self.copies >= FEWEST_TILES).collect()
    }

    /// Whether `candidate` bounds every regressor that the whole panel identifies.
    pub fn satisfies(&self, candidate: &Candidate) -> bool {
        self.bounded(candidate)
            .iter()
            .zip(&self.pooled)
            .all(|(&bounded, &pooled)| bounded || pooled == 0.0)
    }

    /// Tries moves and swaps between two tiles, in a fixed scrambled order, until `budget`
    /// is spent or none has helped for long. The number of tiles stays.
    pub fn improve(&mut self, candidate: &mut Candidate, budget: usize, stop: &Stop) -> Result<()> {
        let (count, terms) = (candidate.tiles.len(), self.pooled.len());
        let clusters: usize = candidate.tiles.iter().map(Vec::len).sum();
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut below = |bound: usize| (generator.next_u64() % bound as u64) as usize;
        let (limit, mut failures) = (self.scratch.spent + budget, 0);
        let (mut giver, mut taker, mut a) = (Vec::new(), Vec::new(), candidate.a.clone());
        while count > 1
            && clusters > count
            && self.scratch.spent < limit
            && failures < clusters * clusters
        {
            stop.check()?;
            let from = below(count);
            let to = (from + 1 + below(count - 1)) % count;
            giver.clone_from(&candidate.tiles[from]);
            taker.clone_from(&candidate.tiles[to]);
            let moved = giver.swap_remove(below(giver.len()));
            if giver.is_empty() || below(3) > 0 {
                giver.push(taker.swap_remove(below(taker.len())));
            }
            taker.push(moved);
            a.copy_from_slice(&candidate.a);
            self.profile.information(&giver, &mut self.scratch, &mut a[from * terms..][..terms]);
            self.profile.information(&taker, &mut self.scratch, &mut a[to * terms..][..terms]);
            let loss = self.loss(&a);
            failures += 1;
            if loss < candidate.loss - MARGIN {
                std::mem::swap(&mut candidate.tiles[from], &mut giver);
                std::mem::swap(&mut candidate.tiles[to], &mut taker);
                std::mem::swap(&mut candidate.a, &mut a);
                (candidate.loss, failures) = (loss, 0);
            }
        }
        Ok(())
    }
}
