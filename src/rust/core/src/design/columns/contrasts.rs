//! The contrasts of some units: which rows they combine, and which levels of an effect.

use crate::design::scheme::distinct;
use crate::{memory, Column, Effect, Panel, Scheme};

const ABSENT: u32 = u32::MAX;
/// A sum this small beside its terms is zero but for rounding.
const CANCELLED: f64 = 1e-13;

/// Contrasts in the order of their units. Values carry the root of the regression
/// weight, so plain inner products of them are weighted ones.
pub(crate) struct Contrasts<'a> {
    pub scheme: &'a Scheme,
    /// `scheme.width` rows per contrast.
    pub(super) rows: Vec<u32>,
    pub slot: Vec<u32>,
    pub unit: Vec<u32>,
    /// The first row's coefficient, times the root of the weight.
    pub scale: Vec<f64>,
    /// Where `rows` are mostly neighbours in the data: each stretch's first row and contrasts.
    pub(super) stretches: Option<Vec<(u32, u32)>>,
}

impl<'a> Contrasts<'a> {
    pub fn of((panel, scheme): (&Panel, &'a Scheme), clusters: &[usize]) -> Self {
        Contrasts::new(panel, scheme, panel.layout.units_in(clusters))
    }

    /// The contrasts of about 64 units, spread over the panel.
    pub fn sample(panel: &Panel, scheme: &'a Scheme) -> Self {
        let units = panel.layout.units();
        Contrasts::new(panel, scheme, (0..units).step_by(units.div_ceil(64) | 1))
    }

    fn new(panel: &Panel, scheme: &'a Scheme, units: impl Iterator<Item = usize> + Clone) -> Self {
        let layout = &panel.layout;
        let rowwise =
            scheme.periods == [1] && scheme.calendar() == 1 && layout.rows.len() == layout.units();
        let size = match rowwise {
            true => units.clone().count(),
            false => units.clone().map(|unit| layout.span(unit).len()).sum(),
        };
        let expected = size / scheme.width;
        let mut new = Contrasts {
            scheme,
            rows: memory::with_capacity(if scheme.disjoint { size } else { size * scheme.width }),
            slot: Vec::with_capacity(expected),
            unit: Vec::with_capacity(expected),
            scale: Vec::new(),
            stretches: None,
        };
        if rowwise {
            units.for_each(|unit| new.unit.push(unit as u32));
            new.rows.extend(new.unit.iter().map(|&unit| layout.rows[unit as usize]));
        } else {
            let mut row_in = vec![ABSENT; scheme.calendar() + 1];
            for unit in units {
                memory::check();
                let (rows, periods) =
                    (&layout.rows[layout.span(unit)], &layout.periods[layout.span(unit)]);
                if periods.len() == scheme.calendar() {
                    new.rows.extend(scheme.periods.iter().map(|&period| rows[period as usize - 1]));
                    new.slot.extend(0..scheme.slots() as u32);
                } else {
                    new.add_with_holes(rows, periods, &mut row_in);
                }
                new.unit.resize(new.slot.len(), unit as u32);
            }
        }
        new.slot.resize(new.unit.len(), 0);
        new.stretches = new.find_stretches();
        new.scale = new.slot.iter().map(|&slot| scheme.lead[slot as usize]).collect();
        if let Some(weights) = panel.weights {
            new.weigh(weights);
        }
        new
    }

    fn find_stretches(&self) -> Option<Vec<(u32, u32)>> {
        let (width, mut stretches) = (self.scheme.width, Vec::new());
        if width > 1 && !self.scheme.differences {
            return None;
        }
        let mut rest = &self.rows[..];
        while !rest.is_empty() {
            let run;
            (run, rest) = rest.split_at(consecutive(rest));
            if run.len() % width != 0 || stretches.len() > self.len() / 16 {
                return None;
            }
            stretches.push((run[0], (run.len() / width) as u32));
        }
        Some(stretches)
    }

    fn add_with_holes(&mut self, rows: &[u32], periods: &[u32], row_in: &mut [u32]) {
        periods.iter().zip(rows).for_each(|(&period, &row)| row_in[period as usize] = row);
        let scheme = self.scheme;
        if scheme.differences && scheme.disjoint && scheme.slots() <= periods.len() {
            for (slot, pair) in (0..).zip(scheme.periods.chunks_exact(2)) {
                let found = [row_in[pair[0] as usize], row_in[pair[1] as usize]];
                if !found.contains(&ABSENT) {
                    self.rows.extend(found);
                    self.slot.push(slot);
                }
            }
        } else {
            for &slot in periods.iter().flat_map(|&period| &scheme.led_by[period as usize]) {
                let found = scheme.periods_of(slot).iter().map(|&period| row_in[period as usize]);
                if found.clone().all(|row| row != ABSENT) {
                    self.rows.extend(found);
                    self.slot.push(slot);
                }
            }
        }
        periods.iter().for_each(|&period| row_in[period as usize] = ABSENT);
    }

    /// One weight per contrast, the harmonic mean of its rows', commutes with a flip.
    fn weigh(&mut self, weights: Column) {
        for (scale, rows) in self.scale.iter_mut().zip(self.rows.chunks(self.scheme.width)) {
            let rows = distinct(rows);
            let inverse: f64 = rows.iter().map(|&row| weights.get(row).recip()).sum();
            *scale *= (rows.len() as f64 / inverse).sqrt();
        }
    }

    pub fn len(&self) -> usize {
        self.slot.len()
    }

    pub fn rows_of(&self, contrast: usize) -> &[u32] {
        &self.rows[contrast * self.scheme.width..][..self.scheme.width]
    }

    pub fn root_weight(&self, contrast: usize) -> f64 {
        self.scale[contrast] / self.scheme.lead[self.slot[contrast] as usize]
    }

    /// Sets `entries` to the levels of `effect` that one contrast involves, with their values.
    #[inline(always)]
    pub fn entries(&self, effect: &Effect, contrast: usize, entries: &mut Vec<(u32, f64)>) {
        entries.clear();
        let (level, scale) = (|row: u32| effect.codes[row as usize], self.scale[contrast]);
        match *self.rows_of(contrast) {
            [row] if effect.slope.is_none() => entries.push((level(row), scale)),
            [first, second] if effect.slope.is_none() && self.scheme.differences => {
                if level(first) != level(second) {
                    entries.extend([(level(first), scale), (level(second), -scale)]);
                }
            }
            _ => self.add_entries(effect, contrast, entries),
        }
    }

    fn add_entries(&self, effect: &Effect, contrast: usize, entries: &mut Vec<(u32, f64)>) {
        let mut size = 0.0;
        for (&row, ratio) in
            self.rows_of(contrast).iter().zip(self.scheme.ratios_of(self.slot[contrast]))
        {
            let level = effect.codes[row as usize];
            let value = effect.slope.map_or(*ratio, |slope| ratio * slope.get(row));
            size += value.abs();
            match entries.iter_mut().find(|entry| entry.0 == level) {
                Some(entry) => entry.1 += value,
                None => entries.push((level, value)),
            }
        }
        entries.retain(|entry| entry.1.abs() > CANCELLED * size);
        entries.iter_mut().for_each(|entry| entry.1 *= self.scale[contrast]);
    }

    /// The first of [`Contrasts::entries`], which is quicker to find for a plain effect.
    #[inline(always)]
    pub fn first_entry(
        &self,
        effect: &Effect,
        contrast: usize,
        scratch: &mut Vec<(u32, f64)>,
    ) -> Option<(u32, f64)> {
        if effect.slope.is_some() || !(self.scheme.differences || self.scheme.width == 1) {
            self.entries(effect, contrast, scratch);
            return scratch.first().copied();
        }
        let level = |at: usize| effect.codes[self.rows[at] as usize];
        let first = level(contrast * self.scheme.width);
        (self.scheme.width == 1 || first != level(2 * contrast + 1))
            .then(|| (first, self.scale[contrast]))
    }

    /// The contrasts of each unit.
    pub fn by_unit(&self) -> Vec<std::ops::Range<usize>> {
        let mut end = 0;
        let span = |run: &[u32]| {
            end += run.len();
            end - run.len()..end
        };
        self.unit.chunk_by(|a, b| a == b).map(span).collect()
    }

    /// The contrasts of each of `clusters`, which must be the clusters these were made from.
    pub fn spans(&self, panel: &Panel, clusters: &[usize]) -> Vec<std::ops::Range<usize>> {
        let mut end = 0;
        let span = |&cluster: &usize| {
            let (start, units) = (end, panel.layout.units_of(cluster));
            let most = (start + units.len() * self.scheme.slots().max(1)).min(self.len());
            end += self.unit[start..most].partition_point(|&unit| units.contains(&(unit as usize)));
            start..end
        };
        clusters.iter().map(span).collect()
    }
}

/// How many of the first `rows` count up by one.
fn consecutive(rows: &[u32]) -> usize {
    let follows = |(row, expected): (&u32, u32)| *row == expected;
    let blocks = rows.chunks_exact(32).zip((rows[0]..).step_by(32));
    let whole = |&(block, first): &(&[u32], u32)| {
        block.iter().zip(first..).fold(true, |all, pair| all & follows(pair))
    };
    let done = 32 * blocks.take_while(whole).count();
    let rest = rows[done..].iter().zip(rows[0] + done as u32..);
    done + rest.take_while(|&pair| follows(pair)).count()
}
