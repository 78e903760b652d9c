//! Calibration: how often each rank of the b_F would miss, were errors independent and normal.
//!
//! Each b_F is then a multiple of the whole sample's estimate, plus a departure that is independent
//! of it. This file fits simulated outcomes and finds those departures, and `misses` does the rest.

use super::accuracy::Accuracy;
use super::fit::Model;
use super::method::{Method, Scratch, LONG_LANES, QUICK_LANES};
use super::misses::{curve, Departures, BATCH};
use super::number::{Arithmetic, Lanes};
use super::solution::Solution;
use super::sums::{zero, Chosen, Turn};
use super::system::System;
use super::working::{simulated, Halves};
use crate::design::shared::Piece;
use crate::infer::interval::ranks::Curve;
use crate::utils::noise::PROBES;
use crate::utils::vector::vectorised;
use crate::{memory, Result, Runner, Stop};

type Quick = Lanes<QUICK_LANES>;

/// A `weight` times the mean of the terms that a flip can estimate.
#[derive(Clone)]
pub struct Average {
    pub weight: f64,
    /// Each term and its size. The whole sample must estimate them all.
    pub members: Vec<(usize, f64)>,
}

/// A reported term is a sum of averages. Most are one average of one term.
pub type Target = Vec<Average>;

/// The curve of each of `targets`; `None` where rounding would decide it. A curve depends on the
/// design and on its own target alone.
pub fn calibrate(
    pieces: &[Piece],
    targets: &[Target],
    runner: &Runner,
) -> Result<Vec<Option<Curve>>> {
    let (terms, targets) = renumbered(targets);
    let noisy = simulated(pieces, runner)?;
    let mut model =
        Model::with_method(method_like(&noisy, pieces, runner)?, &noisy, &terms, runner)?;
    model.method.tabulate();
    let (halves, outcomes) = (Halves { tiles: model.tiles() }, model.outcomes());
    let aims = runner.run(8 * model.work(), |stop| aims(&model, &terms, &targets, stop))?;
    let simulation = Simulation { model: &model, terms: &terms, aims: &aims, halves };
    let work = halves.count() * (model.work() + targets.len() * outcomes);
    let batches =
        runner.map_with(halves.count().div_ceil(BATCH), work, |scratch, batch, stop| {
            simulation.fit_batch(batch, scratch, stop)
        })?;
    runner.map(aims.len(), 500_000 * aims.len(), |at, _| {
        let own: Vec<&Departures> = batches.iter().map(|batch| &batch[at]).collect();
        Ok(aims[at].precise.then(|| curve(&own, halves.count())))
    })
}

/// The method for `noisy` pieces that the `real` ones take. Counts of work that include so many
/// outcomes would favour iterating, even where that leaves many flips in doubt.
fn method_like<'a>(noisy: &'a [Piece], real: &[Piece], runner: &Runner) -> Result<Method<'a>> {
    let shape = (noisy[0].terms, noisy[0].outcomes());
    let mut methods = Method::candidates(&Vec::from_iter(noisy), shape, Accuracy::FULL, runner)?;
    let iterates =
        methods.len() > 1 && matches!(Model::new(real, &[], runner)?.method, Method::Iterative(..));
    Ok(methods.swap_remove(usize::from(iterates)))
}

/// The terms that `targets` use, and the targets with places among those.
fn renumbered(targets: &[Target]) -> (Vec<usize>, Vec<Target>) {
    let members = targets.iter().flatten().flat_map(|average| &average.members);
    let mut terms: Vec<usize> = members.map(|member| member.0).collect();
    terms.sort_unstable();
    terms.dedup();
    let mut targets = targets.to_vec();
    for member in targets.iter_mut().flatten().flat_map(|average| &mut average.members) {
        member.0 = terms.partition_point(|&term| term < member.0);
    }
    (terms, targets)
}

/// A target on the whole sample.
struct Aim<'a> {
    target: &'a Target,
    /// The place of each member of each average, in order.
    places: Vec<usize>,
    /// The covariance of each with the estimate, and that estimate's variance.
    covariances: Vec<f64>,
    variance: f64,
    /// The estimate for each outcome.
    estimates: Vec<f64>,
    precise: bool,
}

/// Each member's weight among those that are `estimable`; NaN in an average that has none.
fn weights_of<'a>(
    target: &'a Target,
    estimable: impl Fn(usize) -> bool + Copy + 'a,
) -> impl Iterator<Item = f64> + 'a {
    target.iter().flat_map(move |average| {
        let size = move |&(place, size): &(usize, f64)| if estimable(place) { size } else { 0.0 };
        let total: f64 = average.members.iter().map(size).sum();
        average.members.iter().map(move |member| average.weight * size(member) / total)
    })
}

fn aims<'a>(
    model: &Model,
    terms: &[usize],
    targets: &'a [Target],
    stop: &Stop,
) -> Result<Vec<Aim<'a>>> {
    let (system, mut scratch) = (model.method.system(), Scratch::default());
    if targets.iter().any(|target| weights_of(target, |_| true).count() > 1) {
        model.method.quickly(Turn::only(&Chosen::whole(model.tiles())), &[], &mut scratch, stop)?;
    }
    let aim = |target: &'a Target| {
        let members = target.iter().flat_map(|average| &average.members);
        let places: Vec<usize> = members.map(|member| member.0).collect();
        let weights: Vec<f64> = weights_of(target, |_| true).collect();
        let own: Vec<f64> = places.iter().map(|&at| model.whole.information[at].recip()).collect();
        let (covariances, precise) = match weights[..] {
            [weight] => (vec![weight * own[0]], true),
            _ => {
                let columns: Vec<usize> = places.iter().map(|&at| terms[at]).collect();
                covariances((system, &scratch), &columns, &weights, &own)
            }
        };
        let total = |of: &dyn Fn(usize) -> f64| (0..).zip(&weights).map(|(i, w)| w * of(i)).sum();
        let estimate = |all: &[f64]| total(&|i| all[places[i]]);
        let estimates = model.whole.estimates.chunks(terms.len()).map(estimate).collect();
        let variance = total(&|i| covariances[i]);
        Aim { target, places, covariances, variance, estimates, precise }
    };
    Ok(targets.iter().map(aim).collect())
}

/// The covariance of each of `terms` with their weighted sum, from the whole sample's factor in
/// doubles. It is precise if that factor gives each term its `own` variance.
fn covariances(
    factor: (&System, &Scratch),
    terms: &[usize],
    weights: &[f64],
    own: &[f64],
) -> (Vec<f64>, bool) {
    let (mut sum, mut one, mut precise) = (Vec::new(), Vec::new(), true);
    carry(factor, terms.iter().zip(weights).map(|(&term, &w)| (term, Lanes::splat(w))), &mut sum);
    let covariance = |(&term, &own): (&usize, &f64)| {
        let variance = carry(factor, [(term, Lanes::splat(1.0))], &mut one).0[0];
        precise &= (variance / own - 1.0).abs() < 0.01;
        let pivots = one.iter().zip(&sum).zip(&factor.1.quick.inverses);
        pivots.map(|((one, sum), inverse)| one.0[0] * sum.0[0] * inverse.0[0]).sum()
    };
    (terms.iter().zip(own).map(covariance).collect(), precise)
}

/// Carries a weighted sum of terms through the last quick factor into `row`. Returns the variance
/// of its estimate, which the factor's own reader finds only roughly, and only for single terms.
#[inline(always)]
fn carry(
    (system, scratch): (&System, &Scratch),
    weights: impl IntoIterator<Item = (usize, Quick)>,
    row: &mut Vec<Quick>,
) -> Quick {
    zero(row, system.pivots());
    let (mut first, mut variance) = (system.pivots(), Lanes::splat(0.0));
    for (term, weight) in weights {
        let column = system.terms[term];
        (row[column], first) = (row[column] + weight, first.min(column));
    }
    for i in first..system.pivots() {
        if row[i].0.iter().fold(true, |none, &value| none & (value == 0.0)) {
            continue;
        }
        let (multiple, span) = (row[i] * scratch.quick.inverses[i], &system.pattern.spans[i]);
        variance = variance + multiple * row[i];
        let links = span.start + 1..span.end - PROBES - system.outcomes;
        let values = &scratch.quick.values[links.clone()];
        for (&column, &value) in system.pattern.columns[links].iter().zip(values) {
            row[column as usize] = row[column as usize] - multiple * value;
        }
    }
    variance
}

struct Simulation<'a> {
    model: &'a Model<'a>,
    terms: &'a [usize],
    aims: &'a [Aim<'a>],
    halves: Halves,
}

impl Simulation<'_> {
    /// Each target's departures in one batch of flips.
    fn fit_batch(
        &self,
        batch: usize,
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Vec<Departures>> {
        memory::check();
        let mut found = vec![Departures::new(self.model.outcomes()); self.aims.len()];
        let mut open: Vec<usize> = (batch * BATCH..self.halves.count()).take(BATCH).collect();
        if !self.model.delicate {
            // The sums of flips that go together are all held, and few tiles gain nothing by that.
            for flips in
                std::mem::take(&mut open).chunks(self.halves.tiles.next_power_of_two().max(8) * 2)
            {
                open.extend(self.fit_quickly(flips, &mut found, scratch, stop)?);
            }
        }
        for flips in open.chunks(LONG_LANES) {
            let chosen = self.halves.chosen(flips);
            let solution = self.model.method.carefully(&chosen, self.terms, scratch, stop)?;
            for (aim, found) in self.aims.iter().zip(&mut found) {
                let weights = aim.weights_in(&solution);
                let variance = match aim.places[..] {
                    [place] => weights[0] * weights[0] * Lanes(solution.variances[place]),
                    _ => Lanes::splat(f64::NAN),
                };
                aim.enter(&solution, (&weights, variance), flips, found);
            }
        }
        Ok(found)
    }

    /// Returns the flips that doubles could not settle.
    fn fit_quickly(
        &self,
        flips: &[usize],
        found: &mut [Departures],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Vec<usize>> {
        let (method, mut open, mut row) = (&self.model.method, Vec::new(), Vec::new());
        let all: Vec<_> = flips.chunks(QUICK_LANES).map(|some| self.halves.chosen(some)).collect();
        scratch.for_coefficients();
        for (at, flips) in flips.chunks(QUICK_LANES).enumerate() {
            let solution = method.quickly(Turn { all: &all, at }, self.terms, scratch, stop)?;
            vectorised(
                #[inline(always)]
                || {
                    for (aim, found) in self.aims.iter().zip(found.iter_mut()) {
                        let weights = aim.weights_in(&solution);
                        let terms = aim.places.iter().map(|&place| self.terms[place]);
                        let sum = terms.zip(weights.iter().copied());
                        let variance = carry((method.system(), scratch), sum, &mut row);
                        aim.enter(&solution, (&weights, variance), flips, found);
                    }
                },
            );
            open.extend(flips.iter().zip(solution.doubtful).filter(|one| one.1).map(|one| one.0));
        }
        Ok(open)
    }
}

impl Aim<'_> {
    /// Each member's weight in each lane.
    fn weights_in<const N: usize>(&self, solution: &Solution<N>) -> Vec<Lanes<N>> {
        let mut weights = vec![Lanes::splat(0.0); self.places.len()];
        for lane in 0..N {
            let own = weights_of(self.target, move |at| !solution.variances[at][lane].is_nan());
            weights.iter_mut().zip(own).for_each(|(all, own)| all.0[lane] = own);
        }
        weights
    }

    /// Enters `flips`, whose estimates have these weights and a variance that may be unknown.
    #[inline(always)]
    fn enter<const N: usize>(
        &self,
        solution: &Solution<N>,
        (weights, variance): (&[Lanes<N>], Lanes<N>),
        flips: &[usize],
        found: &mut Departures,
    ) {
        // The slope on the whole's estimate is 1, unless a flip lacks some members.
        let mut slope = Lanes::splat(0.0);
        for (&weight, covariance) in weights.iter().zip(&self.covariances) {
            slope = slope + weight * Lanes::splat(covariance / self.variance);
        }
        let unit = slope.each(|slope| (slope.max(0.01) * self.variance.sqrt()).recip());
        let left = (variance - slope * slope * Lanes::splat(self.variance)) * unit * unit;
        let (outcomes, first) = (self.estimates.len(), flips[0] % BATCH);
        let are_adjacent = flips.len() == N && flips[N - 1] == flips[0] + N - 1;
        for (outcome, (row, &estimate)) in found.values.iter_mut().zip(&self.estimates).enumerate()
        {
            let mut departure = slope * Lanes::splat(-estimate);
            for (&weight, place) in weights.iter().zip(&self.places) {
                departure =
                    departure + weight * Lanes(solution.coefficients[place * outcomes + outcome]);
            }
            let values = (departure * unit).0;
            if are_adjacent {
                row[first..first + N]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(to, from)| *to = from as f32);
            } else {
                flips.iter().zip(values).for_each(|(flip, from)| row[flip % BATCH] = from as f32);
            }
        }
        for (lane, &flip) in flips.iter().enumerate() {
            found.defined[flip % BATCH] = !slope.0[lane].is_nan();
            found.variances[flip % BATCH] = left.0[lane];
        }
    }
}
