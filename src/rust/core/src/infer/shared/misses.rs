//! From the departures of a few simulated outcomes to the chance that each rank misses.
//!
//! The plain mean over a hundred outcomes would be off by a point of coverage. Three things make it
//! several times as precise, and none needs another fit:
//!
//! - The departures' variances are known, so their overall scale is corrected.
//! - Departures are linear in the errors, so a signed mixture of outcomes is another outcome.
//! - Misses come from outcomes whose departures are small. So thousands of mixtures are sorted by
//!   that size, which is cheap, and one stands for each stratum.

use crate::infer::interval::ranks::Curve;
use crate::utils::noise::random_bits;
use crate::utils::vector::vectorised;

/// The flips that are fitted in one task.
pub(super) const BATCH: usize = 128;
/// The flips that measure the size of a mixture.
const SIZED: usize = 256;
/// The outcomes in a mixture.
const MIXED: usize = 8;
/// The estimate's normal error is integrated over so many points, so many deviations apart.
const POINTS: usize = 256;
const STEP: f32 = 0.04;
/// Departures of this size are rounding, as when a flip has every tile. Scaled up, they would let
/// the last bits of the data choose the mixtures.
const ROUNDING: f32 = 1e-6;

type Batch = [f32; BATCH];

/// One target in one batch of flips. With the estimate's error z in its standard deviations, a flip
/// lies under the truth where z plus its departure is negative.
#[derive(Clone)]
pub(super) struct Departures {
    /// For each outcome. Their number is a power of two.
    pub values: Vec<Batch>,
    /// NaN where it is not known.
    pub variances: [f64; BATCH],
    pub defined: [bool; BATCH],
}

impl Departures {
    pub fn new(outcomes: usize) -> Self {
        let values = vec![[0.0; BATCH]; outcomes];
        Departures { values, variances: [0.0; BATCH], defined: [false; BATCH] }
    }
}

/// The curve of one target, from its departures in every batch of so many `flips`.
pub(super) fn curve(batches: &[&Departures], flips: usize) -> Curve {
    let defined = batches.iter().flat_map(|batch| batch.defined).filter(|&is| is).count();
    let mut chances = vec![0.0; defined + 1];
    vectorised(
        #[inline(always)]
        || {
            let (standard, masses) = (Standard::new(batches), normal_masses());
            let mut places = vec![0; standard.scales.len()];
            for (mixture, share) in standard.strata(4 * defined < 3 * flips) {
                let (mut counts, mut lost) = ([0u32; POINTS + 1], 0);
                standard.place(mixture, &mut places);
                for &place in &places {
                    counts[(place as usize).min(POINTS)] += 1;
                }
                for (count, mass) in counts.iter().zip(&masses) {
                    lost += *count as usize;
                    chances[lost] += share * mass;
                }
            }
        },
    );
    thinned(&chances, flips)
}

/// The weight of each point in the integral.
fn normal_masses() -> [f64; POINTS] {
    let point = |at: usize| f64::from(STEP) * (at as f64 - (POINTS - 1) as f64 / 2.0);
    let densities: [f64; POINTS] = std::array::from_fn(|at| (-0.5 * point(at).powi(2)).exp());
    let total: f64 = densities.iter().sum();
    densities.map(|density| density / total)
}

/// From the chance of each number of losses, which is made symmetric. Only the first ranks are all
/// kept, since the curve is smooth beyond them.
fn thinned(chances: &[f64], flips: usize) -> Curve {
    let (defined, mut curve, mut total, mut next) = (chances.len() - 1, Curve::default(), 0.0, 0);
    for lost in 0..defined / 2 {
        total += 0.5 * (chances[lost] + chances[defined - lost]);
        if lost == next {
            curve.shares.push(Curve::share(2 * lost + flips - defined, flips));
            curve.chances.push(total);
            next += if lost < 64 { 1 } else { lost / 16 };
        }
    }
    curve
}

/// Outcomes in even steps from a first one, each with a sign.
#[derive(Clone, Copy)]
struct Mixture(u64);

impl Mixture {
    /// The step is odd, so no outcome is taken twice.
    #[inline(always)]
    fn members(self, outcomes: usize) -> ([usize; MIXED], [f32; MIXED]) {
        let (first, step) = ((self.0 >> 16) as u16 as usize, (self.0 >> 32) as u16 as usize | 1);
        let sign = |i: usize| f32::from_bits(1f32.to_bits() | ((self.0 >> i) as u32) << 31);
        (std::array::from_fn(|i| (first + i * step) & (outcomes - 1)), std::array::from_fn(sign))
    }
}

/// Departures with a mean square of 1 in each flip, and the scales that undo that.
struct Standard {
    /// By outcome and then by flip.
    values: Vec<f32>,
    outcomes: usize,
    /// What takes a mixture's value in each flip to its place among the points.
    scales: Vec<f32>,
    shifts: Vec<f32>,
}

// The loops run over slices whose length the compiler cannot know, so that it vectorises them.
impl Standard {
    #[inline(always)]
    fn new(batches: &[&Departures]) -> Self {
        let (outcomes, flips) = (batches[0].values.len(), BATCH * batches.len());
        let (mut values, mut scales) = (Vec::with_capacity(outcomes * flips), vec![0.0f32; flips]);
        for outcome in 0..outcomes {
            batches.iter().for_each(|batch| values.extend_from_slice(&batch.values[outcome]));
            for (sum, value) in scales.iter_mut().zip(&values[outcome * flips..]) {
                *sum += value * value;
            }
        }
        // The larger of NaN and zero is zero.
        scales.iter_mut().for_each(|sum| *sum = (*sum / outcomes as f32).sqrt().max(0.0));
        for outcome in values.chunks_exact_mut(flips) {
            for (value, &size) in outcome.iter_mut().zip(&scales) {
                *value = if size > ROUNDING { *value / size } else { 0.0 };
            }
        }
        let factor = (excess(batches, &scales) as f32 * MIXED as f32).sqrt().recip() / STEP;
        scales.iter_mut().for_each(|scale| *scale *= factor);
        // A flip without an estimate goes beyond the last point, and is never lost to.
        let shift = |is_defined| if is_defined { POINTS / 2 } else { POINTS } as f32;
        let shifts = batches.iter().flat_map(|batch| batch.defined.map(shift)).collect();
        Standard { values, outcomes, scales, shifts }
    }

    /// The products of every two outcomes over the first flips.
    #[inline(always)]
    fn products(&self) -> Vec<f32> {
        let (outcomes, flips) = (self.outcomes, self.scales.len());
        let mut products = vec![0.0; outcomes * outcomes];
        for first in (0..SIZED.min(flips)).step_by(4) {
            let [a, b, c, d]: [Vec<f32>; 4] = std::array::from_fn(|i| {
                self.values[first + i..].iter().step_by(flips).copied().collect()
            });
            for (i, row) in products.chunks_exact_mut(outcomes).enumerate() {
                let own = [a[i], b[i], c[i], d[i]];
                for ((sum, (a, b)), (c, d)) in
                    row.iter_mut().zip(a.iter().zip(&b)).zip(c.iter().zip(&d))
                {
                    *sum += (own[0] * a + own[1] * b) + (own[2] * c + own[3] * d);
                }
            }
        }
        products
    }

    /// A mixture for each stratum, and its share. Strata grow with their size, where misses are
    /// rare. A term that is `starved` of flips has no small p-values, and needs few.
    #[inline(always)]
    fn strata(&self, starved: bool) -> Vec<(Mixture, f64)> {
        let (products, outcomes) = (self.products(), self.outcomes);
        let count = if starved { 48 } else { stratum_count(&products, outcomes) };
        let lengths = (0..count).map(|stratum| 1 + stratum / 4);
        let total: usize = lengths.clone().sum();
        let mixture = |number: u64| Mixture(random_bits(number));
        let mut sorted = Vec::with_capacity(total);
        for number in 0..total as u64 {
            let ((members, signs), mut size) = (mixture(number).members(outcomes), 0.0);
            for i in 0..MIXED {
                let row = &products[members[i] * outcomes..][..outcomes];
                let mut others = 0.0;
                for j in 0..i {
                    others += signs[j] * row[members[j]];
                }
                size += row[members[i]] + 2.0 * signs[i] * others;
            }
            // Positive numbers sort as their bits do.
            sorted.push(u64::from(size.max(0.0).to_bits()) << 32 | number);
        }
        sorted.sort_unstable();
        let mut start = 0;
        let stratum = |length: usize| {
            let middle = sorted[start + length / 2] as u32;
            start += length;
            (mixture(middle.into()), length as f64 / total as f64)
        };
        lengths.map(stratum).collect()
    }

    /// For each flip of a `mixture`, the first point that lies beyond it.
    #[inline(always)]
    fn place(&self, mixture: Mixture, places: &mut [u32]) {
        let ((members, signs), flips) = (mixture.members(self.outcomes), places.len());
        let (scales, shifts) = (&self.scales[..flips], &self.shifts[..flips]);
        let own = |i: usize| &self.values[members[i] * flips..][..flips];
        let members = [own(0), own(1), own(2), own(3), own(4), own(5), own(6), own(7)];
        for flip in 0..flips {
            let pair = |i: usize| signs[i] * members[i][flip] + signs[i + 1] * members[i + 1][flip];
            let sum = (pair(0) + pair(2)) + (pair(4) + pair(6));
            let place = (sum * scales[flip] + shifts[flip]).clamp(0.0, POINTS as f32);
            // The addition rounds it to a whole number, and leaves that in the last bits.
            places[flip] = (place + (1 << 23) as f32).to_bits() & 0xFFFF;
        }
    }
}

/// How many times too large the squared `sizes` of the simulated departures are. Flips of large
/// variance count for more, since they make the tails.
fn excess(batches: &[&Departures], sizes: &[f32]) -> f64 {
    let variances = batches.iter().flat_map(|batch| batch.variances);
    let (mut found, mut known) = (0.0, 0.0);
    for (variance, &size) in variances.zip(sizes).filter(|flip| flip.0 > 1e-9) {
        let weight = variance / (1.0 + variance).powi(2);
        found += weight * f64::from(size * size);
        known += weight * variance;
    }
    if found > 0.0 {
        found / known
    } else {
        1.0
    }
}

/// The fewer the degrees of freedom in the departures, the more their size varies.
fn stratum_count(products: &[f32], outcomes: usize) -> usize {
    let own = || products.iter().step_by(outcomes + 1).map(|&product| f64::from(product));
    let squares: f64 = products.iter().map(|&product| f64::from(product).powi(2)).sum();
    let between = squares - own().map(|product| product * product).sum::<f64>();
    let freedom = own().sum::<f64>().powi(2) / between;
    match freedom {
        ..8.0 => 192,
        ..16.0 => 128,
        _ => 72,
    }
}
