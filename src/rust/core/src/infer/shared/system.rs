//! The cross-products of every tile in one order of columns, and the pattern of their factor.
//!
//! The finest effect comes first. Its levels then fill in only their own blocks, so periods under
//! swaps, or state by year, cost little to eliminate.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::number::Long;
use crate::design::shared::{Accumulator, Piece};
use crate::utils::noise::{probes, PROBES};
use crate::{memory, Result, Runner, Stop};

/// A tile's part of one row of cross-products.
pub(super) struct Share {
    pub tile: u32,
    /// Where it ends in the row's entries.
    pub end: u32,
    /// The square of the column's floor in this tile.
    pub floor: f64,
}

/// One row of cross-products from its diagonal on, tile by tile. An outcome's has only that.
#[derive(Default)]
pub(super) struct Row {
    pub shares: Vec<Share>,
    pub columns: Vec<u32>,
    pub high: Vec<f64>,
    pub low: Vec<f64>,
}

impl Row {
    fn push(&mut self, tile: u32, floor: f64, entries: impl Iterator<Item = (u32, Long<f64>)>) {
        memory::check();
        for (column, value) in entries {
            self.columns.push(column);
            self.high.push(value.high);
            self.low.push(value.low);
        }
        self.shares.push(Share { tile, end: self.columns.len() as u32, floor });
    }

    /// The same row under new numbers for its columns, some of which have none.
    fn renumbered(self, number: &[Option<u32>]) -> Self {
        let (mut new, mut start) = (Row::default(), 0);
        for share in &self.shares {
            let entry = |at: usize| {
                let value = Long { high: self.high[at], low: self.low[at] };
                number[self.columns[at] as usize].map(|column| (column, value))
            };
            new.push(share.tile, share.floor, (start..share.end as usize).filter_map(entry));
            start = share.end as usize;
        }
        new
    }
}

/// Columns run through the effects' levels, the regressors, the outcomes and the probes.
pub(super) struct System {
    pub rows: Vec<Row>,
    pub levels: usize,
    pub terms: usize,
    pub tiles: usize,
    /// The columns of the factor, row after row. Every row has all that follow the levels.
    pub pattern: Vec<u32>,
    pub spans: Vec<Range<usize>>,
    /// For each pivot, the earlier rows that have its column, and where in `pattern`.
    pub above: Vec<Vec<(u32, u32)>>,
    pub probes: Vec<[f64; PROBES]>,
}

impl System {
    pub fn new(
        pieces: &[&Piece],
        (terms, outcomes): (usize, usize),
        runner: &Runner,
    ) -> Result<Self> {
        let number = number_levels(pieces);
        let mut rows: Vec<Row> =
            (0..number.len() + terms + outcomes).map(|_| Row::default()).collect();
        let mut tile = 0;
        for batch in batches(pieces) {
            let work = batch.iter().map(|piece| 2 * piece.rows.values.len() * piece.floors.len());
            let products = |at: usize, stop: &Stop| cross_products(batch[at], &number, stop);
            for found in runner.map(batch.len(), work.sum(), products)? {
                for (column, floor, entries) in found {
                    rows[column as usize].push(tile, floor * floor, entries.into_iter());
                }
                tile += 1;
            }
        }
        Ok(System::with_pattern(rows, number.len(), terms, pieces.len()))
    }

    /// Leaves out the levels that are not `kept`.
    pub fn with_levels(self, kept: &[bool]) -> Self {
        let stays = |column: usize| column >= self.levels || kept[column];
        let mut next = 0..;
        let number: Vec<Option<u32>> = (0..self.rows.len())
            .map(|column| if stays(column) { next.next() } else { None })
            .collect();
        let levels = number[..self.levels].iter().flatten().count();
        if levels == self.levels {
            return self;
        }
        let staying = self.rows.into_iter().zip(&number).filter(|(_, new)| new.is_some());
        let rows = staying.map(|(row, _)| row.renumbered(&number)).collect();
        System::with_pattern(rows, levels, self.terms, self.tiles)
    }

    fn with_pattern(rows: Vec<Row>, levels: usize, terms: usize, tiles: usize) -> Self {
        let (pivots, width) = (levels + terms, rows.len() + PROBES);
        let (mut pattern, mut spans) = (Vec::new(), Vec::new());
        let mut above = vec![Vec::new(); pivots];
        for (j, reached) in
            fill(&rows[..levels]).into_iter().chain(vec![Vec::new(); terms]).enumerate()
        {
            memory::check();
            let start = pattern.len();
            pattern.push(j as u32);
            for column in reached.into_iter().chain(levels.max(j + 1) as u32..width as u32) {
                if let Some(above) = above.get_mut(column as usize) {
                    above.push((j as u32, pattern.len() as u32));
                }
                pattern.push(column);
            }
            spans.push(start..pattern.len());
        }
        let probes = (0..pivots).map(probes).collect();
        System { rows, levels, terms, tiles, pattern, spans, above, probes }
    }

    pub fn pivots(&self) -> usize {
        self.levels + self.terms
    }

    pub fn outcomes(&self) -> usize {
        self.rows.len() - self.pivots()
    }

    /// Roughly the nanoseconds that one flip takes.
    pub fn work(&self) -> usize {
        let sums: usize = self.rows.iter().map(|row| row.columns.len()).sum();
        let updates: usize = self.spans.iter().map(|span| span.len().pow(2) / 2).sum();
        20 + (sums + updates + self.terms.pow(3) / 6) / 8
    }
}

/// Runs of pieces whose cross-products take little memory together.
fn batches<'a>(pieces: &'a [&'a Piece]) -> impl Iterator<Item = &'a [&'a Piece]> {
    let largest = pieces.iter().map(|piece| piece.floors.len().pow(2)).max().unwrap_or(0);
    pieces.chunks(((1 << 22) / largest.max(1)).max(16))
}

/// The column of each level, with the effects that have most levels first.
fn number_levels(pieces: &[&Piece]) -> FxHashMap<(u32, u32), u32> {
    let all = pieces.iter().flat_map(|piece| &piece.keys);
    let mut number: FxHashMap<(u32, u32), u32> = all.map(|&key| (key, 0)).collect();
    let mut keys: Vec<(u32, u32)> = number.keys().copied().collect();
    keys.sort_unstable();
    let mut effects: Vec<_> = keys.chunk_by(|a, b| a.0 == b.0).collect();
    effects.sort_by_key(|levels| Reverse(levels.len()));
    number.extend(effects.concat().into_iter().zip(0..));
    number
}

/// A column, its floor, and its cross-products with itself and later columns.
type Products = (u32, f64, Vec<(u32, Long<f64>)>);

fn cross_products(
    piece: &Piece,
    number: &FxHashMap<(u32, u32), u32>,
    stop: &Stop,
) -> Result<Vec<Products>> {
    let levels = piece.keys.iter().map(|key| number[key]);
    let global: Vec<u32> = levels.chain(number.len() as u32..).take(piece.floors.len()).collect();
    let mut order: Vec<usize> = (0..global.len()).collect();
    order.sort_unstable_by_key(|&column| global[column]);
    let (entries, tails) = reorder(piece, &order);
    let (mut sum, mut found) = (Accumulator::new(global.len()), Vec::new());
    for (place, tails) in tails.into_iter().enumerate().filter(|(_, tails)| !tails.is_empty()) {
        stop.check()?;
        let most = if place < piece.keys.len() + piece.terms { usize::MAX } else { 1 };
        for tail in tails.into_iter().map(|tail| &entries[tail]) {
            for &(other, value) in tail.iter().take(most) {
                sum.add(other, Long::product(tail[0].1, value));
            }
        }
        let mut row = Vec::new();
        sum.take(&mut row);
        row.iter_mut().for_each(|entry| entry.0 = global[order[entry.0 as usize]]);
        found.push((global[order[place]], piece.floors[order[place]], row));
    }
    Ok(found)
}

type Tails = Vec<Vec<Range<usize>>>;

/// The entries of `piece` with its columns in `order`, and for each column the rest of each row
/// that has it.
fn reorder(piece: &Piece, order: &[usize]) -> (Vec<(u32, f64)>, Tails) {
    let mut place = vec![0; order.len()];
    (0..).zip(order).for_each(|(new, &column)| place[column] = new);
    let all = piece.rows.entries(0..piece.rows.values.len());
    let mut entries: Vec<(u32, f64)> = all.map(|(at, value)| (place[at as usize], value)).collect();
    let mut tails = vec![Vec::new(); order.len()];
    for span in (0..piece.rows.len()).map(|row| piece.rows.span(row)) {
        entries[span.clone()].sort_unstable_by_key(|entry| entry.0);
        span.clone().for_each(|at| tails[entries[at].0 as usize].push(at..span.end));
    }
    (entries, tails)
}

/// For each level, the later levels in its row of the factor.
fn fill(rows: &[Row]) -> Vec<Vec<u32>> {
    let mut reached: Vec<Vec<u32>> = vec![Vec::new(); rows.len()];
    let mut seen_by = vec![usize::MAX; rows.len()];
    for (j, row) in rows.iter().enumerate() {
        memory::check();
        let inherited = std::mem::take(&mut reached[j]);
        let is_new = |&column: &u32| {
            let column = column as usize;
            (j + 1..rows.len()).contains(&column) && std::mem::replace(&mut seen_by[column], j) != j
        };
        let mut own: Vec<u32> =
            row.columns.iter().copied().chain(inherited).filter(is_new).collect();
        own.sort_unstable();
        if let Some((&next, rest)) = own.split_first() {
            reached[next as usize].extend(rest);
        }
        reached[j] = own;
    }
    reached
}
