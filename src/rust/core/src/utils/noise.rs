//! Noise that is the same in every run.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Fixed bits.
pub(crate) fn random_bits(key: u64) -> u64 {
    rand_xoshiro::SplitMix64::seed_from_u64(key).next_u64()
}

/// A fixed number between -2 and 2.
pub(crate) fn noise(key: u64) -> f64 {
    random_bits(key) as i64 as f64 / (1u64 << 62) as f64
}

/// The columns of fixed noise that are eliminated with the rest. Give each column noise in
/// proportion to its length, and what reaches a pivot measures the lengths that cancelled in it.
pub(crate) const PROBES: usize = 4;

/// The noise of one column, whose squares add up to 1 on average.
pub(crate) fn probes(column: usize) -> [f64; PROBES] {
    std::array::from_fn(|probe| noise((column * PROBES + probe) as u64) * 0.75f64.sqrt() / 2.0)
}

/// Normal draws from a fixed seed.
pub(crate) struct Noise(Xoshiro256PlusPlus);

impl Default for Noise {
    fn default() -> Self {
        Noise(Xoshiro256PlusPlus::seed_from_u64(1))
    }
}

impl Noise {
    pub fn normal(&mut self, variance: f64) -> f64 {
        let mut uniform = || ((self.0.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64;
        (-2.0 * variance * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()
    }
}
