//! The cross-products of the levels in any set of tiles, as something to multiply by.
//!
//! They are a diagonal, links between the levels of each short row, and a weighted sum of outer
//! products: one for each long row, and minus one for each orthonormal nested column. So the matrix
//! is never formed. A link or an outer product that several tiles have is kept once.

use faer::Mat;

use super::links::{Link, Links};
use super::number::Lanes;
use super::outers::Outers;
use super::sums::{Adder, Sums, Turn};
use crate::design::shared::{Accumulator, Piece, Rows, BASIS};
use crate::utils::factor::cross_products;
use crate::{memory, Result, Stop};

/// A row with up to so many levels is cheaper as links than as an outer product.
const SHORT: usize = 4;
/// A link with this share of the product of its levels' lengths is rounding.
const CANCELLED: f64 = 1e-14;

/// What one tile adds to the operator.
#[derive(Default)]
pub(super) struct Part {
    /// Two levels, the earlier first, and their product.
    links: Vec<(u32, u32, f64)>,
    /// The rows of the outer products, and their weights.
    rows: Rows,
    weights: Vec<f64>,
}

/// What a tile adds to the sums of a flip.
pub(super) struct Totals {
    /// With a column for each plain level of the piece: its sum of squares in the short rows, that
    /// in all rows, and its product with each regressor and outcome.
    pub by_level: Mat<f64>,
    /// The cross-products of the regressors and outcomes.
    pub gram: Mat<f64>,
}

/// How many of a piece's first columns are orthonormal.
pub(super) fn bases_of(piece: &Piece) -> usize {
    piece.keys.partition_point(|key| key.0 == BASIS)
}

impl Part {
    /// `number` has the number of each of the piece's keys.
    pub fn new(piece: &Piece, number: &[u32], stop: &Stop) -> Result<(Self, Totals)> {
        let (bases, keys, rows) = (bases_of(piece), piece.keys.len(), &piece.rows);
        let mut others = Mat::zeros(rows.len(), piece.floors.len() - keys);
        let mut by_level = Mat::zeros(2 + others.ncols(), keys - bases);
        let (mut part, mut along, mut row) = (Part::default(), vec![Vec::new(); bases], Vec::new());
        let short = longest_linked(piece);
        for at in 0..rows.len() {
            stop.check()?;
            let span = rows.span(at);
            let before =
                |end: usize| rows.row(at).take_while(|entry| (entry.0 as usize) < end).count();
            let (first, last) = (span.start + before(bases), span.start + before(keys));
            for (column, value) in rows.entries(first..last) {
                let totals = by_level.col_as_slice_mut(column as usize - bases);
                totals[0] += if last - first <= short { value * value } else { 0.0 };
                totals[1] += value * value;
                for (other, size) in rows.entries(last..span.end) {
                    totals[2 + other as usize - keys] += size * value;
                }
                for (basis, weight) in rows.entries(span.start..first) {
                    along[basis as usize].push((column, weight * value));
                }
            }
            for (column, value) in rows.entries(last..span.end) {
                others[(at, column as usize - keys)] = value;
            }
            row.clear();
            row.extend(rows.entries(first..last));
            match row.len() <= short {
                true => part.add_links(&row),
                false => part.add_outer(numbered(&mut row, number), 1.0),
            }
        }
        part.merge_links(|column| by_level[(1, column as usize - bases)], number);
        part.project(along, number);
        Ok((part, Totals { by_level, gram: cross_products(others.as_ref(), stop)? }))
    }

    fn add_links(&mut self, row: &[(u32, f64)]) {
        for (at, &(level, value)) in row.iter().enumerate() {
            self.links.extend(row[at + 1..].iter().map(|other| (level, other.0, value * other.1)));
        }
    }

    /// Adds up the links of the same two columns, which have these `squares`, and numbers them. In
    /// a triangle most of them cancel, and those of the rows that it came from are left.
    fn merge_links(&mut self, squares: impl Fn(u32) -> f64, number: &[u32]) {
        self.links.sort_by_key(|link| (link.0, link.1));
        let merged = |same: &[(u32, u32, f64)]| {
            let (a, b, sum) = (same[0].0, same[0].1, same.iter().map(|link| link.2).sum::<f64>());
            let is_real = sum.abs() > CANCELLED * squares(a).sqrt() * squares(b).sqrt();
            let (a, b) = (number[a as usize], number[b as usize]);
            is_real.then_some((a.min(b), a.max(b), sum))
        };
        let pairs = self.links.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        self.links = pairs.filter_map(merged).collect();
    }

    fn add_outer(&mut self, row: &[(u32, f64)], weight: f64) {
        self.rows.push(row.iter().copied());
        self.weights.push(weight);
    }

    /// Takes away the part `along` each orthonormal column.
    fn project(&mut self, along: Vec<Vec<(u32, f64)>>, number: &[u32]) {
        let (mut sum, mut row) = (Accumulator::new(number.len()), Vec::new());
        for entries in along.into_iter().filter(|entries| !entries.is_empty()) {
            entries.into_iter().for_each(|(column, value)| sum.add(column, value));
            sum.take(&mut row);
            self.add_outer(numbered(&mut row, number), -1.0);
        }
    }
}

/// The most levels in a row that becomes links. Where rows are short on average, all do.
fn longest_linked(piece: &Piece) -> usize {
    let plain = bases_of(piece)..piece.keys.len();
    let levels =
        |at| piece.rows.row(at).filter(|entry| plain.contains(&(entry.0 as usize))).count();
    let counts = (0..piece.rows.len()).map(levels);
    let (entries, squares) = counts.fold((0, 0), |sum, n| (sum.0 + n, sum.1 + n * n));
    if squares <= 2 * SHORT * entries {
        usize::MAX
    } else {
        SHORT
    }
}

fn numbered<'a>(row: &'a mut [(u32, f64)], number: &[u32]) -> &'a [(u32, f64)] {
    row.iter_mut().for_each(|entry| entry.0 = number[entry.0 as usize]);
    row.sort_unstable_by_key(|entry| entry.0);
    row
}

pub(super) struct Operator {
    pub links: Links,
    pub outers: Outers,
    /// So many first levels have no link among themselves, and are in no outer product.
    pub leading: usize,
    sources: Sources,
}

/// What gives a link or an outer product its weight in a flip: a sum over several tiles, or a tile.
struct Sources {
    sums: Sums,
    tiles: u32,
}

impl Sources {
    /// The source and the factor of something that some tiles have, in order, with these values.
    fn of(&mut self, all: impl Iterator<Item = (u32, f64)> + Clone) -> (u32, f64) {
        let first = all.clone().next().expect("one tile").0;
        if all.clone().all(|one| one.0 == first) {
            return (first, all.map(|one| one.1).sum());
        }
        all.for_each(|(tile, value)| self.sums.push(tile as usize, self.sums.slots, value));
        self.sums.slots += 1;
        (self.tiles + self.sums.slots as u32 - 1, 1.0)
    }
}

impl Operator {
    /// From the part of each tile, among so many `levels`.
    pub fn new(parts: &[Part], levels: usize) -> Self {
        let mut sources = Sources { sums: Sums::new(0), tiles: parts.len() as u32 };
        let pairs = merged_links(parts, &mut sources);
        let outers = merged_outers(parts, levels, &mut sources);
        let in_outers = parts.iter().flat_map(|part| part.rows.columns.iter().copied());
        let later = pairs.iter().map(|pair| pair.1.level).chain(in_outers).min();
        let leading = later.map_or(levels, |level| level as usize);
        Operator { links: Links::new(&pairs, levels, leading), outers, leading, sources }
    }

    /// Prepares for many flips.
    pub fn tabulate(&mut self) {
        self.sources.sums.tabulate(self.sources.tiles as usize);
    }

    /// Sets `weights` to that of each source in the tiles of a `turn`.
    #[inline(always)]
    pub fn weigh<const N: usize>(
        &self,
        turn: Turn<N>,
        adder: &mut Adder<N>,
        weights: &mut Vec<Lanes<N>>,
    ) {
        let mut sums = Vec::new();
        self.sources.sums.quickly(turn, adder, &mut sums);
        turn.chosen().write_masks(weights);
        weights.extend(sums);
    }

    /// Whether most of a step goes into links, which many columns at once make cheaper.
    pub fn is_mostly_links(&self) -> bool {
        2 * self.links.len() > self.work()
    }

    /// The length of a vector to multiply: the levels, and any running sums.
    pub fn span(&self) -> usize {
        let levels = self.links.rows.len();
        levels + usize::from(self.outers.has_stretches) * (levels + 1)
    }

    /// The operations in one step for one column.
    pub fn work(&self) -> usize {
        self.links.len() + self.outers.work() + 10 * self.links.rows.len() + 4 * self.span()
    }
}

fn merged_links(parts: &[Part], sources: &mut Sources) -> Vec<(u32, Link)> {
    let mut all = memory::with_capacity(parts.iter().map(|part| part.links.len()).sum());
    for (tile, part) in (0u32..).zip(parts) {
        all.extend(part.links.iter().map(|&(first, second, value)| ((first, second), tile, value)));
    }
    all.sort_by_key(|link| link.0);
    let merged = |same: &[((u32, u32), u32, f64)]| {
        let (source, value) = sources.of(same.iter().map(|link| (link.1, link.2)));
        (same[0].0 .0, Link { level: same[0].0 .1, source, value })
    };
    all.chunk_by(|a, b| a.0 == b.0).map(merged).collect()
}

fn merged_outers(parts: &[Part], levels: usize, sources: &mut Sources) -> Outers {
    let mut all = Vec::new();
    for (tile, Part { rows, weights, .. }) in (0u32..).zip(parts) {
        memory::check();
        for (span, &weight) in (0..rows.len()).map(|at| rows.span(at)).zip(weights) {
            let bits: &[u64] = bytemuck::cast_slice(&rows.values[span.clone()]);
            all.push(((&rows.columns[span], bits), tile, weight));
        }
    }
    all.sort_by_key(|outer| outer.0);
    let (mut outers, mut row) = (Outers::default(), Vec::new());
    for same in all.chunk_by(|a, b| a.0 == b.0) {
        let (columns, bits) = same[0].0;
        row.clear();
        row.extend(columns.iter().zip(bits).map(|(&level, &bits)| (level, f64::from_bits(bits))));
        outers.push(&row, sources.of(same.iter().map(|outer| (outer.1, outer.2))), levels);
    }
    outers.sort();
    outers
}
