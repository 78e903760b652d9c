//! Levels with two rows, as in matched pairs, are removed before any flip.
//!
//! Such a level takes up its row where the flip has only one of them. Where it has both, their
//! difference is left. So the two become one row, which a flip has if it has both of their tiles.

use std::collections::BTreeMap;

use super::levels::Levels;
use crate::design::shared::{Accumulator, Piece, Rows, FEW_LEVELS, NEGLIGIBLE};

/// An entry under so many times its column's floor may be too rough to divide by.
const CLEAR: f64 = 1e6;

/// A row, by its tile and its number there, and its value for some level.
type Place = (usize, usize, f64);

/// The rows that a flip has if it has both of two tiles, which may be one and the same.
struct Joint {
    rows: Rows,
    /// The sum of squares of each regressor and outcome, in the rows that these came from.
    squares: Vec<f64>,
}

/// New pieces, and the two tiles of each. `None` unless that removes most levels.
pub(super) fn without_pairs(
    pieces: &[&Piece],
    levels: &Levels,
) -> Option<(Vec<Piece>, Vec<[u32; 2]>)> {
    let pairs = pairs_of(pieces, levels);
    if pairs.len() <= FEW_LEVELS || 2 * pairs.len() < levels.count {
        return None;
    }
    let columns: Vec<Vec<u32>> =
        pieces.iter().enumerate().map(|(tile, piece)| levels.columns(tile, piece)).collect();
    let others = pieces[0].floors.len() - pieces[0].keys.len();
    let (mut sum, mut row) = (Accumulator::new(levels.count + others), Vec::new());
    let mut joints: BTreeMap<[u32; 2], Joint> = BTreeMap::new();
    let mut add = |parts: &[Place]| {
        let tiles = [parts[0].0 as u32, parts[parts.len() - 1].0 as u32];
        let new = || Joint { rows: Rows::default(), squares: vec![0.0; others] };
        let joint = joints.entry(tiles).or_insert_with(new);
        for &(tile, at, factor) in parts {
            for (column, value) in pieces[tile].rows.row(at) {
                sum.add(columns[tile][column as usize], factor * value);
                if let Some(other) = (column as usize).checked_sub(pieces[tile].keys.len()) {
                    joint.squares[other] += (factor * value).powi(2);
                }
            }
        }
        sum.take(&mut row);
        // The level itself may be left as rounding.
        joint.rows.push(row.iter().copied().filter(|entry| !pairs.contains_key(&entry.0)));
    };
    let mut is_kept: Vec<_> = pieces.iter().map(|piece| vec![true; piece.rows.len()]).collect();
    for places in pairs.values() {
        places.iter().for_each(|place| is_kept[place.0][place.1] = false);
        if let [a, b] = places[..] {
            let length = a.2.hypot(b.2);
            add(&[(a.0, a.1, b.2 / length), (b.0, b.1, -a.2 / length)]);
        }
    }
    for (tile, is_kept) in is_kept.iter().enumerate() {
        (0..is_kept.len()).filter(|&at| is_kept[at]).for_each(|at| add(&[(tile, at, 1.0)]));
    }
    let piece = |(tiles, joint): ([u32; 2], Joint)| {
        let both = tiles.map(|tile| (pieces[tile as usize], &columns[tile as usize][..]));
        (joint.into_piece(both, levels.count as u32), tiles)
    };
    (!joints.is_empty()).then(|| joints.into_iter().map(piece).unzip())
}

/// The rows of the levels that have one or two, and share none with an earlier such level.
fn pairs_of(pieces: &[&Piece], levels: &Levels) -> BTreeMap<u32, Vec<Place>> {
    let mut counts = vec![0u32; levels.count];
    let visit = |each: &mut dyn FnMut(usize, Place, f64)| {
        for (tile, piece) in pieces.iter().enumerate() {
            crate::memory::check();
            for at in 0..piece.rows.len() {
                for (column, value) in piece.rows.row(at) {
                    let Some(&level) = levels.of[tile].get(column as usize) else { break };
                    each(level as usize, (tile, at, value), piece.floors[column as usize]);
                }
            }
        }
    };
    visit(&mut |level, place, floor| {
        counts[level] += if place.2.abs() > CLEAR * floor { 1 } else { 3 };
    });
    let mut pairs: BTreeMap<u32, Vec<Place>> = BTreeMap::new();
    if 2 * counts.iter().filter(|&&count| count <= 2).count() < levels.count {
        return pairs;
    }
    visit(&mut |level, place, _| {
        if counts[level] <= 2 {
            pairs.entry(level as u32).or_default().push(place);
        }
    });
    let mut is_free: Vec<_> = pieces.iter().map(|piece| vec![true; piece.rows.len()]).collect();
    pairs.retain(|_, places| {
        let stays = places.iter().all(|place| is_free[place.0][place.1]);
        places.iter().filter(|_| stays).for_each(|place| is_free[place.0][place.1] = false);
        stays
    });
    pairs
}

impl Joint {
    /// Its rows came from `both` pieces, each with the numbers of its columns among so many `levels`.
    fn into_piece(mut self, both: [(&Piece, &[u32]); 2], levels: u32) -> Piece {
        let mut numbers: Vec<u32> =
            self.rows.columns.iter().copied().filter(|&number| number < levels).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let keys: Vec<(u32, u32)> = numbers.iter().map(|&number| (0, number)).collect();
        numbers.extend((levels..).take(self.squares.len()));
        let mut floors = vec![0.0; keys.len()];
        floors.extend(self.squares.iter().map(|squares| NEGLIGIBLE * squares.sqrt()));
        for (piece, own) in both {
            for (number, &floor) in own.iter().zip(&piece.floors) {
                if let Ok(at) = numbers.binary_search(number) {
                    floors[at] = floors[at].max(floor);
                }
            }
        }
        for column in &mut self.rows.columns {
            *column = numbers.partition_point(|number| number < column) as u32;
        }
        let contrasts = self.rows.len();
        Piece { keys, terms: both[0].0.terms, rows: self.rows, floors, contrasts, rounding: 0.0 }
    }
}
