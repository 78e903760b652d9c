//! Reads the coefficients from a factor, and whether each can be estimated.

use std::array::from_fn;

use super::eliminate::{squares_of, Elimination};
use super::number::{Arithmetic, Lanes, Number};
use super::sums::zero;
use super::system::System;
use crate::utils::noise::PROBES;
use crate::utils::vector::vectorised;
use crate::{Result, Stop};

/// Beyond so many terms, doubles read them all at once.
const FEW_TERMS: usize = 12;
/// A need that probes put within this factor above the variance is left to longer numbers.
const PROBED_DOUBT: f64 = 1e4;

/// The regressions on `N` sets of tiles.
pub(super) struct Solution<const N: usize> {
    /// For each term asked for, 1 / <D, D>; NaN where it is not estimable.
    pub variances: Vec<[f64; N]>,
    /// By term and then by outcome. They mean nothing where the variance is NaN.
    pub coefficients: Vec<[f64; N]>,
    /// For each outcome, its sum of squares, and its residuals'.
    pub squares: Vec<[f64; N]>,
    pub unexplained: Vec<[f64; N]>,
    /// For each outcome, the error that rounding could give a coefficient of variance 1.
    pub errors: Vec<[f64; N]>,
    /// The lanes that need longer numbers.
    pub doubtful: [bool; N],
    /// Only from long numbers. For each term asked for, how far the columns' noise moves its
    /// coefficient for each unit of the residuals.
    pub sensitivities: Vec<[f64; N]>,
    /// The largest pivot that was taken for zero, as a share of its noise.
    pub discarded: [f64; N],
}

/// Memory that is reused from factor to factor.
pub(super) struct Reader<T> {
    /// One row by column, or the solutions of [`Reading::substitute`] by pivot.
    row: Vec<T>,
}

impl<T> Default for Reader<T> {
    fn default() -> Self {
        Reader { row: Vec::new() }
    }
}

impl<T: Arithmetic> Reader<T> {
    pub fn read<const N: usize>(
        &mut self,
        (system, factor): (&System, &Elimination<T, N>),
        terms: &[usize],
        stop: &Stop,
    ) -> Result<Solution<N>>
    where
        T: Number<N>,
    {
        let mut solution = Solution {
            variances: Vec::with_capacity(terms.len()),
            coefficients: Vec::with_capacity(terms.len() * system.outcomes),
            squares: factor.squares.clone(),
            unexplained: Vec::new(),
            errors: Vec::new(),
            doubtful: from_fn(|lane| {
                factor.worst[lane] * T::DOUBT > 1.0 || factor.discarded[lane] > 0.0
            }),
            sensitivities: Vec::new(),
            discarded: factor.discarded,
        };
        let mut reading = Reading { system, factor, row: &mut self.row, solution: &mut solution };
        vectorised(
            #[inline(always)]
            || {
                if !T::IS_FINAL && terms.len() > FEW_TERMS {
                    reading.read_all(terms);
                } else {
                    zero(reading.row, system.width() + PROBES);
                    for &term in terms {
                        stop.check()?;
                        reading.read_term(system.terms[term]);
                    }
                }
                for outcome in 0..system.outcomes {
                    reading.read_outcome(outcome);
                }
                Ok(())
            },
        )?;
        Ok(solution)
    }
}

struct Reading<'a, T, const N: usize> {
    system: &'a System,
    factor: &'a Elimination<T, N>,
    row: &'a mut Vec<T>,
    solution: &'a mut Solution<N>,
}

impl<T: Number<N>, const N: usize> Reading<'_, T, N> {
    /// Carries a unit in column `first` through the later pivots. That leaves minus its
    /// coefficients under the outcomes, and under each dropped column its weight in that column.
    #[inline(always)]
    fn read_term(&mut self, first: usize) {
        let (system, factor, row) = (self.system, self.factor, &mut self.row[..]);
        row[first] = T::splat(1.0);
        let (mut variance, mut needed) = (Lanes::splat(0.0), [0.0f64; N]);
        for i in first..system.pivots() {
            let (weight, inverse) = (row[i].rounded(), factor.inverses[i].rounded());
            if weight.iter().fold(true, |none, &value| none & (value == 0.0)) {
                continue;
            }
            let (multiple, span) = (row[i] * factor.inverses[i], system.pattern.spans[i].clone());
            variance = variance + Lanes(multiple.rounded()) * Lanes(weight);
            // A dropped column that needs this term could take its place. This is the largest such
            // squared weight, in units of that column's noise.
            for lane in 0..N {
                let need = weight[lane] * weight[lane] / factor.noise[i].0[lane];
                let counts = (inverse[lane] == 0.0) & (need > needed[lane]);
                needed[lane] = if counts { need } else { needed[lane] };
            }
            let later = span.start + 1..span.end;
            for (&column, &value) in
                system.pattern.columns[later.clone()].iter().zip(&factor.values[later])
            {
                let left = &mut row[column as usize];
                *left = *left - multiple * value;
            }
        }
        for value in &row[system.pivots()..system.width()] {
            self.solution.coefficients.push((T::splat(0.0) - *value).rounded());
        }
        if T::IS_FINAL {
            self.solution.sensitivities.push(squares_of(&row[system.width()..]).each(f64::sqrt).0);
        }
        row[first..].fill(T::splat(0.0));
        self.add_variance(first, variance, Lanes(needed), 1.0);
    }

    /// The term in column `at` is estimable unless it is `needed` over `margin` times its variance.
    #[inline(always)]
    fn add_variance(&mut self, at: usize, variance: Lanes<N>, needed: Lanes<N>, margin: f64) {
        let (own, mut variances) = (self.factor.inverses[at].rounded(), [0.0; N]);
        for lane in 0..N {
            let (variance, needed) = (variance.0[lane].max(own[lane]), needed.0[lane]);
            let estimable = (own[lane] > 0.0) & (needed <= margin * variance);
            self.solution.doubtful[lane] |= estimable & (needed * T::DOUBT > variance);
            variances[lane] = if estimable { variance } else { f64::NAN };
        }
        self.solution.variances.push(variances);
    }

    /// Like [`Reading::read_term`] for each of `terms`, but with rough variances.
    #[inline(always)]
    fn read_all(&mut self, terms: &[usize]) {
        let outcomes = self.system.outcomes;
        let width = (outcomes + 2 * PROBES).next_multiple_of(3);
        self.substitute(width);
        for at in terms.iter().map(|&term| self.system.terms[term]) {
            let (coefficients, probes) = self.row[at * width..].split_at(outcomes);
            self.solution.coefficients.extend(coefficients.iter().map(|value| value.rounded()));
            let (spread, needed) =
                (squares_of(&probes[..PROBES]), squares_of(&probes[PROBES..2 * PROBES]));
            self.add_variance(at, spread, needed, PROBED_DOUBT);
        }
    }

    /// Solves from the last pivot up for the outcomes, for noise in the pivots, and for noise in
    /// the dropped columns. The first noise measures each term's variance and the second its need,
    /// both roughly, which is enough to tell rounding from a real need.
    #[inline(always)]
    fn substitute(&mut self, width: usize) {
        let (system, factor, none) = (self.system, self.factor, Lanes::splat(0.0));
        let (first, outcomes) = (system.first_term(), system.outcomes);
        self.row.resize(system.pivots() * width, T::splat(0.0));
        for i in (first..system.pivots()).rev() {
            let (own, later) = self.row[i * width..].split_at_mut(width);
            let tail = system.pattern.spans[i].end - PROBES - outcomes;
            let links = system.pattern.spans[i].start + 1..tail;
            own.fill(T::splat(0.0));
            own[..outcomes].copy_from_slice(&factor.values[tail..][..outcomes]);
            for (three, own) in own.chunks_exact_mut(3).enumerate() {
                let (mut a, mut b, mut c) = (own[0], own[1], own[2]);
                for (&column, &value) in
                    system.pattern.columns[links.clone()].iter().zip(&factor.values[links.clone()])
                {
                    let known = &later[(column as usize - i - 1) * width + 3 * three..][..3];
                    (a, b, c) = (a - value * known[0], b - value * known[1], c - value * known[2]);
                }
                let inverse = factor.inverses[i];
                (own[0], own[1], own[2]) = (a * inverse, b * inverse, c * inverse);
            }
            let (inverse, noise) = (factor.inverses[i].rounded(), factor.noise[i].0);
            let is_dropped = from_fn(|lane| (inverse[lane] == 0.0) & (noise[lane] > 0.0));
            let sizes = [Lanes(inverse), Lanes(noise).inverse(is_dropped)];
            for (own, size) in own[outcomes..].chunks_exact_mut(PROBES).zip(sizes) {
                let root = size.each(f64::sqrt);
                for (own, &z) in own.iter_mut().zip(&system.probes[i]) {
                    *own = *own + T::new(root * Lanes::splat(z), none);
                }
            }
        }
    }

    #[inline(always)]
    fn read_outcome(&mut self, outcome: usize) {
        let (system, factor) = (self.system, self.factor);
        let mut left = factor.values[system.pattern.columns.len() + outcome];
        for (span, &inverse) in system.pattern.spans.iter().zip(&factor.inverses) {
            let product = factor.values[span.end - PROBES - system.outcomes + outcome];
            left = left - product * inverse * product;
        }
        let unexplained = Lanes(left.rounded()).each(|left| left.max(0.0));
        let inflation =
            Lanes(factor.worst).each(|worst| if T::IS_FINAL { 1.0 } else { worst / T::RESOLUTION });
        let floor = Lanes(factor.values[system.floor(system.pivots() + outcome)].rounded());
        let error = Lanes::splat(2e-14)
            * (Lanes(factor.squares[outcome]) * inflation).each(f64::sqrt)
            + Lanes::splat(1e-12) * unexplained.each(f64::sqrt)
            + floor.each(f64::sqrt);
        self.solution.errors.push(error.0);
        self.solution.unexplained.push(unexplained.0);
    }
}
