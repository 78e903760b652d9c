//! Removes fixed effects in the inner product of GLS.
//!
//! Effects that belong to single units stay within them under the filter, and go exactly. The
//! others go by conjugate gradients, whose [`Blocks`] mostly solve them in one step.

use std::ops::Range;

use super::blocks::Blocks;
use super::dense::Dense;
use super::effects::{Grouped, Renumbering};
use super::means::Means;
use super::{Absorber, CONVERGED, ROUNDING};
use crate::design::columns::contrasts::Contrasts;
use crate::design::columns::filter::Filter;
use crate::utils::groups::Groups;
use crate::utils::vector::{add_scaled, dot, norm};
use crate::{memory, Effect, Result, Role, Serial, Stop};

/// A step this short beside its coefficients has too much of their rounding in it.
const CANCELLED: f64 = 1e-8;

/// The filter, and the projection away from the filtered effects.
pub(crate) struct Whitened {
    pub(crate) filter: Filter,
    means: Means,
    crossed: Option<Crossed>,
}

/// The effects whose levels are not single units, as columns B of unit length.
struct Crossed {
    effects: Vec<Grouped>,
    blocks: Blocks,
    dense: Dense,
}

impl Whitened {
    /// Also gives the unfiltered projection away from the units' own effects. Columns go through
    /// that first, so that the filter never sees the digits that it cancels.
    pub fn new(
        effects: &[Effect],
        contrasts: &Contrasts,
        serial: Serial,
        levels: &mut Renumbering,
        stop: &Stop,
    ) -> Result<(Absorber, Self)> {
        let filter = Filter::new(contrasts, serial);
        let (own, others) = split_effects(effects, contrasts, &filter, levels);
        let mut plain = Absorber::new(&own, contrasts, levels, stop)?;
        assert!(!plain.iterates(), "a unit's own effects go exactly");
        let means = whitened_means(&plain.means, &filter);
        let all = 0..contrasts.len();
        let columns = |effect| Grouped::by_first_level(effect, contrasts, all.clone(), levels);
        let effects: Vec<_> = others.iter().map(columns).collect();
        let alike =
            |unit: &Range<usize>| contrasts.slot[unit.clone()] == contrasts.slot[..unit.len()];
        let crossed = match &effects[..] {
            [] => None,
            // Every unit has the same filter, which then keeps the periods' means at zero.
            [only] if plain.means.crosses(only) && filter.units.iter().all(alike) => {
                plain.crossed = effects.into_iter().next().map(Means::new);
                None
            }
            _ => {
                let effects: Vec<_> = effects.into_iter().map(normalised).collect();
                let blocks = Blocks::new(&effects, &contrasts.slot, (&filter, &means), stop)?;
                Some(Crossed { effects, blocks, dense: Dense::default() })
            }
        };
        Ok((plain, Whitened { filter, means, crossed }))
    }

    /// Whether residuals may have a few digits fewer.
    pub fn iterates(&self) -> bool {
        self.crossed.is_some()
    }

    /// Like [`Absorber::absorb_sized`], but the residual is filtered.
    pub fn absorb(
        &self,
        mut raw: f64,
        vector: &mut [f64],
        scratch: &mut Vec<f64>,
        stop: &Stop,
    ) -> Result<(f64, f64)> {
        self.filter.whiten(vector);
        self.means.remove(vector);
        let length = match &self.crossed {
            Some(crossed) => self.iterate(crossed, vector, &mut raw, scratch, stop)?,
            None => norm(vector),
        };
        if length <= ROUNDING * raw {
            vector.fill(0.0);
            return Ok((0.0, raw));
        }
        Ok((length, raw))
    }

    /// Each step starts from the true gradient, and is made anew from its coefficients, so
    /// errors do not build up.
    fn iterate(
        &self,
        crossed: &Crossed,
        vector: &mut [f64],
        raw: &mut f64,
        scratch: &mut Vec<f64>,
        stop: &Stop,
    ) -> Result<f64> {
        if scratch.len() < vector.len() {
            *scratch = memory::zeros(vector.len() + vector.len() / 8);
        }
        let (step, mut length) = (&mut scratch[..vector.len()], norm(vector));
        let (mut last, mut cleaned_at): (Option<(Vec<f64>, f64)>, _) = (None, length);
        let most = 20 * crossed.blocks.columns() + 1000;
        for done in 0..most {
            stop.check()?;
            self.filter.transpose(vector, step);
            let gradient = crossed.sums(step);
            let accepted = if 2 * done < most { CONVERGED } else { 100.0 * CONVERGED };
            if length <= ROUNDING * *raw || norm(&gradient) <= accepted * length {
                return Ok(length);
            }
            let mut direction = gradient.clone();
            crossed.blocks.solve(&mut direction);
            let descent = dot(&direction, &gradient);
            if let Some((earlier, its_descent)) = last {
                add_scaled(&mut direction, descent / its_descent, &earlier);
            }
            crossed.combine(&direction, step);
            self.filter.whiten(step);
            self.means.remove(step);
            let (squared, size) = (dot(step, step), norm(&direction));
            if descent <= 0.0 || squared.sqrt() <= CANCELLED * size {
                break;
            }
            let multiple = dot(step, vector) / squared;
            add_scaled(vector, -multiple, step);
            // Effects that nearly cancel each other leave their own rounding behind.
            *raw = raw.max(multiple.abs() * size / 50.0);
            (length, last) = (norm(vector), Some((direction, descent)));
            if length < 0.03 * cleaned_at {
                self.means.remove(vector);
                (length, last) = (norm(vector), None);
                cleaned_at = length;
            }
        }
        self.remove_densely(crossed, vector)
    }

    fn remove_densely(&self, crossed: &Crossed, vector: &mut [f64]) -> Result<f64> {
        let columns = crossed.blocks.columns();
        let write = |j: usize, out: &mut [f64]| {
            let axis: Vec<f64> = (0..columns).map(|other| f64::from(other == j)).collect();
            crossed.combine(&axis, out);
            self.filter.whiten(out);
            self.means.remove(out);
        };
        self.means.remove(vector);
        crossed.dense.remove(columns, write, vector)
    }
}

impl Crossed {
    /// B' times `vector`. Each effect has a last entry for the rows in none of its columns.
    fn sums(&self, vector: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.blocks.columns()];
        let mut rest = &mut sums[..];
        for effect in &self.effects {
            let own;
            (own, rest) = rest.split_at_mut(effect.count + 1);
            effect.groups.sum_products(&effect.value, vector, own);
        }
        sums
    }

    /// Sets `out` to B times `coefficients`.
    fn combine(&self, mut coefficients: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for effect in &self.effects {
            for ((out, &column), value) in out.iter_mut().zip(&effect.groups.of).zip(&effect.value)
            {
                *out += value * coefficients[column as usize];
            }
            coefficients = &coefficients[effect.count + 1..];
        }
    }
}

/// The units' own effects, with a plain one first, and the others. Without a plain one, a unit's
/// slopes count as others.
fn split_effects<'a>(
    effects: &[Effect<'a>],
    contrasts: &Contrasts,
    filter: &Filter,
    levels: &mut Renumbering,
) -> (Vec<Effect<'a>>, Vec<Effect<'a>>) {
    let mut is_own = |effect: &Effect| {
        levels.restart(effect.levels);
        let level = |row: &u32| effect.codes[*row as usize];
        let mut units =
            (0..).zip(&filter.units).map(|(at, unit)| (at, &contrasts.rows[unit.clone()]));
        effect.role == Role::Unit
            || units.all(|(at, rows)| {
                levels.number(level(&rows[0])) == at
                    && rows.iter().all(|row| level(row) == level(&rows[0]))
            })
    };
    let (mut own, mut others): (Vec<_>, Vec<_>) = effects.iter().partition(|effect| is_own(effect));
    own.sort_by_key(|effect: &Effect| effect.slope.is_some());
    if own.first().is_some_and(|effect| effect.slope.is_some()) {
        others.append(&mut own);
    }
    own.iter_mut().for_each(|effect| effect.role = Role::Other);
    (own, others)
}

fn whitened_means(plain: &Means, filter: &Filter) -> Means {
    let mut basis = plain.basis.iter().map(|vector| {
        let mut vector = memory::copy(vector);
        filter.whiten(&mut vector);
        vector
    });
    let Some(value) = basis.next() else { return Means::default() };
    let groups = Groups::new(plain.groups.of.clone());
    let mut means = Means::new(Grouped { groups, value, count: plain.bins - 1 });
    basis.for_each(|vector| means.add(vector));
    means
}

fn normalised(mut effect: Grouped) -> Grouped {
    let mut scales = vec![0.0; effect.count + 1];
    effect.groups.sum_products(&effect.value, &effect.value, &mut scales);
    scales.iter_mut().filter(|sum| **sum > 0.0).for_each(|sum| *sum = sum.sqrt().recip());
    let rows = effect.value.iter_mut().zip(&effect.groups.of);
    rows.for_each(|(value, &column)| *value *= scales[column as usize]);
    effect
}
