//! Two crossed effects whose cells each lie in one tile, as in gravity equations.
//!
//! A flip has half of the cells, so most products of two are zero, and in each flip other ones.
//! Taking one flip at a time skips them, where lanes of flips could not.

use std::ops::Range;

use super::eliminate::Explained;
use super::links::Link;
use super::number::{Arithmetic, Lanes};
use super::operator::Operator;
use super::sums::{zero, Chosen};
use crate::{Result, Stop};

/// A block with more numbers than these would leave the cache.
const MOST_NUMBERS: usize = 1 << 16;
/// As shares of a level's sum of squares: a pivot that is rounding, and one that is surely not.
const ZERO: f64 = 1e-12;
const REAL: f64 = 1e-7;
/// A redundant level has at most this squared correlation with what is left of a column.
const UNRELATED: f64 = 1e-24;
/// So many fours fit in the processor's registers.
const WIDEST: usize = 10;

type Four = Lanes<4>;

/// Levels that are connected.
struct Block {
    /// Each leading level with the place of its links, which go to places among the `others`.
    leading: Vec<(u32, Range<usize>)>,
    links: Vec<Link>,
    /// The heaviest are last, since the last pivot takes the rounding of all.
    others: Vec<u32>,
}

pub(super) struct Crossed {
    blocks: Vec<Block>,
    levels: usize,
    /// The number of regressors, and of those and the outcomes.
    terms: usize,
    width: usize,
}

/// Memory that is reused from flip to flip.
#[derive(Default)]
pub(super) struct Factor {
    /// A row for each level of a block, over its other levels and then the columns.
    rows: Vec<Four>,
    /// For each other level, where the rows that have it start, and their number.
    starts: Vec<u32>,
    counts: Vec<u32>,
    masks: Vec<f64>,
    /// What is explained so far, and the smallest real pivot's share.
    products: Vec<f64>,
    least: f64,
}

/// One flip's part of the sums by level: squares, and then products with each column.
struct Sums<'a, const N: usize> {
    all: &'a [Lanes<N>],
    levels: usize,
    lane: usize,
}

impl<const N: usize> Sums<'_, N> {
    #[inline(always)]
    fn of(&self, row: usize, level: u32) -> f64 {
        self.all[row * self.levels + level as usize].0[self.lane]
    }
}

impl Crossed {
    /// `None` unless the `operator` is of this kind, for so many regressors and columns.
    pub fn new(operator: &Operator, (terms, width): (usize, usize)) -> Option<Self> {
        if !operator.is_two_crossed() {
            return None;
        }
        let (links, leading) = (&operator.links, operator.leading);
        let weight = |level: u32| links.of(level).iter().map(|link| link.value.abs()).sum::<f64>();
        let mut place = vec![0; links.rows.len()];
        let block = |levels: Vec<usize>| {
            let (first, others) = levels.split_at(levels.partition_point(|&level| level < leading));
            let mut others: Vec<u32> = others.iter().map(|&level| level as u32).collect();
            others.sort_by_cached_key(|&level| weight(level).to_bits());
            (0..).zip(&others).for_each(|(at, &level)| place[level as usize] = at);
            let mut block = Block { leading: Vec::new(), links: Vec::new(), others };
            for &level in first {
                let start = block.links.len();
                let placed = |link: &Link| Link { level: place[link.level as usize], ..*link };
                block.links.extend(links.of(level as u32).iter().map(placed));
                block.leading.push((level as u32, start..block.links.len()));
            }
            (levels.len() * (block.others.len() + width) <= MOST_NUMBERS).then_some(block)
        };
        let blocks = links.connected().into_iter().map(block).collect::<Option<_>>()?;
        Some(Crossed { blocks, levels: links.rows.len(), terms, width })
    }

    /// The operations in a flip with one outcome.
    pub fn work(&self) -> usize {
        let one = |block: &Block| {
            let (others, tail) = (block.others.len(), self.terms + 5);
            let products = block.links.len() * (others / 2 + tail) / 2;
            let rows = (block.leading.len() + others) * (100 + others + tail * tail);
            products + others.pow(2) * (others / 3 + tail) / 2 + 8 * block.links.len() + rows
        };
        self.blocks.iter().map(one).sum()
    }

    /// Sets what the levels explain in the `chosen` tiles, with floors that are shares of the
    /// columns' `squares`. Returns the lanes in which a pivot was unclear.
    #[inline(always)]
    pub fn explain<const N: usize>(
        &self,
        (chosen, tiles): (&Chosen<N>, usize),
        (sums, squares): (&[Lanes<N>], &[Lanes<N>]),
        factor: &mut Factor,
        explained: &mut Explained<N>,
        stop: &Stop,
    ) -> Result<[bool; N]> {
        let mut failed = [false; N];
        for (lane, failed) in failed.iter_mut().enumerate() {
            factor.masks.clear();
            factor.masks.extend((0..tiles).map(|tile| chosen.mask(tile).0[lane]));
            zero(&mut factor.products, self.width * self.width);
            factor.least = 1.0;
            let sums = Sums { all: sums, levels: self.levels, lane };
            for block in &self.blocks {
                stop.check()?;
                factor.start(block, &sums, self.width);
                for at in 0..block.others.len() {
                    *failed |= !factor.eliminate((block, at), &sums, squares);
                }
                factor.add_products(block, (self.terms, self.width));
            }
            for (to, &product) in explained.products.iter_mut().zip(&factor.products) {
                to.0[lane] = product;
            }
            for (floor, squares) in explained.floors.iter_mut().zip(squares) {
                floor.0[lane] = squares.0[lane] / factor.least;
            }
        }
        Ok(failed)
    }
}

impl Factor {
    /// Sets the rows of the leading levels, which need no elimination.
    #[inline(always)]
    fn start<const N: usize>(&mut self, block: &Block, sums: &Sums<N>, width: usize) {
        let (others, height) = (block.others.len(), block.leading.len() + block.others.len());
        let fours = (others + width).div_ceil(4);
        self.rows.clear();
        self.rows.resize(height * fours, Four::splat(0.0));
        self.starts.resize(self.starts.len().max(others * height), 0);
        self.counts.clear();
        self.counts.extend((0..others).map(|at| (at * height) as u32));
        let (starts, counts, masks) = (&mut self.starts[..], &mut self.counts[..], &self.masks[..]);
        for (at, (level, place)) in block.leading.iter().enumerate() {
            let squares = sums.of(0, *level);
            let scale = if squares > 0.0 { squares.sqrt().recip() } else { continue };
            let row = &mut self.rows[at * fours..][..fours];
            for link in &block.links[place.clone()] {
                let (mask, column) = (masks[link.source as usize], link.level as usize);
                row[column / 4].0[column % 4] = mask * link.value * scale;
                // Without a branch, which would be wrong half of the time.
                starts[counts[column] as usize] = (at * fours) as u32;
                counts[column] += u32::from(mask.to_bits() != 0);
            }
            for (j, column) in (others..others + width).enumerate() {
                row[column / 4].0[column % 4] = sums.of(1 + j, *level) * scale;
            }
        }
    }

    /// Sets the row of the other level `at`. Returns whether its pivot was clear.
    #[inline(always)]
    fn eliminate<const N: usize>(
        &mut self,
        (block, at): (&Block, usize),
        sums: &Sums<N>,
        columns: &[Lanes<N>],
    ) -> bool {
        let (others, leading, level) = (block.others.len(), block.leading.len(), block.others[at]);
        let (fours, squares) = ((others + columns.len()).div_ceil(4), sums.of(0, level));
        if squares == 0.0 {
            return true;
        }
        let end = self.counts[at] as usize;
        for (start, row) in self.starts[end..][..at].iter_mut().zip(leading..) {
            *start = (row * fours) as u32;
        }
        let starts = &self.starts[at * (leading + others)..end + at];
        let (done, own) = self.rows.split_at_mut((leading + at) * fours);
        let own = &mut own[..fours];
        own[at / 4].0[at % 4] = squares;
        for (j, column) in (others..others + columns.len()).enumerate() {
            own[column / 4].0[column % 4] = sums.of(1 + j, level);
        }
        for (part, own) in own[at / 4..].chunks_mut(WIDEST).enumerate() {
            subtract((done, starts), (at, at / 4 + part * WIDEST), own);
        }
        let pivot = own[at / 4].0[at % 4];
        let is_unrelated = |(column, whole): (usize, &Lanes<N>)| {
            own[column / 4].0[column % 4].powi(2) <= UNRELATED * squares * whole.0[sums.lane]
        };
        if pivot <= REAL * squares {
            let is_zero =
                pivot.abs() <= ZERO * squares && (others..).zip(columns).all(is_unrelated);
            own.fill(Four::splat(0.0));
            return is_zero;
        }
        let scale = Four::splat(pivot.sqrt().recip());
        own[at / 4..].iter_mut().for_each(|four| *four = *four * scale);
        self.least = self.least.min(pivot / squares);
        true
    }

    #[inline(always)]
    fn add_products(&mut self, block: &Block, (terms, width): (usize, usize)) {
        let others = block.others.len();
        let mut tail = vec![0.0; width];
        for row in self.rows.chunks((others + width).div_ceil(4)) {
            (others..).zip(&mut tail).for_each(|(at, value)| *value = row[at / 4].0[at % 4]);
            for (j, products) in self.products.chunks_mut(width).enumerate() {
                let partners = j..if j < terms { width } else { j + 1 };
                for (sum, other) in products[partners.clone()].iter_mut().zip(&tail[partners]) {
                    *sum += tail[j] * other;
                }
            }
        }
    }
}

/// Takes from `own` the `rows` at `starts`, from their `first` four on, times their entry `at`.
#[inline(always)]
fn subtract((rows, starts): (&[Four], &[u32]), (at, first): (usize, usize), own: &mut [Four]) {
    macro_rules! by_length {
        ($($length:literal)*) => {
            match own.len() {
                $($length => {
                    let mut sums = [Four::splat(0.0); $length];
                    for &start in starts {
                        let row = &rows[start as usize..][..first + $length];
                        let multiple = Four::splat(row[at / 4].0[at % 4]);
                        for (sum, &four) in sums.iter_mut().zip(&row[first..]) {
                            *sum = *sum + multiple * four;
                        }
                    }
                    own.iter_mut().zip(sums).for_each(|(own, sum)| *own = *own - sum);
                })*
                _ => unreachable!("no more than the widest"),
            }
        };
    }
    by_length!(1 2 3 4 5 6 7 8 9 10)
}
