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
        Ok(Local { contrasts, absorber })
    }

    /// The levels of the spanning effects that a row is in, in order, with its weighted values.
    #[inline(always)]
    pub fn entries<'s>(
        &'s self,
        local: &Local,
        place: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + 's {
        let (row, root) = (local.contrasts.rows_of(place)[0], local.contrasts.scale[place]);
        self.spanning.iter().map(move |(effect, first)| {
            let value = effect.slope.map_or(root, |slope| root * slope.get(row));
            (first + effect.codes[row as usize] as usize - 1, value)
        })
    }

    /// Adds to `sums` the products of `vector` with the levels of the spanning effects.
    pub fn add_by_level(&self, local: &Local, vector: &[f64], sums: &mut [f64]) {
        for (place, own) in vector.iter().enumerate() {
            self.entries(local, place).for_each(|(level, value)| sums[level] += own * value);
        }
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
    /// Writes a moving column under `path`, and returns its raw sum of squares.
    pub fn write(
        &self,
        paths: &Paths,
        (column, path): (usize, usize),
        out: &mut [f64],
        stop: &Stop,
    ) -> Result<f64> {
        for (place, (out, root)) in out.iter_mut().zip(&self.contrasts.scale).enumerate() {
            *out = root * paths.value(column, path, self.contrasts.rows_of(place)[0]);
        }
        let raw = norm(out);
        self.absorber.absorb_sized(raw, out, stop)?;
        Ok(raw * raw)
    }
}
