//! Removes fixed effects from contrasts without building their dummies.
//!
//! The effect with the most groups goes exactly, by group means. So does a second one in a
//! balanced panel. Any others go by conjugate gradients on what is left.

mod blocks;
mod dense;
mod effects;
mod means;
mod solver;
pub(super) mod whitened;

pub(crate) use effects::{vanishes, Grouped, Renumbering};

use crate::design::columns::contrasts::Contrasts;
use crate::utils::vector::norm;
use crate::{Effect, Error, Result, Stop};
use effects::{Columns, Sparse};
use means::Means;
use solver::Solver;

/// The share of a column's raw size that rounding alone can leave behind.
pub(crate) const ROUNDING: f64 = 1e-13;
/// Iteration ends when the effects explain this share of what is left of a column.
const CONVERGED: f64 = 1e-12;

/// The projection away from some fixed effects.
pub(crate) struct Absorber {
    means: Means,
    /// Means that cross the first, where there are no other effects.
    crossed: Option<Means>,
    rest: Option<Solver>,
}

impl Absorber {
    pub fn new(
        effects: &[Effect],
        contrasts: &Contrasts,
        levels: &mut Renumbering,
        stop: &Stop,
    ) -> Result<Self> {
        let (mut grouped, mut rest) = (Vec::new(), Sparse::default());
        for effect in effects.iter().filter(|effect| !vanishes(effect, contrasts.scheme)) {
            match Columns::new(effect, contrasts, levels, stop)? {
                Columns::Grouped(columns) if columns.count == 0 => {}
                Columns::Grouped(columns) => grouped.push(columns),
                sparse => rest.append(sparse),
            }
        }
        grouped.sort_by_key(|columns| std::cmp::Reverse(columns.count));
        let mut grouped = grouped.into_iter();
        let mut means = grouped.next().map_or_else(Means::default, Means::new);
        means.rounding = effects.iter().map(|effect| effect.rounding).fold(0.0, f64::max);
        let only_two = grouped.len() == 1 && rest.columns == 0;
        for columns in grouped {
            stop.check()?;
            if only_two && means.crosses(&columns) {
                return Ok(Absorber { means, crossed: Some(Means::new(columns)), rest: None });
            }
            match means.can_hold(&columns) {
                true => means.add(columns.value),
                false => rest.append(Columns::Grouped(columns)),
            }
        }
        let rest = (rest.columns > 0).then(|| Solver::new(rest, &means, contrasts.len(), stop));
        Ok(Absorber { rest: rest.transpose()?, means, crossed: None })
    }

    /// Whether one set of means is not enough. Residuals may then have a few digits fewer.
    pub fn iterates(&self) -> bool {
        self.rest.is_some() || self.crossed.is_some()
    }

    /// Each contrast's group, and vectors that are orthonormal within groups. Unless this
    /// iterates, they span the effects.
    pub fn bases(&self) -> (&[u32], &[Vec<f64>]) {
        (&self.means.groups.of, &self.means.basis)
    }

    /// Subtracts from `vector` its projection on [`Absorber::bases`].
    pub fn remove_means(&self, vector: &mut [f64]) {
        self.means.remove(vector);
    }

    /// The number of independent columns that the effects have.
    pub fn rank(&self, stop: &Stop) -> Result<usize> {
        let crossed = self.crossed.as_ref().map_or(0, |crossed| crossed.rank - 1);
        Ok(self.means.rank + crossed + self.rest.as_ref().map_or(Ok(0), |rest| rest.rank(stop))?)
    }

    /// Replaces `vector`, made from values of size `raw`, by its residual, and returns the
    /// residual's length. A residual that is only rounding becomes exactly zero.
    pub fn absorb(&self, vector: &mut [f64], raw: f64, stop: &Stop) -> Result<f64> {
        stop.check()?;
        let remove_means = |vector: &mut [f64]| {
            [&self.means].into_iter().chain(&self.crossed).for_each(|means| means.remove(vector));
            norm(vector)
        };
        let mut length = remove_means(vector);
        // A mean is only as precise as the values that it cancelled.
        if self.rest.is_some() || (length < 1e-3 * raw && length > 0.0) {
            length = remove_means(vector);
        }
        if let Some(rest) = &self.rest {
            length = match self.iterate(rest, vector, length, ROUNDING * raw, stop) {
                Err(Error::NoConvergence) => rest.remove_densely(&self.means, vector),
                found => found,
            }?;
        }
        if length <= ROUNDING * raw {
            vector.fill(0.0);
            length = 0.0;
        }
        Ok(length)
    }

    /// Like [`Absorber::absorb`], but counts the rounding in slopes too. Returns the residual's
    /// length, and `raw` raised to the size of values that would round as much.
    pub fn absorb_sized(&self, raw: f64, vector: &mut [f64], stop: &Stop) -> Result<(f64, f64)> {
        let leak = self.means.leak(vector);
        let mut length = self.absorb(vector, raw, stop)?;
        if length > 0.0 && length <= leak {
            vector.fill(0.0);
            length = 0.0;
        }
        Ok((length, raw.max(leak / ROUNDING)))
    }

    /// Each round starts from the true gradient, so errors do not build up.
    fn iterate(
        &self,
        rest: &Solver,
        vector: &mut [f64],
        mut length: f64,
        floor: f64,
        stop: &Stop,
    ) -> Result<f64> {
        for round in 0..12 {
            let gradient = rest.gradient(vector);
            let left = norm(&gradient);
            let accepted = if round < 6 { CONVERGED } else { 100.0 * CONVERGED };
            if length <= floor || left <= accepted * length {
                return Ok(length);
            }
            let goal = (1e-10 * left).max(0.3 * CONVERGED * length);
            rest.reduce(vector, gradient, goal, stop)?;
            self.means.remove(vector);
            length = norm(vector);
        }
        Err(Error::NoConvergence)
    }
}
