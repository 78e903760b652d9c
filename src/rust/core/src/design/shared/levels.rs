//! Removes plain fixed effects from a column of the whole sample.
//!
//! The effect with the most levels goes by its means, and the others by conjugate gradients. This
//! takes half of an absorber's time, but leaves to that whatever is delicate.

use crate::utils::vector::{add_scaled, dot};
use crate::{memory, Column, Panel, Result, Stop};

/// The share of a sum of squares that the levels may still explain. An estimate is off by as much.
const SETTLED: f64 = 1e-11;
/// A column with less than this share of its sum of squares left may have been absorbed.
const FAINT: f64 = 1e-9;
const MOST_STEPS: usize = 100;

/// Everything is in the order of the layout, and values carry the root of their weight.
pub(super) struct Levels<'a> {
    rows: &'a [u32],
    roots: Vec<f64>,
    finest: Codes,
    others: Vec<Codes>,
}

struct Codes {
    of: Vec<u32>,
    /// The reciprocal of each level's weight.
    inverses: Vec<f64>,
}

impl Codes {
    fn new(of: Vec<u32>, levels: usize, roots: &[f64]) -> Self {
        let mut new = Codes { of, inverses: memory::zeros(levels + 1) };
        new.inverses = new.products(roots, roots);
        new.inverses.iter_mut().filter(|sum| **sum > 0.0).for_each(|sum| *sum = sum.recip());
        new
    }

    /// Each level's product with `values`.
    fn products(&self, roots: &[f64], values: &[f64]) -> Vec<f64> {
        // A unit's rows are neighbours, whose sum need not pass through memory.
        let (mut sums, mut level, mut run) = (memory::zeros(self.inverses.len()), 0, 0.0);
        for ((&own, root), value) in self.of.iter().zip(roots).zip(values) {
            if own != level {
                sums[std::mem::replace(&mut level, own) as usize] += std::mem::take(&mut run);
            }
            run += root * value;
        }
        sums[level as usize] += run;
        sums
    }

    /// Each level's weighted mean, and the sum of squares that those explain.
    fn means(&self, roots: &[f64], values: &[f64]) -> (Vec<f64>, f64) {
        let products = self.products(roots, values);
        let means = Vec::from_iter(products.iter().zip(&self.inverses).map(|(a, b)| a * b));
        let explained = dot(&means, &products);
        (means, explained)
    }

    fn subtract(&self, coefficients: &[f64], roots: &[f64], values: &mut [f64]) {
        for ((value, &level), root) in values.iter_mut().zip(&self.of).zip(roots) {
            *value -= root * coefficients[level as usize];
        }
    }
}

impl<'a> Levels<'a> {
    /// `panel` has at least one effect, and no slopes.
    pub fn new(panel: &Panel<'a>) -> Self {
        let (rows, mut effects) = (panel.layout.rows, panel.effects.clone());
        effects.sort_by_key(|effect| std::cmp::Reverse(effect.levels));
        let roots = gathered(rows, |row| panel.weights.map_or(1.0, |all| all.get(row).sqrt()));
        let mut all = effects.iter().map(|effect| {
            Codes::new(gathered(rows, |row| effect.codes[row as usize]), effect.levels, &roots)
        });
        let (finest, others) = (all.next().expect("one effect"), all.collect());
        Levels { rows, roots, finest, others }
    }

    /// What the effects leave of `column`. `None` if that is next to nothing, or slow to settle.
    pub fn residuals(&self, column: Column, stop: &Stop) -> Result<Option<Vec<f64>>> {
        let mut left = gathered(self.rows, |row| column.get(row));
        left.iter_mut().zip(&self.roots).for_each(|(value, root)| *value *= root);
        let least = FAINT * dot(&left, &left);
        self.demean(&mut left);
        // The negative of the direction, which is kept by rows.
        let (mut away, mut previous) = (memory::zeros(left.len()), f64::INFINITY);
        for _ in 0..MOST_STEPS {
            stop.check()?;
            let means = self.others.iter().map(|codes| codes.means(&self.roots, &left));
            let (means, sizes): (Vec<_>, Vec<f64>) = means.unzip();
            let (size, rest) = (sizes.iter().sum::<f64>(), dot(&left, &left));
            if rest.is_nan() || rest <= least {
                break;
            } else if size <= SETTLED * rest {
                return Ok(Some(left));
            }
            away.iter_mut().for_each(|value: &mut f64| *value *= size / previous);
            for (codes, means) in self.others.iter().zip(&means) {
                codes.subtract(means, &self.roots, &mut away);
            }
            self.demean(&mut away);
            add_scaled(&mut left, size / dot(&away, &away), &away);
            previous = size;
        }
        Ok(None)
    }

    fn demean(&self, values: &mut [f64]) {
        self.finest.subtract(&self.finest.means(&self.roots, values).0, &self.roots, values);
    }
}

fn gathered<T>(rows: &[u32], value: impl Fn(u32) -> T) -> Vec<T> {
    let mut all = memory::with_capacity(rows.len());
    all.extend(rows.iter().map(|&row| value(row)));
    all
}
