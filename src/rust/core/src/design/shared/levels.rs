//! Fits plain fixed effects to a column of the whole sample, with no vector as long as the rows.
//!
//! The effect with the most levels goes by its means, and the others by conjugate gradients. This
//! takes a third of an absorber's time, but leaves to that whatever is delicate.

use crate::utils::vector::add_scaled;
use crate::{memory, Column, Effect, Panel, Result, Stop};

/// The share of a sum of squares that the levels may still explain. An estimate is off by as much.
const SETTLED: f64 = 1e-13;
/// A column with less than this share of its sum of squares left may have been absorbed.
const FAINT: f64 = 1e-9;
const MOST_STEPS: usize = 100;

pub(super) struct Levels<'a> {
    /// The rows in use, in the order of the data.
    rows: Vec<u32>,
    weights: Option<Column<'a>>,
    finest: &'a [u32],
    /// The other effects' codes, each with the place of its levels among all of theirs.
    others: Vec<(&'a [u32], usize)>,
    /// The reciprocal of each level's weight.
    inverses: ByLevel,
}

#[derive(Default)]
pub(super) struct ByLevel {
    finest: Vec<f64>,
    others: Vec<f64>,
}

impl<'a> Levels<'a> {
    /// `panel` has at least one effect, and no slopes.
    pub fn new(panel: &Panel<'a>) -> Self {
        let mut effects: Vec<Effect> = panel.effects.clone();
        effects.sort_by_key(|effect| std::cmp::Reverse(effect.levels));
        let (mut rows, mut others) = (memory::copy(panel.layout.rows), Vec::new());
        if !rows.is_sorted() {
            let mut is_used = memory::filled(false, effects[0].codes.len());
            rows.drain(..).for_each(|row| is_used[row as usize] = true);
            rows.extend((0..).zip(is_used).filter(|row| row.1).map(|row| row.0));
        }
        let mut count = 0;
        for effect in &effects[1..] {
            others.push((effect.codes, count));
            count += effect.levels + 1;
        }
        let inverses = ByLevel::default();
        let new =
            Levels { rows, weights: panel.weights, finest: effects[0].codes, others, inverses };
        let mut inverses = ByLevel {
            finest: new.sum_by_finest(effects[0].levels + 1, |_| 1.0),
            others: new.sum_by_others(count, |_| 1.0).0,
        };
        for weight in inverses.finest.iter_mut().chain(&mut inverses.others) {
            *weight = if *weight > 0.0 { weight.recip() } else { 0.0 };
        }
        Levels { inverses, ..new }
    }

    #[inline(always)]
    pub fn weight(&self, row: u32) -> f64 {
        self.weights.map_or(1.0, |weights| weights.get(row))
    }

    /// What the levels, with these `coefficients`, give in a row.
    #[inline(always)]
    pub fn fitted(&self, coefficients: &ByLevel, row: u32) -> f64 {
        coefficients.finest[self.finest[row as usize] as usize]
            + self.of_others(&coefficients.others, row)
    }

    /// The levels' coefficients. `None` if they leave next to nothing, or are slow to settle.
    pub fn fit(&self, column: Column, stop: &Stop) -> Result<Option<ByLevel>> {
        let (mut finest, mut left, mut rest) = self.demean(|row| column.get(row));
        let explained = finest.iter().zip(&self.inverses.finest).filter(|level| *level.1 > 0.0);
        let whole = rest + explained.map(|(mean, inverse)| mean * mean / inverse).sum::<f64>();
        let [mut others, mut direction] = [(); 2].map(|()| memory::zeros(left.len()));
        let mut previous = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            stop.check()?;
            let scaled = || left.iter().zip(&self.inverses.others);
            let size: f64 = scaled().map(|(left, inverse)| left * left * inverse).sum();
            if rest.is_nan() || rest <= FAINT * whole {
                break;
            } else if size <= SETTLED * rest {
                return Ok(Some(ByLevel { finest, others }));
            }
            for (direction, (left, inverse)) in direction.iter_mut().zip(scaled()) {
                *direction = left * inverse + size / previous * *direction;
            }
            let (means, image, curvature) = self.demean(|row| self.of_others(&direction, row));
            let step = size / curvature;
            add_scaled(&mut others, step, &direction);
            add_scaled(&mut finest, -step, &means);
            add_scaled(&mut left, -step, &image);
            (rest, previous) = (rest - step * size, size);
        }
        Ok(None)
    }

    #[inline(always)]
    fn of_others(&self, coefficients: &[f64], row: u32) -> f64 {
        let own = |&(codes, first): &(&[u32], usize)| first + codes[row as usize] as usize;
        self.others.iter().map(|effect| coefficients[own(effect)]).sum()
    }

    /// The finest levels' means of some values. Also the products of what is left with the other
    /// levels, and with itself.
    fn demean(&self, value: impl Fn(u32) -> f64) -> (Vec<f64>, Vec<f64>, f64) {
        let mut means = self.sum_by_finest(self.inverses.finest.len(), &value);
        means.iter_mut().zip(&self.inverses.finest).for_each(|(sum, inverse)| *sum *= inverse);
        let left = |row: u32| value(row) - means[self.finest[row as usize] as usize];
        let (products, squares) = self.sum_by_others(self.inverses.others.len(), left);
        (means, products, squares)
    }

    fn sum_by_finest(&self, levels: usize, value: impl Fn(u32) -> f64) -> Vec<f64> {
        // A unit's rows are mostly neighbours, whose sum then need not pass through memory.
        let (mut sums, mut level, mut run) = (memory::zeros(levels), 0, 0.0);
        for &row in &self.rows {
            let own = self.finest[row as usize] as usize;
            if own != level {
                sums[std::mem::replace(&mut level, own)] += std::mem::take(&mut run);
            }
            run += self.weight(row) * value(row);
        }
        sums[level] += run;
        sums
    }

    /// Also returns the sum of squares.
    fn sum_by_others(&self, levels: usize, value: impl Fn(u32) -> f64) -> (Vec<f64>, f64) {
        let (mut sums, mut squares) = (memory::zeros(levels), 0.0);
        for &row in &self.rows {
            let value = value(row);
            let weighted = self.weight(row) * value;
            squares += weighted * value;
            for &(codes, first) in &self.others {
                sums[first + codes[row as usize] as usize] += weighted;
            }
        }
        (sums, squares)
    }
}
