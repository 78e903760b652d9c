//! The cross-products of filtered effects, in blocks that are small enough to factor.
//!
//! Columns are linked when a unit touches both, as the periods are, or the years of one state.
//! Where all linked columns fit in a block, the blocks are the whole matrix.

use std::ops::Range;

use super::effects::Grouped;
use super::means::Means;
use crate::design::columns::filter::Filter;
use crate::utils::sets::Sets;
use crate::utils::vector::{add_scaled, short_dot, vectorised};
use crate::{memory, Result, Stop};

/// The most columns in a block. Each row costs at most this many products.
const WIDEST: usize = 512;
/// A column of unit length is spanned by earlier ones if this is all that is left of its square.
const SPANNED: f64 = 1e-13;

pub(super) struct Blocks {
    /// For each column, its block and its place there.
    places: Vec<(u32, u32)>,
    blocks: Vec<Block>,
}

struct Block {
    columns: Vec<usize>,
    /// By row. First a matrix that gives the cross-products when added to its transpose, and then
    /// their Cholesky factor, with the inverse of its diagonal, or zero for a spanned column.
    values: Vec<f64>,
}

/// A value of one column in one row.
struct Entry {
    block: u32,
    place: usize,
    row: usize,
    value: f64,
}

impl Blocks {
    /// The columns of `effects` are filtered, and then lose their projection on `means`.
    pub fn new(
        effects: &[Grouped],
        slots: &[u32],
        (filter, means): (&Filter, &Means),
        stop: &Stop,
    ) -> Result<Self> {
        let first = first_columns(effects);
        let mut places = vec![(0, 0); first[effects.len()]];
        let mut blocks = Vec::new();
        for (block, columns) in (0..).zip(partition(effects, slots, &filter.units)) {
            (0..).zip(&columns).for_each(|(place, &column)| places[column] = (block, place));
            blocks.push(Block { values: memory::zeros(columns.len().pow(2)), columns });
        }
        let mut products = Products::new(filter, means);
        let mut entries = Vec::new();
        for unit in &filter.units {
            stop.check()?;
            entries.clear();
            for row in unit.clone() {
                for (effect, first) in effects.iter().zip(&first) {
                    let (block, place) = places[first + effect.groups.of[row] as usize];
                    let value = effect.value[row];
                    if value != 0.0 {
                        entries.push(Entry { block, place: place as usize, row, value });
                    }
                }
            }
            entries.sort_by_key(|entry| entry.block);
            for entries in entries.chunk_by(|a, b| a.block == b.block) {
                products.add(entries, &mut blocks[entries[0].block as usize]);
            }
        }
        for block in &mut blocks {
            stop.check()?;
            block.factor();
        }
        Ok(Blocks { places, blocks })
    }

    pub fn columns(&self) -> usize {
        self.places.len()
    }

    /// Multiplies `vector` by a generalised inverse of the blocks.
    pub fn solve(&self, vector: &mut [f64]) {
        let mut own = Vec::new();
        for block in &self.blocks {
            own.clear();
            own.extend(block.columns.iter().map(|&column| vector[column]));
            block.solve(&mut own);
            block.columns.iter().zip(&own).for_each(|(&column, value)| vector[column] = *value);
        }
    }
}

/// Where each effect's columns start, and where the last one's end.
fn first_columns(effects: &[Grouped]) -> Vec<usize> {
    let mut first = vec![0];
    effects.iter().for_each(|effect| first.push(first[first.len() - 1] + effect.count + 1));
    first
}

/// Linked columns in the order of time. A set that is too wide is split by effect, and then cut.
fn partition(effects: &[Grouped], slots: &[u32], units: &[Range<usize>]) -> Vec<Vec<usize>> {
    let first = first_columns(effects);
    let columns = first[effects.len()];
    let mut time = vec![0; columns];
    for (effect, first) in effects.iter().zip(&first) {
        effect
            .groups
            .of
            .iter()
            .zip(slots)
            .for_each(|(&of, &slot)| time[first + of as usize] = slot);
    }
    let linked = |across_effects: bool| {
        let mut sets = Sets::new(columns);
        for unit in units {
            let mut anchor = None;
            for (effect, first) in effects.iter().zip(&first) {
                anchor = anchor.filter(|_| across_effects);
                let own = effect.groups.of[unit.clone()].iter().map(|&of| of as usize);
                for column in own.filter(|&of| of < effect.count).map(|of| first + of) {
                    sets.join(*anchor.get_or_insert(column), column);
                }
            }
        }
        sets.members()
    };
    let (wide, mut sets): (Vec<_>, Vec<_>) = match columns <= WIDEST / 8 {
        true => (Vec::new(), vec![(0..columns).collect()]),
        false => linked(true).into_iter().partition(|set| set.len() > WIDEST),
    };
    if !wide.is_empty() {
        let mut is_wide = vec![false; columns];
        wide.iter().flatten().for_each(|&column| is_wide[column] = true);
        sets.extend(linked(false).into_iter().filter(|set| is_wide[set[0]]));
    }
    sets.iter_mut().for_each(|set| set.sort_by_key(|&column| time[column]));
    let cut = |set: &Vec<usize>| -> Vec<Vec<usize>> {
        set.chunks(set.len().div_ceil(set.len().div_ceil(WIDEST))).map(Vec::from).collect()
    };
    sets.iter().flat_map(cut).collect()
}

/// Adds up B'W'(I - H)WB, where H projects on the means. Between rows t < s, W'W is
/// `across[s]` times the weight that the filter's forecast of row s gives to row t.
struct Products<'a> {
    filter: &'a Filter,
    /// For each row, half of the diagonal of W'W, and `across`.
    weights: Vec<[f64; 2]>,
    /// W' times each vector of the means.
    means: Vec<Vec<f64>>,
    running: Vec<f64>,
}

impl<'a> Products<'a> {
    fn new(filter: &'a Filter, means: &Means) -> Self {
        let mut weights = memory::zeros(filter.steps.len());
        let mut later = 0.0;
        for (weights, step) in weights.iter_mut().zip(&filter.steps).rev() {
            let (own, taken) = (step.scale * step.scale, step.take * later);
            *weights = [0.5 * (own + step.take * taken), step.keep * taken - own];
            later = own + step.keep * step.keep * later;
        }
        let transposed = |vector: &Vec<f64>| {
            let mut out = memory::zeros(vector.len());
            filter.transpose(vector, &mut out);
            out
        };
        let means = means.basis.iter().map(transposed).collect();
        Products { filter, weights, means, running: vec![0.0; WIDEST] }
    }

    /// `entries` are those of one unit in `block`, in the order of the rows.
    fn add(&mut self, entries: &[Entry], block: &mut Block) {
        let places = || entries.iter().map(|entry| entry.place);
        let span = places().min().unwrap_or(0)..places().max().map_or(0, |last| last + 1);
        vectorised(
            #[inline(always)]
            || {
                self.add_filtered(entries, span.start, block);
                self.running[span.clone()].fill(0.0);
                for mean in 0..self.means.len() {
                    self.subtract_mean(mean, entries, span.clone(), block);
                    self.running[span.clone()].fill(0.0);
                }
            },
        );
    }

    /// `running` is the forecast of each column.
    #[inline(always)]
    fn add_filtered(&mut self, entries: &[Entry], from: usize, block: &mut Block) {
        let (width, mut to, mut next) = (block.columns.len(), from, entries[0].row);
        for entries in entries.chunk_by(|a, b| a.row == b.row) {
            let row = entries[0].row;
            let (step, [half, across]) = (self.filter.steps[row], self.weights[row]);
            let kept: f64 = self.filter.steps[next..row].iter().map(|step| step.keep).product();
            for entry in entries {
                let out = &mut block.values[entry.place * width..][..width];
                add_scaled(
                    &mut out[from..to],
                    entry.value * across * kept,
                    &self.running[from..to],
                );
                entries
                    .iter()
                    .for_each(|other| out[other.place] += half * entry.value * other.value);
            }
            self.running[from..to].iter_mut().for_each(|value| *value *= kept * step.keep);
            for entry in entries {
                self.running[entry.place] += step.take * entry.value;
                to = to.max(entry.place + 1);
            }
            next = row + 1;
        }
    }

    /// `running` is each column's coordinate along the mean.
    #[inline(always)]
    fn subtract_mean(
        &mut self,
        mean: usize,
        entries: &[Entry],
        span: Range<usize>,
        block: &mut Block,
    ) {
        for entry in entries {
            self.running[entry.place] += entry.value * self.means[mean][entry.row];
        }
        for place in span.clone().filter(|&place| self.running[place] != 0.0) {
            let out = &mut block.values[place * block.columns.len()..];
            let own = self.running[place];
            add_scaled(&mut out[span.start..place], -own, &self.running[span.start..place]);
            out[place] -= 0.5 * own * own;
        }
    }
}

impl Block {
    /// faer's factorisations either pivot or fail on spanned columns, and these are common.
    fn factor(&mut self) {
        let (width, values) = (self.columns.len(), &mut self.values);
        for i in 0..width {
            (0..=i).for_each(|j| values[i * width + j] += values[j * width + i]);
        }
        vectorised(
            #[inline(always)]
            || {
                for i in 0..width {
                    let (done, row) = values.split_at_mut(i * width);
                    for (j, earlier) in done.chunks_exact(width).enumerate() {
                        row[j] = (row[j] - short_dot(&row[..j], earlier)) * earlier[j];
                    }
                    let left = row[i] - short_dot(&row[..i], &row[..i]);
                    row[i] = if left > SPANNED { left.sqrt().recip() } else { 0.0 };
                }
            },
        );
    }

    fn solve(&self, vector: &mut [f64]) {
        let rows = || self.values.chunks_exact(self.columns.len()).enumerate();
        for (i, row) in rows() {
            vector[i] = (vector[i] - short_dot(&vector[..i], row)) * row[i];
        }
        for (i, row) in rows().rev() {
            vector[i] *= row[i];
            let own = vector[i];
            add_scaled(&mut vector[..i], -own, row);
        }
    }
}
