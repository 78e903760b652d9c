//! Factors the cross-products of several sets of tiles at once, one in each lane.
//!
//! Everything is inlined into [`Elimination::factor`], so that it is compiled for each width of
//! vector that a processor may have.

use std::array::from_fn;

use super::number::{Arithmetic, Lanes, Number};
use super::sums::zero;
use super::system::System;
use super::update::Updater;
use crate::utils::noise::PROBES;
use crate::utils::vector::vectorised;
use crate::{Result, Stop};

/// What levels that are not in a system explain of its cross-products.
#[derive(Default)]
pub(super) struct Explained<const N: usize> {
    /// Columns by columns, from the diagonal on. An outcome's row has only that.
    pub products: Vec<Lanes<N>>,
    /// What that adds to the noise of each regressor.
    pub floors: Vec<Lanes<N>>,
}

/// The factor U of U' diag(`inverses`) U, and memory that is reused.
pub(super) struct Elimination<T, const N: usize> {
    /// The system's sums, which become the factor where they are in its pattern.
    pub values: Vec<T>,
    /// The reciprocal of each pivot; zero for a column that earlier ones span.
    pub inverses: Vec<T>,
    /// The size below which each pivot is zero.
    pub noise: Vec<Lanes<N>>,
    /// Each outcome's sum of squares, before anything explains it.
    pub squares: Vec<[f64; N]>,
    /// The largest share of a pivot that is noise.
    pub worst: [f64; N],
    /// The largest pivot that was taken for zero, as a share of its noise.
    pub discarded: [f64; N],
    /// What these numbers cannot resolve of each column's sum of squares.
    unresolved: Vec<Lanes<N>>,
    updater: Updater<T>,
}

impl<T, const N: usize> Default for Elimination<T, N> {
    fn default() -> Self {
        let (values, inverses, noise, squares, unresolved, updater) = Default::default();
        let (worst, discarded) = ([0.0; N], [0.0; N]);
        Elimination { values, inverses, noise, squares, worst, discarded, unresolved, updater }
    }
}

impl<T: Number<N>, const N: usize> Elimination<T, N> {
    /// Factors the sums in `values`, less what is `explained` of them.
    pub fn factor(
        &mut self,
        system: &System,
        explained: Option<&Explained<N>>,
        stop: &Stop,
    ) -> Result<()> {
        zero(&mut self.inverses, system.pivots());
        zero(&mut self.noise, system.pivots());
        zero(&mut self.unresolved, system.pivots());
        (self.worst, self.discarded) = ([0.0; N], [0.0; N]);
        self.squares.clear();
        let squares = &self.values[system.pattern.columns.len()..][..system.outcomes];
        self.squares.extend(squares.iter().map(|sum| sum.rounded()));
        vectorised(
            #[inline(always)]
            || {
                for j in 0..system.pivots() {
                    self.set_noise(system, j, explained);
                }
                if let Some(explained) = explained {
                    self.remove(system, explained);
                }
                for group in &system.pattern.groups {
                    stop.check()?;
                    for j in group.rows.clone() {
                        let earlier = (if group.linked { group.rows.start } else { j }, j);
                        self.updater.within(
                            &system.pattern,
                            earlier,
                            &self.inverses,
                            &mut self.values,
                        );
                        self.judge(system, j);
                    }
                    let rows = group.rows.clone();
                    self.updater.beyond(&system.pattern, rows, &self.inverses, &mut self.values);
                }
                Ok(())
            },
        )
    }

    /// Which columns the first lane kept.
    pub fn kept(&self) -> Vec<bool> {
        self.inverses.iter().map(|inverse| inverse.rounded()[0] > 0.0).collect()
    }

    /// Gives column `j` its own noise, and probes of that size.
    #[inline(always)]
    fn set_noise(&mut self, system: &System, j: usize, explained: Option<&Explained<N>>) {
        let (span, none) = (system.pattern.spans[j].clone(), Lanes::splat(0.0));
        self.unresolved[j] = Lanes(self.values[span.start].rounded()) * Lanes::splat(T::RESOLUTION);
        let floor = Lanes(self.values[system.floor(j)].rounded());
        self.noise[j] = self.unresolved[j] + floor + explained.map_or(none, |part| part.floors[j]);
        let root = self.noise[j].each(f64::sqrt);
        for (probe, &z) in self.values[span.end - PROBES..].iter_mut().zip(&system.probes[j]) {
            *probe = T::new(root * Lanes::splat(z), none);
        }
    }

    #[inline(always)]
    fn remove(&mut self, system: &System, explained: &Explained<N>) {
        let width = system.width();
        for j in 0..width {
            let len = if j < system.pivots() { width - j } else { 1 };
            let row = self.values[system.slot(j, j as u32)..].iter_mut();
            for (left, &part) in row.zip(&explained.products[j * width + j..][..len]) {
                *left = *left - T::new(part, Lanes::splat(0.0));
            }
        }
    }

    /// Decides in which lanes column `j` has a pivot.
    #[inline(always)]
    fn judge(&mut self, system: &System, j: usize) {
        let span = system.pattern.spans[j].clone();
        let (own, carried) =
            (self.noise[j].0, squares_of(&self.values[span.end - PROBES..span.end]).0);
        let noise: [f64; N] = from_fn(|lane| larger(carried[lane], own[lane]));
        let pivot = self.values[span.start].rounded();
        self.inverses[j] =
            self.values[span.start].inverse(from_fn(|lane| pivot[lane] > noise[lane]));
        let shares = Lanes(noise) * Lanes(self.inverses[j].rounded());
        self.worst = from_fn(|lane| larger(shares.0[lane], self.worst[lane]));
        self.noise[j] = Lanes(noise);
        // Doubles leave rounding that is near their noise, so there only a pivot that stands well
        // above what is unresolved of its column says anything.
        let least = self.unresolved[j] * Lanes::splat(if T::IS_FINAL { 0.0 } else { 100.0 });
        let is_lost = |lane: usize| (pivot[lane] <= noise[lane]) & (pivot[lane] > least.0[lane]);
        if (0..N).fold(false, |any, lane| any | is_lost(lane)) {
            for lane in (0..N).filter(|&lane| is_lost(lane)) {
                self.discarded[lane] = self.discarded[lane].max(pivot[lane] / noise[lane]);
            }
        }
    }
}

/// One instruction, where `f64::max` takes several.
#[inline(always)]
fn larger(new: f64, old: f64) -> f64 {
    if new > old {
        new
    } else {
        old
    }
}

/// The sum of squares of some probes.
#[inline(always)]
pub(super) fn squares_of<T: Number<N>, const N: usize>(probes: &[T]) -> Lanes<N> {
    let mut squares = Lanes::splat(0.0);
    for probe in probes {
        squares = squares + Lanes(probe.rounded()) * Lanes(probe.rounded());
    }
    squares
}
