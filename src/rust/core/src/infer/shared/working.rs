//! The working model of a calibration: independent normal errors, and flips of its own.
//!
//! Both come from fixed seeds and from the design, never from the outcome.

use faer::Mat;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::sums::Chosen;
use super::width::with_outcomes;
use crate::design::shared::{variation, Piece, OWN};
use crate::utils::noise::{random_bits, Noise};
use crate::{Result, Runner};

/// Every subset of so many tiles is flipped once. Any other tiles are flipped at random.
const ENUMERATED: usize = 10;
/// Errors are drawn from a table of so many normal values, four with each random word.
const NORMALS: usize = 1 << 12;

/// The flips of a calibration.
#[derive(Clone, Copy)]
pub(super) struct Halves {
    pub tiles: usize,
}

impl Halves {
    pub fn count(self) -> usize {
        // Just beyond a dozen tiles, those left to chance still weigh much.
        1 << self.tiles.min(ENUMERATED + usize::from((13..=18).contains(&self.tiles)))
    }

    /// The tiles of some `flips`, one in each lane.
    pub fn chosen<const N: usize>(self, flips: &[usize]) -> Chosen<N> {
        let low = self.count() as u64 - 1;
        let word = |at: usize, flip: u64| match random_bits((at as u64) << 32 | flip) {
            // An odd multiple permutes the subsets, so that the first few are a fair sample too.
            bits if at == 0 => bits & !low | (flip * 633) & low,
            bits => bits,
        };
        Chosen::new(self.tiles, |at, lane| flips.get(lane).map_or(0, |&flip| word(at, flip as u64)))
    }
}

/// The pieces that take part, with simulated outcomes in place of their own. The tiles that matter
/// most come first, where [`Halves`] enumerates them.
pub(super) fn simulated(pieces: &[Piece], runner: &Runner) -> Result<Vec<Piece>> {
    let pieces: Vec<&Piece> = pieces.iter().filter(|piece| piece.contrasts > 0).collect();
    let shares = shares_of_variation(&pieces);
    let rows = pieces.iter().map(|piece| design_rows(piece)).sum::<usize>();
    let outcomes = wanted_outcomes(&shares, pieces.len()).min(afforded_outcomes(&pieces, rows));
    let (pieces, normals) = (by_importance(pieces, &shares), normals());
    runner.map(pieces.len(), 5 * rows * outcomes, |tile, _| {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(tile as u64);
        let mut errors = Mat::zeros(outcomes, pieces[tile].rows.len());
        for row in 0..design_rows(pieces[tile]) {
            for four in errors.col_as_slice_mut(row).chunks_exact_mut(4) {
                let word = generator.next_u64();
                (0..4).for_each(|i| four[i] = normals[(word >> (16 * i)) as usize % NORMALS]);
            }
        }
        Ok(with_outcomes(pieces[tile], errors))
    })
}

/// For each regressor, each tile's share in its variation. A regressor of one or two tiles has no
/// bound to get right, and is left out.
fn shares_of_variation(pieces: &[&Piece]) -> Vec<Vec<f64>> {
    let own = |piece: &&Piece| variation(std::slice::from_ref(piece));
    let by_tile: Vec<Vec<f64>> = pieces.iter().map(own).collect();
    let shares = |term: usize| -> Vec<f64> {
        let total: f64 = by_tile.iter().map(|tile| tile[term]).sum();
        by_tile.iter().map(|tile| tile[term] / total).collect()
    };
    let is_spread = |shares: &Vec<f64>| shares.iter().filter(|&&share| share > 1e-9).count() > 2;
    (0..by_tile.first().map_or(0, Vec::len)).map(shares).filter(is_spread).collect()
}

/// The fewer tiles a regressor rests on, the more its intervals vary from outcome to outcome.
fn wanted_outcomes(shares: &[Vec<f64>], tiles: usize) -> usize {
    let effective =
        |shares: &Vec<f64>| shares.iter().map(|share| share * share).sum::<f64>().recip();
    match shares.iter().map(effective).fold(tiles as f64, f64::min) {
        ..12.5 => 512,
        _ if tiles <= 16 => 512,
        ..18.5 => 64,
        ..30.5 => 32,
        _ => 16,
    }
}

/// So many take about as long as the fit itself. Few tiles get more, since they need them most.
fn afforded_outcomes(pieces: &[&Piece], rows: usize) -> usize {
    let columns = pieces.iter().map(|piece| piece.keys.len() + 3 * piece.terms).max().unwrap_or(0);
    let of_design = |piece: &&Piece| {
        let first = (piece.keys.len() + piece.terms) as u32;
        piece.rows.columns.iter().filter(|&&column| column < first).count()
    };
    let entries: usize = pieces.iter().map(of_design).sum();
    let flips = Halves { tiles: pieces.len() }.count();
    match (rows * columns + flips * (columns + 8), pieces.len()) {
        (..=60_000, ..=16) if entries <= 3000 => 512,
        (..=8_000, _) => 256,
        (..=26_000, _) => 128,
        (..=400_000, ..=16) if entries <= 3000 => 128,
        (..=60_000, _) | (_, ..=16) => 64,
        _ => 32,
    }
}

/// A piece's last row may be the outcome's alone.
fn design_rows(piece: &Piece) -> usize {
    let first = (piece.keys.len() + piece.terms) as u32;
    let has_design = |&row: &usize| piece.rows.row(row).any(|entry| entry.0 < first);
    (0..piece.rows.len()).rfind(has_design).map_or(0, |last| last + 1)
}

/// With mean 0 and variance 1.
fn normals() -> Vec<f64> {
    let mut noise = Noise::default();
    let half: Vec<f64> = (0..NORMALS / 2).map(|_| noise.normal(1.0)).collect();
    let size = (half.iter().map(|value| value * value).sum::<f64>() / half.len() as f64).sqrt();
    half.iter().flat_map(|value| [value / size, -value / size]).collect()
}

/// Sorts by a tile's largest share in a regressor, and if some are left to chance, by its share in
/// the shared effects too. Which treated clusters and heavy controls are flipped decides the tails.
fn by_importance<'a>(pieces: Vec<&'a Piece>, shares: &[Vec<f64>]) -> Vec<&'a Piece> {
    let largest = |tile: usize| shares.iter().map(|shares| shares[tile]).fold(0.0, f64::max);
    let sizes: Vec<f64> = pieces.iter().map(|piece| shared_squares(piece)).collect();
    let total: f64 = sizes.iter().sum();
    let counts = pieces.len() > ENUMERATED && total > 0.0;
    let importance = |tile: usize| largest(tile) + if counts { sizes[tile] / total } else { 0.0 };
    let mut order: Vec<usize> = (0..pieces.len()).collect();
    // Equal shares stay equal despite rounding.
    order.sort_by_cached_key(|&tile| -(importance(tile) * 999_983.0).round() as i64);
    order.into_iter().map(|tile| pieces[tile]).collect()
}

/// The sum of squares of a piece's shared effects.
fn shared_squares(piece: &Piece) -> f64 {
    let is_shared = |column: u32| piece.keys.get(column as usize).is_some_and(|key| key.0 < OWN);
    let entries = piece.rows.entries(0..piece.rows.values.len());
    entries.filter(|entry| is_shared(entry.0)).map(|entry| entry.1 * entry.1).sum()
}
