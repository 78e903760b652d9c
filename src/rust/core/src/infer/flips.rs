//! Which tiles each draw flips.
//!
//! Saved results hold a seed in place of their flips, so the bits that a seed gives are
//! part of the saved format and must never change.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::utils::vector::add_scaled;

/// Flips come in blocks with a generator each, so threads can share them out freely.
pub const BLOCK: usize = 256;

/// All flips of some tiles where they fit in `draws + 1`, or else the identity and
/// `draws` random ones. The identity comes first.
#[derive(Clone, Copy)]
pub struct Flips {
    pub tiles: usize,
    pub count: usize,
    pub exact: bool,
    seed: u64,
}

/// The flips of one block.
pub struct Block {
    /// Bit `t % 64` of `words[t / 64 * len + flip]` says whether tile `t` is flipped.
    pub(crate) words: Vec<u64>,
    pub len: usize,
}

impl Flips {
    /// The seed has no effect on exact flips.
    pub fn new(tiles: usize, draws: usize, seed: u64) -> Self {
        let exact = tiles < 32 && 1 << tiles <= draws + 1;
        Flips { tiles, count: if exact { 1 << tiles } else { draws + 1 }, exact, seed }
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        self.count.div_ceil(BLOCK)
    }

    /// The flips from number `index * BLOCK` on.
    pub fn block(&self, index: usize) -> Block {
        let len = BLOCK.min(self.count - index * BLOCK);
        if self.exact {
            let words = (0..len).map(|flip| (index * BLOCK + flip) as u64).collect();
            return Block { words, len };
        }
        let stream = (index as u64).wrapping_mul(0xD134_2543_DE82_EF95);
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(self.seed ^ stream);
        let mut words: Vec<u64> =
            (0..len * self.tiles.div_ceil(64)).map(|_| generator.next_u64()).collect();
        if index == 0 {
            words.iter_mut().step_by(len).for_each(|word| *word = 0);
        }
        Block { words, len }
    }
}

impl Block {
    /// -1 where `flip` flips `tile`, and 1 where it does not.
    #[inline]
    pub fn sign(&self, flip: usize, tile: usize) -> f64 {
        let bit = self.words[tile / 64 * self.len + flip] >> (tile % 64) & 1;
        f64::from_bits(1f64.to_bits() | bit << 63)
    }

    /// Sums `tiles`, which has a run of numbers for each, over those that `flip` leaves alone and
    /// over those that it flips. The opposite flip gives the same two sums to the last bit.
    pub(crate) fn split_sums(&self, flip: usize, tiles: &[f64], sums: &mut [Vec<f64>; 2]) {
        sums.iter_mut().for_each(|sum| sum.fill(0.0));
        for (tile, values) in tiles.chunks(sums[0].len().max(1)).enumerate() {
            add_scaled(&mut sums[usize::from(self.sign(flip, tile) < 0.0)], 1.0, values);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn enumeration_starts_where_it_fits() {
        assert!(Flips::new(10, 1023, 1).exact);
        assert!(!Flips::new(10, 1022, 1).exact);
    }

    #[test]
    fn random_flips_start_with_the_identity_and_are_fair() {
        let flips = Flips::new(130, 9999, 7);
        assert!((0..130).all(|tile| flips.block(0).sign(0, tile) == 1.0));
        let blocks: Vec<Block> = (0..flips.blocks()).map(|index| flips.block(index)).collect();
        assert_ne!(blocks[1].words, blocks[2].words);
        for tile in 0..130 {
            let signs = blocks
                .iter()
                .flat_map(|block| (0..block.len).map(move |flip| block.sign(flip, tile)));
            assert!(signs.sum::<f64>().abs() < 450.0, "4.5 standard deviations");
        }
    }
}
