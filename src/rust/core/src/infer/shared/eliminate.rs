//! Sums and factors the cross-products of several sets of tiles at once, one in each lane.
//!
//! Everything is inlined into [`Elimination::solve`], so that it is compiled for each width of
//! vector that a processor may have.

use std::array::from_fn;

use super::number::{Arithmetic, Lanes, Number};
use super::system::{Row, System};
use crate::utils::noise::PROBES;
use crate::{memory, Result, Stop};

/// Beyond so many terms, doubles read them all at once.
const FEW_TERMS: usize = 12;
/// A need that probes put within this factor above the variance is left to longer numbers.
const PROBED_DOUBT: f64 = 1e4;

/// What levels that are not in a system explain of its cross-products.
#[derive(Default)]
pub(super) struct Explained<const N: usize> {
    /// Columns by columns, from the diagonal on. An outcome's row has only that.
    pub products: Vec<Lanes<N>>,
    /// What that adds to the noise of each regressor.
    pub floors: Vec<Lanes<N>>,
}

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

/// The factor U of U' diag(`inverses`) U, and memory that is reused.
pub(super) struct Elimination<T, const N: usize> {
    factor: Vec<T>,
    /// The reciprocal of each pivot; zero for a column that earlier ones span.
    inverses: Vec<T>,
    /// The size below which each pivot is zero.
    noise: Vec<[f64; N]>,
    /// The row in hand, by column. It is left zero.
    row: Vec<T>,
    /// The solutions that [`Elimination::read_all`] finds, by pivot.
    solved: Vec<Lanes<N>>,
    /// The largest share of a pivot that is noise.
    worst: [f64; N],
    discarded: [f64; N],
}

impl<T, const N: usize> Default for Elimination<T, N> {
    fn default() -> Self {
        let (factor, inverses, noise, row, solved) = Default::default();
        Elimination { factor, inverses, noise, row, solved, worst: [0.0; N], discarded: [0.0; N] }
    }
}

impl<T: Number<N>, const N: usize> Elimination<T, N> {
    /// `chosen` has, for each tile, 1 in the lanes that include it and 0 in the others.
    pub fn solve(
        &mut self,
        system: &System,
        (chosen, explained): (&[Lanes<N>], Option<&Explained<N>>),
        terms: &[usize],
        stop: &Stop,
    ) -> Result<Solution<N>> {
        if self.factor.len() != system.pattern.len() {
            self.factor = memory::filled(T::splat(0.0), system.pattern.len());
        }
        self.inverses.resize(system.pivots(), T::splat(0.0));
        self.noise.resize(system.pivots(), [0.0; N]);
        self.row.resize(system.rows.len() + PROBES, T::splat(0.0));
        (self.worst, self.discarded) = ([0.0; N], [0.0; N]);
        let task = Task { elimination: self, system, chosen, explained, terms, stop };
        pulp::Arch::new().dispatch(task)
    }

    /// Which columns the first lane of the last solution kept.
    pub fn kept(&self) -> Vec<bool> {
        self.inverses.iter().map(|inverse| inverse.rounded()[0] > 0.0).collect()
    }

    /// Adds the chosen tiles' shares to the row in hand, and returns the sum of their floors.
    #[inline(always)]
    fn gather(&mut self, from: &Row, chosen: &[Lanes<N>]) -> Lanes<N> {
        let (mut floor, mut start) = (Lanes::splat(0.0), 0);
        let row = &mut self.row[..];
        for share in &from.shares {
            let (mask, end) = (chosen[share.tile as usize], share.end as usize);
            floor = floor + mask * Lanes::splat(share.floor);
            let values = from.high[start..end].iter().zip(&from.low[start..end]);
            for (&column, (&high, &low)) in from.columns[start..end].iter().zip(values) {
                let sum = &mut row[column as usize];
                *sum = *sum + T::new(mask * Lanes::splat(high), mask * Lanes::splat(low));
            }
            start = end;
        }
        floor
    }

    /// Takes `multiple` times the factor's row `i`, from position `at` on, from the row in hand.
    #[inline(always)]
    fn subtract(&mut self, system: &System, multiple: T, i: usize, at: usize) {
        if multiple.rounded().iter().fold(true, |none, &value| none & (value == 0.0)) {
            return;
        }
        let (end, row) = (system.spans[i].end, &mut self.row[..]);
        for (&column, &value) in system.pattern[at..end].iter().zip(&self.factor[at..end]) {
            let left = &mut row[column as usize];
            *left = *left - multiple * value;
        }
    }

    #[inline(always)]
    fn eliminate(
        &mut self,
        system: &System,
        j: usize,
        (chosen, explained): (&[Lanes<N>], Option<&Explained<N>>),
    ) {
        let floor = self.gather(&system.rows[j], chosen);
        let unresolved = Lanes(self.row[j].rounded()) * Lanes::splat(T::RESOLUTION);
        let mut own = unresolved + floor;
        if let Some(explained) = explained {
            let width = system.rows.len();
            own = own + explained.floors[j];
            for (left, &part) in
                self.row[j..width].iter_mut().zip(&explained.products[j * width + j..])
            {
                *left = *left - T::new(part, Lanes::splat(0.0));
            }
        }
        let root = Lanes(from_fn(|lane| own.0[lane].sqrt()));
        for (probe, &z) in self.row[system.rows.len()..].iter_mut().zip(&system.probes[j]) {
            *probe = T::new(root * Lanes::splat(z), Lanes::splat(0.0));
        }
        for &(i, at) in &system.above[j] {
            let (i, at) = (i as usize, at as usize);
            self.subtract(system, self.factor[at] * self.inverses[i], i, at);
        }
        self.judge(system, j, own);
        self.note_discarded(j, unresolved);
        for at in system.spans[j].clone() {
            self.factor[at] =
                std::mem::replace(&mut self.row[system.pattern[at] as usize], T::splat(0.0));
        }
    }

    /// Decides in which lanes column `j`, whose `own` noise is known, has a pivot.
    #[inline(always)]
    fn judge(&mut self, system: &System, j: usize, own: Lanes<N>) {
        let carried = self.probed(system);
        let noise: [f64; N] = from_fn(|lane| own.0[lane].max(carried.0[lane]));
        let pivot = self.row[j].rounded();
        self.inverses[j] = self.row[j].inverse(from_fn(|lane| pivot[lane] > noise[lane]));
        let shares = Lanes(noise) * Lanes(self.inverses[j].rounded());
        self.worst = from_fn(|lane| self.worst[lane].max(shares.0[lane]));
        self.noise[j] = noise;
    }

    /// Doubles leave rounding that is near their noise, so there only a pivot that stands well
    /// above what is `unresolved` of its column says anything.
    #[inline(always)]
    fn note_discarded(&mut self, j: usize, unresolved: Lanes<N>) {
        let (pivot, noise) = (self.row[j].rounded(), self.noise[j]);
        let margin = if T::IS_FINAL { 0.0 } else { 100.0 };
        for lane in 0..N {
            if pivot[lane] <= noise[lane] && pivot[lane] > margin * unresolved.0[lane] {
                self.discarded[lane] = self.discarded[lane].max(pivot[lane] / noise[lane]);
            }
        }
    }

    /// The sum of squares of the probes in the row in hand.
    #[inline(always)]
    fn probed(&self, system: &System) -> Lanes<N> {
        let mut squares = Lanes::splat(0.0);
        for probe in &self.row[system.rows.len()..] {
            squares = squares + Lanes(probe.rounded()) * Lanes(probe.rounded());
        }
        squares
    }

    /// Carries a unit in the column of `term` through the later pivots. That leaves minus its
    /// coefficients under the outcomes, and under each dropped column its weight in that column.
    #[inline(always)]
    fn read_term(&mut self, system: &System, term: usize, solution: &mut Solution<N>) {
        let first = system.terms[term];
        self.row[first] = T::splat(1.0);
        let mut variance = Lanes::splat(0.0);
        for i in first..system.pivots() {
            let multiple = self.row[i] * self.inverses[i];
            variance = variance + Lanes(multiple.rounded()) * Lanes(self.row[i].rounded());
            self.subtract(system, multiple, i, system.spans[i].start + 1);
        }
        let (needed, own) = (self.largest_need(system, first), self.inverses[first].rounded());
        let estimable: [bool; N] =
            from_fn(|lane| own[lane] > 0.0 && needed[lane] <= variance.0[lane]);
        for lane in 0..N {
            solution.doubtful[lane] |=
                estimable[lane] && needed[lane] * T::DOUBT > variance.0[lane];
        }
        solution
            .variances
            .push(from_fn(|lane| if estimable[lane] { variance.0[lane] } else { f64::NAN }));
        for value in &self.row[system.pivots()..system.rows.len()] {
            solution.coefficients.push((T::splat(0.0) - *value).rounded());
        }
        if T::IS_FINAL {
            solution.sensitivities.push(self.probed(system).0.map(f64::sqrt));
        }
        self.row[first..].fill(T::splat(0.0));
    }

    /// A dropped column that needs the term in hand could take its place. This is the largest
    /// such squared weight, in units of that column's noise.
    #[inline(always)]
    fn largest_need(&self, system: &System, first: usize) -> [f64; N] {
        let mut needed = [0.0f64; N];
        for i in first + 1..system.pivots() {
            let (weight, inverse) = (self.row[i].rounded(), self.inverses[i].rounded());
            for lane in 0..N {
                let need = weight[lane] * weight[lane] / self.noise[i][lane];
                let counts = (inverse[lane] == 0.0) & (need > needed[lane]);
                needed[lane] = if counts { need } else { needed[lane] };
            }
        }
        needed
    }

    /// Solves from the last pivot up for the outcomes, for noise in the pivots, and for noise in
    /// the dropped columns. The first noise measures each term's variance and the second its need,
    /// both roughly, which is enough to tell rounding from a real need.
    #[inline(always)]
    fn substitute(&mut self, system: &System) {
        let (outcomes, zero) = (system.outcomes(), Lanes::splat(0.0));
        let width = outcomes + 2 * PROBES;
        self.solved.resize(system.pivots() * width, zero);
        for i in (system.first_term()..system.pivots()).rev() {
            let (own, later) = self.solved[i * width..].split_at_mut(width);
            let tail = system.spans[i].end - PROBES - outcomes;
            let links = system.spans[i].start + 1..tail;
            let (inverse, noise) = (self.inverses[i].rounded(), self.noise[i]);
            let if_kept = Lanes(inverse.map(f64::sqrt));
            let if_dropped = Lanes(from_fn(|lane| {
                let counts = (inverse[lane] == 0.0) & (noise[lane] > 0.0);
                let size = noise[lane].sqrt().recip();
                if counts {
                    size
                } else {
                    0.0
                }
            }));
            for (at, own) in own.iter_mut().enumerate() {
                let mut sum =
                    if at < outcomes { Lanes(self.factor[tail + at].rounded()) } else { zero };
                for (&column, value) in
                    system.pattern[links.clone()].iter().zip(&self.factor[links.clone()])
                {
                    sum = sum
                        - Lanes(value.rounded()) * later[(column as usize - i - 1) * width + at];
                }
                *own = sum * Lanes(inverse);
            }
            for (probe, &z) in system.probes[i].iter().enumerate() {
                let (spread, need) = (outcomes + probe, outcomes + PROBES + probe);
                own[spread] = own[spread] + if_kept * Lanes::splat(z);
                own[need] = own[need] + if_dropped * Lanes::splat(z);
            }
        }
    }

    /// Like [`Elimination::read_term`] for each of `terms`, but with rough variances.
    #[inline(always)]
    fn read_all(&mut self, system: &System, terms: &[usize], solution: &mut Solution<N>) {
        self.substitute(system);
        let (outcomes, width) = (system.outcomes(), system.outcomes() + 2 * PROBES);
        for &term in terms {
            let at = system.terms[term];
            let (solved, own) = (&self.solved[at * width..][..width], self.inverses[at].rounded());
            let (mut spread, mut needed) = (Lanes::splat(0.0), Lanes::splat(0.0));
            for probe in outcomes..outcomes + PROBES {
                spread = spread + solved[probe] * solved[probe];
                needed = needed + solved[probe + PROBES] * solved[probe + PROBES];
            }
            let mut variances = [f64::NAN; N];
            for lane in (0..N).filter(|&lane| own[lane] > 0.0) {
                let (variance, needed) = (spread.0[lane].max(own[lane]), needed.0[lane]);
                if needed <= PROBED_DOUBT * variance {
                    variances[lane] = variance;
                    solution.doubtful[lane] |= needed * T::DOUBT > variance;
                }
            }
            solution.variances.push(variances);
            solution.coefficients.extend(solved[..outcomes].iter().map(|value| value.0));
        }
    }

    #[inline(always)]
    fn read_outcome(
        &mut self,
        system: &System,
        j: usize,
        (chosen, explained): (&[Lanes<N>], Option<&Explained<N>>),
        solution: &mut Solution<N>,
    ) {
        let floor = self.gather(&system.rows[j], chosen).0;
        let mut left = std::mem::replace(&mut self.row[j], T::splat(0.0));
        let squares = left.rounded();
        if let Some(explained) = explained {
            left = left - T::new(explained.products[j * system.rows.len() + j], Lanes::splat(0.0));
        }
        for (span, &inverse) in system.spans.iter().zip(&self.inverses) {
            let product = self.factor[span.end - (self.row.len() - j)];
            left = left - product * inverse * product;
        }
        let unexplained = left.rounded().map(|left| left.max(0.0));
        solution.errors.push(from_fn(|lane| {
            let inflation = if T::IS_FINAL { 1.0 } else { self.worst[lane] / T::RESOLUTION };
            2e-14 * (squares[lane] * inflation).sqrt()
                + 1e-12 * unexplained[lane].sqrt()
                + floor[lane].sqrt()
        }));
        solution.squares.push(squares);
        solution.unexplained.push(unexplained);
    }
}

struct Task<'a, T, const N: usize> {
    elimination: &'a mut Elimination<T, N>,
    system: &'a System,
    chosen: &'a [Lanes<N>],
    explained: Option<&'a Explained<N>>,
    terms: &'a [usize],
    stop: &'a Stop,
}

impl<T: Number<N>, const N: usize> pulp::WithSimd for Task<'_, T, N> {
    type Output = Result<Solution<N>>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        let Task { elimination, system, chosen, explained, terms, stop } = self;
        for j in 0..system.pivots() {
            stop.check()?;
            elimination.eliminate(system, j, (chosen, explained));
        }
        let mut solution = Solution {
            variances: Vec::with_capacity(terms.len()),
            coefficients: Vec::with_capacity(terms.len() * system.outcomes()),
            squares: Vec::new(),
            unexplained: Vec::new(),
            errors: Vec::new(),
            doubtful: from_fn(|lane| {
                elimination.worst[lane] * T::DOUBT > 1.0 || elimination.discarded[lane] > 0.0
            }),
            sensitivities: Vec::new(),
            discarded: elimination.discarded,
        };
        if !T::IS_FINAL && terms.len() > FEW_TERMS {
            elimination.read_all(system, terms, &mut solution);
        } else {
            for &term in terms {
                stop.check()?;
                elimination.read_term(system, term, &mut solution);
            }
        }
        for j in system.pivots()..system.rows.len() {
            elimination.read_outcome(system, j, (chosen, explained), &mut solution);
        }
        Ok(solution)
    }
}
