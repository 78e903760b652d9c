//! The cross-products of every tile in one order of columns, as entries of their factor.

use faer::Mat;
use rustc_hash::FxHashMap;

use super::levels::Levels;
use super::number::{Arithmetic, Long};
use super::pattern::Pattern;
use super::sums::Sums;
use crate::design::shared::Piece;
use crate::utils::noise::{probes, PROBES};
use crate::{memory, Result, Runner, Stop};

/// A tile's cross-products, each once, and none of two outcomes.
#[derive(Default)]
struct Products {
    /// Two columns, the earlier first, and their product.
    entries: Vec<(u32, u32, Long<f64>)>,
    /// A column and its floor.
    floors: Vec<(u32, f64)>,
}

/// Columns run through the pivots, which are levels and regressors, the outcomes and the probes.
pub(super) struct System {
    pub pattern: Pattern,
    /// The slots are the pattern's, then each outcome's sum of squares, and then the square of the
    /// floor of each pivot and outcome.
    pub sums: Sums,
    /// The column of each regressor.
    pub terms: Vec<usize>,
    pub outcomes: usize,
    pub tiles: usize,
    /// Where the sums are not by tile, the two tiles that a flip needs for each of their parts.
    pub pairs: Option<Vec<[u32; 2]>>,
    pub probes: Vec<[f64; PROBES]>,
    /// The number of cross-products among pivots, in all tiles.
    products: usize,
}

impl System {
    /// `places` has the column of each of the `levels`, and then of each regressor.
    pub fn new(
        pieces: &[&Piece],
        (levels, places): (&Levels, &[u32]),
        outcomes: usize,
        runner: &Runner,
    ) -> Result<Self> {
        let place = |number: u32| places.get(number as usize).copied().unwrap_or(number);
        let work = pieces.iter().map(|piece| piece.rows.values.len() * piece.floors.len()).sum();
        let tiles = runner.map(pieces.len(), work, |tile, stop| {
            let columns = levels.columns(tile, pieces[tile]).into_iter().map(place);
            cross_products(pieces[tile], &columns.collect::<Vec<_>>(), stop)
        })?;
        let terms = places[levels.count..].iter().map(|&place| place as usize).collect();
        Ok(System::from_products(tiles, (places.len(), outcomes), terms))
    }

    /// For a few pieces without levels.
    pub fn without_levels(pieces: &[Piece], stop: &Stop) -> Result<Self> {
        let (terms, outcomes) = (pieces[0].terms, pieces[0].outcomes());
        let columns: Vec<u32> = (0..(terms + outcomes) as u32).collect();
        let tiles = pieces.iter().map(|piece| cross_products(piece, &columns, stop));
        Ok(System::from_products(
            tiles.collect::<Result<_>>()?,
            (terms, outcomes),
            (0..terms).collect(),
        ))
    }

    /// From the cross-products of each piece's regressors and outcomes, in doubles. Its pattern is
    /// full, since removing levels will fill it.
    pub fn from_grams(pieces: &[&Piece], grams: &[Mat<f64>]) -> Self {
        let (terms, width) = (pieces[0].terms, grams[0].ncols());
        let products = |(piece, gram): (&&Piece, &Mat<f64>)| {
            let partners = |j: usize| j..if j < terms { width } else { j + 1 };
            let pairs = (0..width).flat_map(|j| partners(j).map(move |other| (j, other)));
            Products {
                entries: pairs
                    .map(|at| (at.0 as u32, at.1 as u32, Long::splat(gram[at])))
                    .collect(),
                floors: (0..).zip(piece.floors[piece.keys.len()..].iter().copied()).collect(),
            }
        };
        let tiles = pieces.iter().zip(grams).map(products).collect();
        System::from_products(tiles, (terms, width - terms), (0..terms).collect())
    }

    fn from_products(
        tiles: Vec<Products>,
        (pivots, outcomes): (usize, usize),
        terms: Vec<usize>,
    ) -> Self {
        let (mut reached, mut products) = (vec![Vec::new(); pivots], 0);
        for &(row, column, _) in tiles.iter().flat_map(|tile| &tile.entries) {
            if (column as usize) < pivots {
                add_once(&mut reached[row as usize], column);
                products += 1;
            }
        }
        let pattern = Pattern::new(reached, outcomes + PROBES);
        let mut system = System {
            sums: Sums::new(pattern.columns.len() + pivots + 2 * outcomes),
            probes: (0..pivots).map(probes).collect(),
            tiles: tiles.len(),
            pairs: None,
            pattern,
            terms,
            outcomes,
            products,
        };
        for (tile, Products { entries, floors }) in tiles.into_iter().enumerate() {
            for (row, column, value) in entries {
                system.sums.push_long(tile, system.slot(row as usize, column), value);
            }
            for (column, floor) in floors {
                let slot = system.floor(column as usize);
                system.sums.push_long(tile, slot, Long::splat(floor * floor));
            }
        }
        system
    }

    /// The slot of a cross-product.
    #[inline]
    pub fn slot(&self, row: usize, column: u32) -> usize {
        let Some(span) = self.pattern.spans.get(row) else {
            return self.pattern.columns.len() + row - self.pivots();
        };
        let columns = &self.pattern.columns[span.clone()];
        // Most rows end in a run of columns without a gap.
        let from_end = (columns[columns.len() - 1] - column) as usize + 1;
        let guess = columns.len().checked_sub(from_end).filter(|&at| columns[at] == column);
        span.start + guess.unwrap_or_else(|| columns.partition_point(|&other| other < column))
    }

    /// The slot of a column's squared floor.
    #[inline]
    pub fn floor(&self, column: usize) -> usize {
        self.pattern.columns.len() + self.outcomes + column
    }

    /// Leaves out the levels before the first regressor that are not `kept`, from those too.
    pub fn keep_levels(&mut self, kept: &mut Vec<bool>) {
        let (first, mut next) = (self.first_term(), 0..);
        let stays = |column: usize| column >= first || kept[column];
        let number: Vec<Option<u32>> =
            (0..self.width()).map(|at| stays(at).then(|| next.next()).flatten()).collect();
        let gone = number.iter().filter(|new| new.is_none()).count();
        if gone == 0 {
            return;
        }
        let spans = self.pattern.spans.iter().enumerate();
        let pairs = spans.flat_map(|(row, span)| {
            self.pattern.columns[span.clone()].iter().map(move |&at| (row, at as usize))
        });
        let pairs: Vec<_> = pairs.chain((self.pivots()..self.width()).map(|at| (at, at))).collect();
        let mut tiles: Vec<Products> = (0..self.parts()).map(|_| Products::default()).collect();
        for (tile, slot, value) in self.sums.each() {
            memory::check();
            match pairs.get(slot).map(|&(row, column)| number[row].zip(number[column])) {
                Some(pair) => tiles[tile].entries.extend(pair.map(|at| (at.0, at.1, value))),
                None => tiles[tile]
                    .floors
                    .extend(number[slot - pairs.len()].zip(Some(value.high.sqrt()))),
            }
        }
        let terms = self.terms.iter().map(|at| at - gone).collect();
        let new = System::from_products(tiles, (self.pivots() - gone, self.outcomes), terms);
        *self = System { tiles: self.tiles, pairs: self.pairs.take(), ..new };
        kept.splice(..first, vec![true; first - gone]);
    }

    fn parts(&self) -> usize {
        self.pairs.as_ref().map_or(self.tiles, Vec::len)
    }

    /// Prepares for many flips.
    pub fn tabulate(&mut self) {
        self.sums.tabulate(self.parts());
    }

    pub fn pivots(&self) -> usize {
        self.pattern.spans.len()
    }

    /// The number of pivots and outcomes.
    pub fn width(&self) -> usize {
        self.pivots() + self.outcomes
    }

    /// The first column that is a regressor's.
    pub fn first_term(&self) -> usize {
        self.terms.iter().copied().min().unwrap_or(self.pivots())
    }

    /// Roughly the nanoseconds that one flip takes.
    pub fn work(&self) -> usize {
        let updates: usize = self.pattern.spans.iter().map(|span| span.len().pow(2) / 2).sum();
        2 * (50 + 10 * self.pivots() + (self.products + updates) / 12)
    }
}

/// Drops repeats whenever `columns` is full, so that they never take much memory.
fn add_once(columns: &mut Vec<u32>, column: u32) {
    if columns.len() == columns.capacity() && columns.len() >= 64 {
        memory::check();
        columns.sort_unstable();
        columns.dedup();
        columns.reserve(2 * columns.len());
    }
    columns.push(column);
}

/// `places` has the system's column for each of the piece's.
fn cross_products(piece: &Piece, places: &[u32], stop: &Stop) -> Result<Products> {
    let width = places.len();
    let placed = |(at, value): (usize, Long<f64>)| {
        let (first, second) = (places[at / width], places[at % width]);
        (first.min(second), first.max(second), value)
    };
    let pairs: usize = (0..piece.rows.len()).map(|row| piece.rows.span(row).len().pow(2)).sum();
    let entries = if width * width <= 8 * pairs.min(1 << 18) {
        let mut sums = memory::filled(Long::splat(0.0), width * width);
        visit_pairs(piece, stop, |at, product| sums[at] = sums[at] + product)?;
        sums.into_iter().enumerate().filter(|sum| sum.1.high != 0.0).map(placed).collect()
    } else {
        let mut sums: FxHashMap<usize, Long<f64>> = FxHashMap::default();
        visit_pairs(piece, stop, |at, product| {
            sums.entry(at).and_modify(|sum| *sum = *sum + product).or_insert(product);
        })?;
        sums.into_iter().map(placed).collect()
    };
    let mut is_used = vec![false; width];
    piece.rows.columns.iter().for_each(|&column| is_used[column as usize] = true);
    let floors = (0..width).filter(|&j| is_used[j]).map(|j| (places[j], piece.floors[j]));
    Ok(Products { entries, floors: floors.collect() })
}

/// Shows `visit` each product within a row, and its place in a square of the piece's columns.
#[inline]
fn visit_pairs(piece: &Piece, stop: &Stop, mut visit: impl FnMut(usize, Long<f64>)) -> Result<()> {
    let (width, pivots) = (piece.floors.len(), piece.keys.len() + piece.terms);
    for span in (0..piece.rows.len()).map(|row| piece.rows.span(row)) {
        stop.check()?;
        for (at, (column, value)) in span.clone().zip(piece.rows.entries(span.clone())) {
            let end = if (column as usize) < pivots { span.end } else { at + 1 };
            for (other, size) in piece.rows.entries(at..end) {
                visit(column as usize * width + other as usize, Long::product(value, size));
            }
        }
    }
    Ok(())
}
