//! One numbering of the levels in all pieces.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::design::shared::{Piece, BASIS, OWN};

/// Shared effects come first, those with most levels before the others, and each in the order of
/// its levels. Nested effects follow, and the orthonormal ones are last.
pub(super) struct Levels {
    /// For each piece, the number of each of its keys.
    pub of: Vec<Vec<u32>>,
    pub count: usize,
    /// The number of those that are not orthonormal.
    pub plain: usize,
}

impl Levels {
    pub fn new(pieces: &[&Piece]) -> Self {
        let all = pieces.iter().flat_map(|piece| &piece.keys);
        let shared = all.clone().filter(|key| key.0 < OWN);
        let mut number: FxHashMap<(u32, u32), u32> = shared.map(|&key| (key, 0)).collect();
        let mut keys: Vec<(u32, u32)> = number.keys().copied().collect();
        keys.sort_unstable();
        let mut effects: Vec<_> = keys.chunk_by(|a, b| a.0 == b.0).collect();
        effects.sort_by_key(|levels| Reverse(levels.len()));
        number.extend(effects.concat().into_iter().zip(0..));
        let plain = keys.len() + all.filter(|key| (OWN..BASIS).contains(&key.0)).count();
        let mut next = [keys.len() as u32, plain as u32];
        let mut numbered = |key: &(u32, u32)| {
            if key.0 < OWN {
                return number[key];
            }
            let next = &mut next[usize::from(key.0 == BASIS)];
            std::mem::replace(next, *next + 1)
        };
        let of =
            pieces.iter().map(|piece| piece.keys.iter().map(&mut numbered).collect()).collect();
        Levels { of, count: next[1] as usize, plain }
    }

    /// The numbers of the columns of piece `tile`, whose regressors and outcomes follow all levels.
    pub fn columns(&self, tile: usize, piece: &Piece) -> Vec<u32> {
        self.of[tile].iter().copied().chain(self.count as u32..).take(piece.floors.len()).collect()
    }
}
