//! Adds up the numbers of the tiles that each of several flips chooses.
//!
//! Where most tiles have a number, its sums over every subset of four tiles are tabulated, and a
//! flip takes one addition for each four tiles. A table is made when it is needed, which is quicker
//! than fetching it from memory.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::number::{Arithmetic, Lanes, Long};
use crate::memory;
use crate::utils::noise::random_bits;
use crate::utils::vector::vectorised;

/// The slots that are tabulated side by side.
const PANEL: usize = 16;
/// The tables, and the sums, that stay in the processor's near caches together.
const NEAR_TABLES: usize = 8;
const NEAR_SLOTS: u32 = 512;
/// At most so many numbers are kept for tables.
const MOST_TABULATED: usize = 1 << 23;

/// The tiles of `N` flips: bit `t % 64` of word `t / 64` says whether a lane has tile `t`.
pub(super) struct Chosen<const N: usize> {
    words: Vec<[u64; N]>,
    tiles: usize,
}

impl<const N: usize> Chosen<N> {
    /// `word` gives the word with some number in some lane.
    pub fn new(tiles: usize, word: impl Fn(usize, usize) -> u64) -> Self {
        let words = (0..tiles.div_ceil(64)).map(|at| from_fn(|lane| word(at, lane)));
        Chosen { words: words.collect(), tiles }
    }

    /// Every tile in the first lane, and none in the others.
    pub fn whole(tiles: usize) -> Self {
        Chosen::new(tiles, |_, lane| if lane == 0 { u64::MAX } else { 0 })
    }

    /// The tiles of one lane, in every lane.
    pub fn repeated<const M: usize>(&self, lane: usize) -> Chosen<M> {
        Chosen::new(self.tiles, |at, _| self.words[at][lane])
    }

    /// About half of the tiles in each lane, and the same in every run.
    pub fn halves(tiles: usize) -> Self {
        Chosen::new(tiles, |at, lane| random_bits((N * at + lane) as u64))
    }

    /// In place of each tile one of these `pairs`, which a lane has if it has both of its tiles.
    pub fn both(&self, pairs: &[[u32; 2]]) -> Self {
        let has = |tile: u32, lane: usize| self.words[tile as usize / 64][lane] >> (tile % 64) & 1;
        Chosen::new(pairs.len(), |at, lane| {
            let some = pairs[64 * at..].iter().take(64).enumerate();
            some.map(|(bit, &[a, b])| (has(a, lane) & has(b, lane)) << bit).sum()
        })
    }

    /// Sets `masks` to that of each tile.
    #[inline(always)]
    pub fn write_masks(&self, masks: &mut Vec<Lanes<N>>) {
        masks.resize(self.tiles, Lanes::splat(0.0));
        for (tile, mask) in masks.iter_mut().enumerate() {
            *mask = self.mask(tile);
        }
    }

    /// 1 in the lanes that have `tile`, and 0 in the others.
    #[inline(always)]
    pub fn mask(&self, tile: usize) -> Lanes<N> {
        let (words, mut mask) = (&self.words[tile / 64], Lanes::splat(0.0));
        for (mask, word) in mask.0.iter_mut().zip(words) {
            *mask = f64::from_bits((word >> (tile % 64) & 1).wrapping_neg() & 1f64.to_bits());
        }
        mask
    }
}

/// One tile's number in the sum at some slot.
#[derive(Clone, Copy)]
struct Entry {
    tile: u32,
    slot: u32,
    value: f64,
}

#[derive(Default)]
pub(super) struct Sums {
    pub slots: usize,
    entries: Vec<Entry>,
    /// What long numbers add to each of those, if anything.
    low: Vec<f64>,
    tables: Option<Tables>,
}

/// The sums over each subset of four tiles. No sum straddles more lines of the cache than it must.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Table([Lanes<PANEL>; 16]);

impl Table {
    /// Leaves the empty subset as it is.
    #[inline(always)]
    fn fill(&mut self, tiles: &[Lanes<PANEL>; 4]) {
        for (bit, &tile) in tiles.iter().enumerate() {
            for others in 0..1 << bit {
                self.0[1 << bit | others] = self.0[others] + tile;
            }
        }
    }
}

struct Tables {
    slots: Vec<u32>,
    /// By panel of slots, and then by group of four tiles.
    numbers: Vec<[Lanes<PANEL>; 4]>,
    groups: usize,
    /// Slots that have a tabulated one's number in every tile, each with that one.
    twins: Vec<(u32, u32)>,
    /// Each other slot with its number of entries, and those entries in turn.
    runs: Vec<(u32, u32)>,
    rest: Vec<Entry>,
}

/// One of several sets of flips, which must be taken in turn.
#[derive(Clone, Copy)]
pub(super) struct Turn<'a, const N: usize> {
    pub all: &'a [Chosen<N>],
    pub at: usize,
}

impl<'a, const N: usize> Turn<'a, N> {
    pub fn only(chosen: &'a Chosen<N>) -> Self {
        Turn { all: std::slice::from_ref(chosen), at: 0 }
    }

    pub fn chosen(&self) -> &'a Chosen<N> {
        &self.all[self.at]
    }
}

/// Memory that is reused from turn to turn.
#[derive(Default)]
pub(super) struct Adder<const N: usize> {
    /// The tabulated sums of all turns, by panel and then by flip. A table is then made once for
    /// many flips.
    ahead: Vec<Lanes<PANEL>>,
    near: Vec<Table>,
    masks: Vec<Lanes<N>>,
}

impl Sums {
    pub fn new(slots: usize) -> Self {
        Sums { slots, ..Sums::default() }
    }

    #[inline]
    pub fn push(&mut self, tile: usize, slot: usize, value: f64) {
        if value != 0.0 {
            memory::check();
            self.entries.push(Entry { tile: tile as u32, slot: slot as u32, value });
        }
    }

    #[inline]
    pub fn push_long(&mut self, tile: usize, slot: usize, value: Long<f64>) {
        self.push(tile, slot, value.high);
        self.low.resize(self.entries.len(), value.low);
    }

    /// The tile, the slot and the value of each long number.
    pub fn each(&self) -> impl Iterator<Item = (usize, usize, Long<f64>)> + '_ {
        let long = |(entry, &low): (&Entry, &f64)| {
            (entry.tile as usize, entry.slot as usize, Long { high: entry.value, low })
        };
        self.entries.iter().zip(&self.low).map(long)
    }

    /// Prepares for many flips of so many `tiles`.
    pub fn tabulate(&mut self, tiles: usize) {
        let mut counts = memory::filled(0, self.slots);
        self.entries.iter().for_each(|entry| counts[entry.slot as usize] += 1);
        let is_common = |slot: &u32| 5 * counts[*slot as usize] >= tiles.max(15);
        let (common, groups) = ((0..self.slots as u32).filter(is_common), tiles.div_ceil(4).max(1));
        let slots: Vec<u32> = common.take(MOST_TABULATED / (4 * groups)).collect();
        let mut place = memory::filled(None, self.slots);
        slots.iter().zip(0u32..).for_each(|(&slot, at)| place[slot as usize] = Some(at));
        let (mut numbers, mut rest) = (memory::filled(0.0, slots.len() * 4 * groups), Vec::new());
        for entry in &self.entries {
            memory::check();
            match place[entry.slot as usize].map(|at| at as usize) {
                Some(at) => numbers[4 * groups * at + entry.tile as usize] += entry.value,
                None => rest.push(*entry),
            }
        }
        // In a balanced panel the levels' squares and floors are all alike, and half of the slots.
        let (mut first, mut twins) = (FxHashMap::<&[u64], u32>::default(), Vec::new());
        let is_new = |&(slot, numbers): &(u32, _)| {
            let same = *first.entry(bytemuck::cast_slice(numbers)).or_insert(slot);
            twins.extend((same != slot).then_some((slot, same)));
            same == slot
        };
        let (slots, numbers): (Vec<u32>, Vec<&[f64]>) =
            slots.into_iter().zip(numbers.chunks(4 * groups)).filter(is_new).unzip();
        let mut panels =
            memory::filled([Lanes::splat(0.0); 4], slots.len().div_ceil(PANEL) * groups);
        for (at, numbers) in numbers.iter().enumerate() {
            for (tile, &number) in numbers.iter().enumerate() {
                panels[at / PANEL * groups + tile / 4][tile % 4].0[at % PANEL] = number;
            }
        }
        // Runs of like lengths are together, so that the processor foresees where each ends.
        let order = |slot: u32| (slot / NEAR_SLOTS, counts[slot as usize], slot);
        let listed = (0..self.slots as u32).filter(|&slot| place[slot as usize].is_none());
        let mut runs: Vec<_> = listed.map(|slot| (slot, counts[slot as usize] as u32)).collect();
        runs.sort_unstable_by_key(|run| order(run.0));
        let rest = in_runs(&rest, &runs, self.slots);
        self.tables = Some(Tables { slots, numbers: panels, groups, twins, runs, rest });
    }

    /// Sets `sums` to those of the tiles whose `turn` it is.
    pub fn quickly<const N: usize>(
        &self,
        turn: Turn<N>,
        adder: &mut Adder<N>,
        sums: &mut Vec<Lanes<N>>,
    ) {
        vectorised(
            #[inline(always)]
            || {
                turn.chosen().write_masks(&mut adder.masks);
                let Some(tables) = &self.tables else {
                    zero(sums, self.slots);
                    return adder.add_listed(&self.entries, sums);
                };
                if sums.len() != self.slots {
                    zero(sums, self.slots);
                }
                adder.add_runs(tables, sums);
                if turn.at == 0 {
                    adder.look_ahead(tables, turn.all);
                }
                adder.hand_out(tables, turn, sums);
            },
        );
    }

    /// The same in long numbers.
    pub fn carefully<const N: usize>(&self, chosen: &Chosen<N>, sums: &mut Vec<Long<Lanes<N>>>) {
        vectorised(
            #[inline(always)]
            || {
                zero(sums, self.slots);
                for (entry, &low) in self.entries.iter().zip(&self.low) {
                    let (mask, sum) =
                        (chosen.mask(entry.tile as usize), &mut sums[entry.slot as usize]);
                    let (high, low) = (Lanes::splat(entry.value), Lanes::splat(low));
                    *sum = *sum + Long { high: mask * high, low: mask * low };
                }
            },
        );
    }
}

impl<const N: usize> Adder<N> {
    #[inline(always)]
    fn add_listed(&self, entries: &[Entry], sums: &mut [Lanes<N>]) {
        let masks = &self.masks[..];
        for entry in entries {
            let sum = &mut sums[entry.slot as usize];
            *sum = *sum + masks[entry.tile as usize] * Lanes::splat(entry.value);
        }
    }

    #[inline(always)]
    fn add_runs(&self, tables: &Tables, sums: &mut [Lanes<N>]) {
        let (masks, mut rest) = (&self.masks[..], &tables.rest[..]);
        for &(slot, count) in &tables.runs {
            let (mut sum, run) = (Lanes::splat(0.0), &rest[..count as usize]);
            for entry in run {
                sum = sum + masks[entry.tile as usize] * Lanes::splat(entry.value);
            }
            (sums[slot as usize], rest) = (sum, &rest[run.len()..]);
        }
    }

    #[inline(always)]
    fn look_ahead(&mut self, tables: &Tables, all: &[Chosen<N>]) {
        zero(&mut self.ahead, tables.slots.len().div_ceil(PANEL) * all.len() * N);
        self.near.resize(NEAR_TABLES, Table([Lanes::splat(0.0); 16]));
        for (panel, sums) in
            tables.numbers.chunks(tables.groups).zip(self.ahead.chunks_mut(all.len() * N))
        {
            for (first, groups) in (0..).step_by(4 * NEAR_TABLES).zip(panel.chunks(NEAR_TABLES)) {
                for (table, tiles) in self.near.iter_mut().zip(groups) {
                    table.fill(tiles);
                }
                let near = &self.near[..groups.len()];
                for (chosen, sums) in all.iter().zip(sums.chunks_mut(N)) {
                    for (word, total) in chosen.words[first / 64].iter().zip(sums) {
                        let (mut sum, mut word) = (*total, word >> (first % 64));
                        for table in near {
                            (sum, word) = (sum + table.0[word as usize & 15], word >> 4);
                        }
                        *total = sum;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn hand_out(&self, tables: &Tables, turn: Turn<N>, sums: &mut [Lanes<N>]) {
        for (slots, totals) in tables.slots.chunks(PANEL).zip(self.ahead.chunks(turn.all.len() * N))
        {
            let totals = &totals[turn.at * N..][..N];
            for (at, &slot) in slots.iter().enumerate().take(PANEL) {
                for (sum, total) in sums[slot as usize].0.iter_mut().zip(totals) {
                    *sum = total.0[at];
                }
            }
        }
        for &(slot, same) in &tables.twins {
            sums[slot as usize] = sums[same as usize];
        }
    }
}

/// The `entries` in the order of these `runs`, among so many `slots`.
fn in_runs(entries: &[Entry], runs: &[(u32, u32)], slots: usize) -> Vec<Entry> {
    let (mut next, mut end) = (memory::filled(0, slots), 0);
    for &(slot, count) in runs {
        (next[slot as usize], end) = (end, end + count as usize);
    }
    let mut sorted = memory::copy(entries);
    for entry in entries {
        sorted[next[entry.slot as usize]] = *entry;
        next[entry.slot as usize] += 1;
    }
    sorted
}

/// Makes `values` so many zeros.
#[inline(always)]
pub(super) fn zero<T: Arithmetic>(values: &mut Vec<T>, len: usize) {
    match values.len() == len {
        true => values.fill(T::splat(0.0)),
        false => *values = memory::filled(T::splat(0.0), len),
    }
}
