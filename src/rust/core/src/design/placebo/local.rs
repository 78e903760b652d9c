//! One cluster at a time, with the effects that lie within clusters removed.

use std::ops::Range;

use super::paths::Paths;
use crate::design::columns::{Absorber, Contrasts, Renumbering};
use crate::utils::vector::norm;
use crate::{Effect, Panel, Result, Runner, Scheme, Stop};

/// A panel whose effects are sorted by whether they lie within clusters.
pub(super) struct Sorted<'a> {
    pub panel: &'a Panel<'a>,
    pub scheme: &'a Scheme,
    nested: Vec<Effect<'a>>,
    /// Each with the place of its first level among those of them all.
    spanning: Vec<(Effect<'a>, usize)>,
    pub levels: usize,
}

pub(super) struct Local<'a> {
    pub contrasts: Contrasts<'a>,
    pub absorber: Absorber,
    /// For each spanning effect, each row's level among those of them all, and its weighted value.
    /// The data's rows may be in no order, so these are looked up once.
    spanning: Vec<(Vec<u32>, Vec<f64>)>,
}

impl<'a> Sorted<'a> {
    pub fn new(panel: &'a Panel<'a>, scheme: &'a Scheme, runner: &Runner) -> Result<Self> {
        let within = runner.map(panel.effects.len(), 2 * panel.layout.rows.len(), |index, _| {
            Ok(panel.effects[index].lies_within(&panel.layout, |cluster| cluster))
        })?;
        let mut new = Sorted { panel, scheme, nested: vec![], spanning: vec![], levels: 0 };
        for (&effect, within) in panel.effects.iter().zip(within) {
            if within {
                new.nested.push(effect);
            } else {
                new.spanning.push((effect, new.levels));
                new.levels += effect.levels;
            }
        }
        Ok(new)
    }

    pub fn local(&self, cluster: usize, met: &mut Renumbering, stop: &Stop) -> Result<Local<'a>> {
        let contrasts = Contrasts::of((self.panel, self.scheme), &[cluster]);
        let absorber = Absorber::new(&self.nested, &contrasts, met, stop)?;
        let rows = self.panel.layout.rows_of(cluster);
        let of_effect = |(effect, first): &(Effect, usize)| {
            let levels = rows.iter().map(|&row| *first as u32 + effect.codes[row as usize] - 1);
            let mut values = contrasts.scale.clone();
            if let Some(slope) = effect.slope {
                values.iter_mut().zip(rows).for_each(|(value, &row)| *value *= slope.get(row));
            }
            (levels.collect(), values)
        };
        let spanning = self.spanning.iter().map(of_effect).collect();
        Ok(Local { contrasts, absorber, spanning })
    }

    /// The profile of each row of a cluster.
    pub fn profiles(&self, cluster: usize, paths: &Paths) -> Vec<u32> {
        self.panel.layout.rows_of(cluster).iter().map(|&row| paths.profile[row as usize]).collect()
    }

    /// At most `count` runs of clusters. They depend on the design alone, so that no sum depends
    /// on the number of threads.
    pub fn tasks(&self, count: usize) -> Vec<Range<usize>> {
        let clusters = self.panel.layout.clusters();
        let size = clusters.div_ceil(count.max(1));
        (0..clusters).step_by(size).map(|first| first..clusters.min(first + size)).collect()
    }
}

impl Local<'_> {
    /// The levels of the spanning effects that a row is in, in order, with its weighted values.
    #[inline(always)]
    pub fn entries(&self, place: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.spanning.iter().map(move |(levels, values)| (levels[place] as usize, values[place]))
    }

    /// Adds to `sums` the products of `vector` with the levels of the spanning effects.
    pub fn add_by_level(&self, vector: &[f64], sums: &mut [f64]) {
        for (levels, values) in &self.spanning {
            for ((&level, value), own) in levels.iter().zip(values).zip(vector) {
                sums[level as usize] += own * value;
            }
        }
    }

    /// Writes a moving column under `path`, and returns its raw sum of squares.
    pub fn write(
        &self,
        (paths, profiles): (&Paths, &[u32]),
        (column, path): (usize, usize),
        out: &mut [f64],
        stop: &Stop,
    ) -> Result<f64> {
        for ((out, root), &profile) in out.iter_mut().zip(&self.contrasts.scale).zip(profiles) {
            *out = root * paths.value(column, path, profile);
        }
        let raw = norm(out);
        self.absorber.absorb_sized(raw, out, stop)?;
        Ok(raw * raw)
    }
}
