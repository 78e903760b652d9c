//! The cross-products of every tile in one order of columns, and the pattern of their factor.

use std::ops::Range;

use faer::Mat;

use super::levels::Levels;
use super::number::{Arithmetic, Long};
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

/// Columns run through the pivots, which are levels and regressors, the outcomes and the probes.
pub(super) struct System {
    pub rows: Vec<Row>,
    /// The column of each regressor.
    pub terms: Vec<usize>,
    pub tiles: usize,
    /// The columns of the factor, row after row. Every row has all that follow the pivots.
    pub pattern: Vec<u32>,
    pub spans: Vec<Range<usize>>,
    /// For each pivot, the earlier rows that have its column, and where in `pattern`.
    pub above: Vec<Vec<(u32, u32)>>,
    pub probes: Vec<[f64; PROBES]>,
}

impl System {
    /// `places` has the column of each of the `levels`, and then of each regressor.
    pub fn new(
        pieces: &[&Piece],
        (levels, places): (&Levels, &[u32]),
        outcomes: usize,
        runner: &Runner,
    ) -> Result<Self> {
        let mut rows: Vec<Row> = (0..places.len() + outcomes).map(|_| Row::default()).collect();
        let place = |number: u32| places.get(number as usize).copied().unwrap_or(number);
        let mut first = 0;
        for batch in batches(pieces) {
            let work = batch.iter().map(|piece| 2 * piece.rows.values.len() * piece.floors.len());
            let products = |at: usize, stop: &Stop| {
                let columns = levels.columns(first + at, batch[at]).into_iter().map(place);
                cross_products(batch[at], &columns.collect::<Vec<_>>(), stop)
            };
            for found in runner.map(batch.len(), work.sum(), products)? {
                add_tile(&mut rows, first, found);
                first += 1;
            }
        }
        let terms = places[levels.count..].iter().map(|&place| place as usize).collect();
        Ok(System::with_pattern(rows, places.len(), terms, pieces.len()))
    }

    /// For a few pieces without levels.
    pub fn without_levels(pieces: &[Piece], stop: &Stop) -> Result<Self> {
        let (terms, width) = (pieces[0].terms, pieces[0].floors.len());
        let columns: Vec<u32> = (0..width as u32).collect();
        let mut rows: Vec<Row> = (0..width).map(|_| Row::default()).collect();
        for (tile, piece) in pieces.iter().enumerate() {
            add_tile(&mut rows, tile, cross_products(piece, &columns, stop)?);
        }
        Ok(System::with_pattern(rows, terms, (0..terms).collect(), pieces.len()))
    }

    /// From the cross-products of each piece's regressors and outcomes, in doubles. Its pattern is
    /// full, since removing levels will fill it.
    pub fn from_grams(pieces: &[&Piece], grams: &[Mat<f64>]) -> Self {
        let (terms, width) = (pieces[0].terms, grams[0].ncols());
        let mut rows: Vec<Row> = (0..width).map(|_| Row::default()).collect();
        for (tile, (piece, gram)) in (0..).zip(pieces.iter().zip(grams)) {
            for (j, row) in rows.iter_mut().enumerate() {
                let columns = j..if j < terms { width } else { j + 1 };
                let entries = columns.filter(|&at| tile == 0 || gram[(j, at)] != 0.0);
                let floor = piece.floors[piece.keys.len() + j].powi(2);
                row.push(tile, floor, entries.map(|at| (at as u32, Long::splat(gram[(j, at)]))));
            }
        }
        System::with_pattern(rows, terms, (0..terms).collect(), pieces.len())
    }

    /// Leaves out the levels before the first regressor that are not `kept`.
    pub fn with_levels(self, kept: &[bool]) -> Self {
        let stays = |column: usize| column >= self.first_term() || kept[column];
        let mut next = 0..;
        let number: Vec<Option<u32>> = (0..self.rows.len())
            .map(|column| if stays(column) { next.next() } else { None })
            .collect();
        let gone = number.iter().filter(|new| new.is_none()).count();
        if gone == 0 {
            return self;
        }
        let (pivots, terms) = (self.pivots() - gone, self.terms.iter().map(|at| at - gone));
        let staying = self.rows.into_iter().zip(&number).filter(|(_, new)| new.is_some());
        let rows = staying.map(|(row, _)| row.renumbered(&number)).collect();
        System::with_pattern(rows, pivots, terms.collect(), self.tiles)
    }

    fn with_pattern(rows: Vec<Row>, pivots: usize, terms: Vec<usize>, tiles: usize) -> Self {
        let (mut pattern, mut spans) = (Vec::new(), Vec::new());
        let mut above = vec![Vec::new(); pivots];
        for (j, reached) in fill(&rows[..pivots]).into_iter().enumerate() {
            memory::check();
            let start = pattern.len();
            pattern.push(j as u32);
            for column in reached {
                above[column as usize].push((j as u32, pattern.len() as u32));
                pattern.push(column);
            }
            pattern.extend(pivots as u32..(rows.len() + PROBES) as u32);
            spans.push(start..pattern.len());
        }
        let probes = (0..pivots).map(probes).collect();
        System { rows, terms, tiles, pattern, spans, above, probes }
    }

    pub fn pivots(&self) -> usize {
        self.spans.len()
    }

    /// The first column that is a regressor's.
    pub fn first_term(&self) -> usize {
        self.terms.iter().copied().min().unwrap_or(self.pivots())
    }

    pub fn outcomes(&self) -> usize {
        self.rows.len() - self.pivots()
    }

    /// Roughly the nanoseconds that one flip takes.
    pub fn work(&self) -> usize {
        let sums: usize = self.rows.iter().map(|row| row.columns.len()).sum();
        let updates: usize = self.spans.iter().map(|span| span.len().pow(2) / 2).sum();
        20 + 5 * self.pivots() + (sums + updates) / 8
    }
}

/// Runs of pieces whose cross-products take little memory together.
fn batches<'a>(pieces: &'a [&'a Piece]) -> impl Iterator<Item = &'a [&'a Piece]> {
    let largest = pieces.iter().map(|piece| piece.floors.len().pow(2)).max().unwrap_or(0);
    pieces.chunks(((1 << 22) / largest.max(1)).max(16))
}

fn add_tile(rows: &mut [Row], tile: usize, products: Vec<Products>) {
    for (column, floor, entries) in products {
        rows[column as usize].push(tile as u32, floor * floor, entries.into_iter());
    }
}

/// A column, its floor, and its cross-products with itself and later columns.
type Products = (u32, f64, Vec<(u32, Long<f64>)>);

/// `global` has the place of each of the piece's columns.
fn cross_products(piece: &Piece, global: &[u32], stop: &Stop) -> Result<Vec<Products>> {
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

/// For each pivot, the later pivots in its row of the factor.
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
