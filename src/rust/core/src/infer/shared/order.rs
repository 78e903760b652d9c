//! The order in which to eliminate levels and regressors.
//!
//! The column with fewest neighbours goes first. That takes whichever of units and periods leaves
//! the smaller system, a cohort's columns block by block, and a cluster's own dummies one by one.

use super::levels::Levels;
use crate::design::shared::Piece;
use crate::utils::noise::PROBES;
use crate::{memory, Result, Stop};

/// The graph has a bit for every two columns, so it takes no more than these.
const MOST_COLUMNS: usize = 1 << 14;
/// Fewer than these are not worth ordering.
const FEW_COLUMNS: usize = 24;

/// The place of each level and regressor. `None` if a flip would take over `budget` operations.
pub(super) fn places(
    pieces: &[&Piece],
    (levels, terms): (&Levels, usize),
    budget: Option<usize>,
    stop: &Stop,
) -> Result<Option<Vec<u32>>> {
    let size = levels.count + terms;
    let as_they_are = (0..size as u32).collect();
    if !(FEW_COLUMNS..=MOST_COLUMNS).contains(&size) {
        return Ok((size < FEW_COLUMNS || budget.is_none()).then_some(as_they_are));
    }
    let sums = || pieces.iter().map(|piece| sums_of(piece)).sum();
    let Some(budget) = budget.map_or(Some(usize::MAX), |all| all.checked_sub(sums())) else {
        return Ok(None);
    };
    let graph = Graph::new(pieces, levels, size, stop)?;
    let fewest = |degrees: &[u32], _| {
        let least = degrees.iter().min();
        degrees.iter().position(|degree| Some(degree) == least).unwrap_or(0)
    };
    let Some((best, work)) = graph.clone().eliminate(fewest, budget, stop)? else {
        return Ok(None);
    };
    // With the regressors last, there is least to do in reading their coefficients.
    let plain = graph.eliminate(|_, step| step, work + work / 4, stop)?;
    Ok(Some(plain.map_or(best, |plain| plain.0)))
}

/// About how many cross-products a piece has.
fn sums_of(piece: &Piece) -> usize {
    let (keys, width) = (piece.keys.len(), piece.floors.len());
    let pairs = |row: usize| {
        let columns = &piece.rows.columns[piece.rows.span(row)];
        columns.partition_point(|&column| (column as usize) < keys).pow(2) / 2
    };
    let among_levels = (0..piece.rows.len()).map(pairs).sum::<usize>().min(keys * keys / 2);
    let others = piece.floors[keys..].iter().filter(|&&floor| floor > 0.0).count();
    (among_levels + others * (keys + width) / 2) / 2
}

/// For each column, a bit for itself and for each other that it has a cross-product with.
#[derive(Clone)]
struct Graph {
    bits: Vec<u64>,
    words: usize,
}

impl Graph {
    fn new(pieces: &[&Piece], levels: &Levels, size: usize, stop: &Stop) -> Result<Self> {
        let words = size.div_ceil(64);
        let mut graph = Graph { bits: memory::zeros(size * words), words };
        (0..size).for_each(|column| graph.bits[column * words + column / 64] = 1 << (column % 64));
        let (mut members, mut mask) = (Vec::new(), Vec::<(usize, u64)>::new());
        for (tile, piece) in pieces.iter().enumerate() {
            stop.check()?;
            let numbers = levels.columns(tile, piece);
            for row in 0..piece.rows.len() {
                let columns = piece.rows.row(row).map(|entry| numbers[entry.0 as usize] as usize);
                members.clear();
                members.extend(columns.filter(|&column| column < size));
                mask.clear();
                for &column in &members {
                    match mask.last_mut() {
                        Some((word, bits)) if *word == column / 64 => *bits |= 1 << (column % 64),
                        _ => mask.push((column / 64, 1 << (column % 64))),
                    }
                }
                members.iter().for_each(|&column| _ = graph.link(column, &mask));
            }
        }
        Ok(graph)
    }

    /// Gives `column` the neighbours in `mask`, and returns how many are new.
    #[inline]
    fn link(&mut self, column: usize, mask: &[(usize, u64)]) -> u32 {
        let own = &mut self.bits[column * self.words..][..self.words];
        let mut added = 0;
        for &(word, bits) in mask {
            if bits & !own[word] != 0 {
                added += (bits & !own[word]).count_ones();
                own[word] |= bits;
            }
        }
        added
    }

    /// The places and the operations, where `next` picks each column from the degrees and the step.
    fn eliminate(
        mut self,
        next: impl Fn(&[u32], usize) -> usize,
        budget: usize,
        stop: &Stop,
    ) -> Result<Option<(Vec<u32>, usize)>> {
        let degree = |own: &[u64]| own.iter().map(|word| word.count_ones()).sum();
        let mut degrees: Vec<u32> = self.bits.chunks(self.words).map(degree).collect();
        let (mut places, mut left) = (vec![0; degrees.len()], vec![u64::MAX; self.words]);
        let mut work = 0;
        for step in 0..degrees.len() {
            stop.check()?;
            let column = next(&degrees, step);
            work += (degrees[column] as usize + 1 + PROBES).pow(2) / 2;
            if work > budget {
                return Ok(None);
            }
            (places[column], degrees[column]) = (step as u32, u32::MAX);
            left[column / 64] &= !(1 << (column % 64));
            let own = self.bits[column * self.words..].iter().zip(&left).map(|(a, b)| a & b);
            let mask: Vec<(usize, u64)> = own.enumerate().filter(|word| word.1 != 0).collect();
            for other in mask.iter().copied().flat_map(members) {
                degrees[other] = degrees[other] + self.link(other, &mask) - 1;
            }
        }
        Ok(Some((self.by_branch(&places), work)))
    }

    /// An order with the same fill, in which columns with like neighbours are together: each
    /// follows the columns that pass their neighbours on to it, the smallest branch first.
    fn by_branch(&self, places: &[u32]) -> Vec<u32> {
        let size = places.len();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_unstable_by_key(|&column| places[column]);
        let (mut branches, mut sizes) = (vec![Vec::new(); size + 1], vec![1; size + 1]);
        for &column in &order {
            let own = self.bits[column * self.words..][..self.words].iter().copied().enumerate();
            let later = own.flat_map(members).filter(|&other| places[other] > places[column]);
            let parent = later.min_by_key(|&other| places[other]).unwrap_or(size);
            branches[parent].push(column);
            sizes[parent] += sizes[column];
        }
        let (mut new, mut waiting) = (vec![0; size + 1], vec![size]);
        for place in (0..=size as u32).rev() {
            let column = waiting.pop().expect("a column for each place");
            new[column] = place;
            branches[column].sort_by_key(|&branch| sizes[branch]);
            waiting.append(&mut branches[column]);
        }
        new.truncate(size);
        new
    }
}

/// The columns whose bits are set in a numbered word.
fn members((word, bits): (usize, u64)) -> impl Iterator<Item = usize> {
    let rest = |bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
    let all = std::iter::successors(Some(bits).filter(|&bits| bits != 0), rest);
    all.map(move |bits| 64 * word + bits.trailing_zeros() as usize)
}
