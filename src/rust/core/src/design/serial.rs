//! Fits the serial correlation that GLS weights by.
//!
//! Under symmetry a flip changes the sign of a tile's residuals. The likelihood reads only their
//! products within units, so every flip gives the same fit, and it may be treated as design.

use std::array::from_fn;
use std::ops::Range;

use crate::design::columns::Source;
use crate::design::regression::Regression;
use crate::utils::sets::members;
use crate::utils::vector::vectorised;
use crate::{Column, Panel, Result, Runner, Scheme, Serial};

/// A fixed grid, so that rounding cannot move the choice.
const RHOS: [f64; 6] = [0.3, 0.6, 0.8, 0.9, 0.97, 0.999];
const NOISES: [f64; 6] = [0.9, 0.75, 0.5, 0.25, 0.1, 0.0];
const POINTS: usize = RHOS.len() * NOISES.len();
const INDEPENDENT: Serial = Serial { rho: 0.0, noise: 1.0 };
/// The residuals come from GLS with this, which is all but first differences.
const PILOT: Serial = Serial { rho: 0.999, noise: 0.0 };
/// Deviances that differ by this much for each row are equal but for rounding.
const TIED: f64 = 1e-8;

/// A number for each point of the grid.
type Lanes = [f64; POINTS];

fn point(at: usize) -> Serial {
    Serial { rho: RHOS[at % RHOS.len()], noise: NOISES[at / RHOS.len()] }
}

/// The point that maximises the normal likelihood of the tiles' residuals, with one variance for
/// all units. Each unit's own effects are integrated out. Ties go to the less persistent point.
pub fn fit_serial(
    (panel, scheme): (&Panel, &Scheme),
    outcome: Column,
    tile_of: &[usize],
    runner: &Runner,
) -> Result<Serial> {
    let (panel, tiles) = (&Panel { serial: Some(PILOT), ..panel.clone() }, members(tile_of));
    let outcomes = [Source::Data(outcome)];
    let parts = runner.map_with(tiles.len(), 5 * panel.work(), |workspace, tile, stop| {
        let fit = Regression::new((panel, scheme), &tiles[tile], &outcomes, workspace, stop)?;
        let mut residuals = fit.residuals();
        let residuals = residuals.col_as_slice_mut(0);
        fit.data.unfilter(residuals);
        // What is left of the units' effects would cost digits.
        fit.data.absorber.remove_means(residuals);
        let basis = fit.data.absorber.bases().1.iter().map(Vec::as_slice);
        let mut sums = Likelihood::new(basis.chain([&*residuals]).collect());
        for unit in fit.data.contrasts.by_unit() {
            stop.check()?;
            sums.add(unit, &fit.data.contrasts.slot);
        }
        Ok(sums.total())
    })?;
    Ok(likeliest(&parts))
}

/// The terms of a deviance.
struct Terms {
    /// The rows, less the dimensions of the units' own effects.
    count: f64,
    squares: Lanes,
    log_determinant: Lanes,
    /// `squares` for independent errors, whose determinant is one.
    plain: f64,
}

fn likeliest(parts: &[Terms]) -> Serial {
    let total = |term: &dyn Fn(&Terms) -> f64| parts.iter().map(term).sum::<f64>();
    let count = total(&|part| part.count);
    let mut best = (total(&|part| part.plain).ln(), INDEPENDENT);
    for at in 0..POINTS {
        let deviance =
            total(&|part| part.squares[at]).ln() + total(&|part| part.log_determinant[at]) / count;
        if deviance < best.0 - TIED {
            best = (deviance, point(at));
        }
    }
    best.1
}

/// Kalman's filter at every point of the grid at once.
struct Likelihood<'a> {
    /// The units' own effects, orthonormal in each unit, and then the residuals.
    columns: Vec<&'a [f64]>,
    terms: Terms,
    /// Factors of the determinant whose logs have not been taken yet.
    pending: Lanes,
    rho: Lanes,
    noise: Lanes,
    lasting: Lanes,
    /// For each column, and for each pair of them.
    forecasts: Vec<Lanes>,
    errors: Vec<Lanes>,
    products: Vec<Lanes>,
}

impl<'a> Likelihood<'a> {
    fn new(columns: Vec<&'a [f64]>) -> Self {
        let (zeros, width) = ([0.0; POINTS], columns.len());
        Likelihood {
            terms: Terms { count: 0.0, squares: zeros, log_determinant: zeros, plain: 0.0 },
            pending: [1.0; POINTS],
            rho: from_fn(|at| point(at).rho),
            noise: from_fn(|at| point(at).noise),
            lasting: from_fn(|at| point(at).lasting()),
            forecasts: vec![zeros; width],
            errors: vec![zeros; width],
            products: vec![zeros; width * width],
            columns,
        }
    }

    fn add(&mut self, unit: Range<usize>, slots: &[u32]) {
        self.forecasts.fill([0.0; POINTS]);
        self.products.fill([0.0; POINTS]);
        vectorised(
            #[inline(always)]
            || {
                let mut doubt = self.lasting;
                for row in unit.clone() {
                    let gap = if row + 1 < unit.end { slots[row + 1] - slots[row] } else { 1 };
                    self.filter(row, gap, &mut doubt);
                    if row % 8 == 0 {
                        self.take_logs(1e100);
                    }
                }
                self.eliminate();
            },
        );
        let residuals = &self.columns[self.columns.len() - 1][unit.clone()];
        self.terms.plain += residuals.iter().map(|value| value * value).sum::<f64>();
        self.terms.count += unit.len() as f64;
    }

    /// One row, whose successor comes `gap` periods later.
    #[inline(always)]
    fn filter(&mut self, row: usize, gap: u32, doubt: &mut Lanes) {
        let mut powers;
        let mut decay = &self.rho;
        if gap > 1 {
            let own = RHOS.map(|rho| rho.powi(gap as i32));
            powers = [0.0; POINTS];
            powers.chunks_exact_mut(RHOS.len()).for_each(|lanes| lanes.copy_from_slice(&own));
            decay = &powers;
        }
        let (mut precision, mut gain) = ([0.0; POINTS], [0.0; POINTS]);
        for at in 0..POINTS {
            let (variance, carried) = (doubt[at] + self.noise[at], decay[at] * decay[at]);
            self.pending[at] *= variance;
            precision[at] = 1.0 / variance;
            gain[at] = doubt[at] * precision[at];
            doubt[at] = carried * gain[at] * self.noise[at] + self.lasting[at] * (1.0 - carried);
        }
        for (i, column) in self.columns.iter().enumerate() {
            let (value, forecast, error) =
                (column[row], &mut self.forecasts[i], &mut self.errors[i]);
            for at in 0..POINTS {
                error[at] = value - forecast[at];
                forecast[at] = decay[at] * (forecast[at] + gain[at] * error[at]);
            }
            let error = &self.errors[i];
            let products = &mut self.products[i * self.columns.len()..][..=i];
            for (sums, other) in products.iter_mut().zip(&self.errors) {
                for at in 0..POINTS {
                    sums[at] += precision[at] * error[at] * other[at];
                }
            }
        }
    }

    /// Removes the unit's effects from its products. One that the unit lacks is all zeros.
    #[inline(always)]
    fn eliminate(&mut self) {
        let width = self.columns.len();
        for k in 0..width - 1 {
            let pivot = self.products[k * width + k];
            if pivot[0] == 0.0 {
                continue;
            }
            for (i, j) in (k + 1..width).flat_map(|i| (k + 1..=i).map(move |j| (i, j))) {
                let (left, right) = (self.products[i * width + k], self.products[j * width + k]);
                let sums = &mut self.products[i * width + j];
                (0..POINTS).for_each(|at| sums[at] -= left[at] * right[at] / pivot[at]);
            }
            (0..POINTS).for_each(|at| self.pending[at] *= pivot[at]);
            self.terms.count -= 1.0;
            self.take_logs(1e100);
        }
        (0..POINTS).for_each(|at| self.terms.squares[at] += self.products[width * width - 1][at]);
    }

    /// Logs are slow, so they wait until a factor is further than `far` from one.
    #[inline(always)]
    fn take_logs(&mut self, far: f64) {
        if self.pending.iter().fold(false, |any, &value| any | (value > far) | (value * far < 1.0))
        {
            (0..POINTS).for_each(|at| self.terms.log_determinant[at] += self.pending[at].ln());
            self.pending = [1.0; POINTS];
        }
    }

    fn total(mut self) -> Terms {
        self.take_logs(1.0);
        self.terms
    }
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::Solve;
    use faer::{Mat, Side};

    use super::*;
    use crate::utils::noise::noise;

    #[test]
    fn the_filter_gives_the_dense_likelihood() {
        let slots = [0, 1, 2, 5, 6, 8, 9];
        let (ones, residuals) = ([7f64.powf(-0.5); 7], from_fn::<_, 7, _>(|i| noise(i as u64)));
        let mut sums = Likelihood::new(vec![&ones, &residuals]);
        sums.add(0..7, &slots);
        let terms = sums.total();
        assert_eq!(terms.count, 6.0);
        let columns = Mat::from_fn(7, 2, |i, j| [ones[i], residuals[i]][j]);
        for at in 0..POINTS {
            let serial = point(at);
            let covariance = Mat::from_fn(7, 7, |t, s| {
                let lasting = serial.rho.powi(slots[t].abs_diff(slots[s]) as i32);
                serial.noise * f64::from(t == s) + serial.lasting() * lasting
            });
            let factor = covariance.llt(Side::Lower).unwrap();
            let gram = columns.transpose() * factor.solve(&columns);
            let squares = gram[(1, 1)] - gram[(0, 1)].powi(2) / gram[(0, 0)];
            let logs: f64 = (0..7).map(|t| 2.0 * factor.L()[(t, t)].ln()).sum();
            assert!((terms.squares[at] / squares - 1.0).abs() < 1e-10);
            assert!((terms.log_determinant[at] - logs - gram[(0, 0)].ln()).abs() < 1e-10);
        }
    }
}
