//! Each assignment's estimate of a target, as a line in the null value: u + (estimate - null) v.

use super::assignments::Assignments;
use crate::design::placebo::Portions;
use crate::utils::pivoted::Pivoted;
use crate::utils::vector::{add_scaled, dot, norm, short_dot, vectorised};
use crate::{memory, Result, Runner, Stop};

/// A column with no more than this share of its square left is spanned by the others.
const SPANNED: f64 = 1e-9;
/// The assignments of one task.
const BLOCK: usize = 64;

/// A `weight` times one coefficient, or times the mean of several by their columns' sizes.
pub struct Part {
    pub weight: f64,
    pub columns: Vec<usize>,
}

/// A sum of parts.
pub struct Target {
    pub parts: Vec<Part>,
    /// The change in each coefficient that raises the target by one.
    pub direction: Vec<f64>,
}

pub struct Question<'a> {
    pub portions: Portions<&'a [f64]>,
    pub targets: Vec<Target>,
    /// Each cluster's squared scale, unless the estimates are left unscaled.
    pub scales: Option<&'a [f64]>,
    /// Further changes in the coefficients, whose effects on the estimates are wanted.
    pub shifts: Vec<&'a [f64]>,
}

/// For each assignment and target: u, v, sigma, and the effect of each shift. All are NaN where the
/// assignment cannot estimate the target.
pub fn lines(question: &Question, all: &Assignments, runner: &Runner) -> Result<Vec<f64>> {
    let portions = &question.portions;
    let mut untreated = Sums::new(portions);
    (0..portions.clusters).for_each(|cluster| untreated.add(portions, (0, cluster), 1.0));
    let width = question.targets.len() * (3 + question.shifts.len());
    let (columns, count) = (portions.columns, all.count());
    let each = columns * (columns + portions.controls) * (all.paths.len() + columns) + 200;
    let size = (count / BLOCK).clamp(1, BLOCK);
    let blocks = runner.map(count.div_ceil(size), count.saturating_mul(each), |block, stop| {
        let (mut fit, mut out) = (Fit::new(question), memory::with_capacity(size * width));
        for index in block * size..count.min((block + 1) * size) {
            fit.assign(&untreated, (&all.paths, all.get(index)), stop)?;
            for target in &question.targets {
                fit.estimate(target, (&all.paths, all.get(index)), &mut out);
            }
        }
        Ok(out)
    })?;
    let mut values = memory::with_capacity(count * width);
    blocks.into_iter().for_each(|block| values.extend(block));
    Ok(values)
}

/// Portions summed over all clusters, with a row for each moving column.
struct Sums {
    gram: Vec<f64>,
    loadings: Vec<f64>,
    real: Vec<f64>,
    sizes: Vec<f64>,
    /// The squares that went into each diagonal entry, whichever their signs.
    squares: Vec<f64>,
}

impl Sums {
    fn new(portions: &Portions<&[f64]>) -> Self {
        let [gram, loadings, real, sizes, squares] =
            [portions.columns, portions.controls, portions.columns + 1, 1, 1]
                .map(|width| memory::zeros(portions.columns * width));
        Sums { gram, loadings, real, sizes, squares }
    }

    fn copy_from(&mut self, other: &Sums) {
        self.gram.copy_from_slice(&other.gram);
        self.loadings.copy_from_slice(&other.loadings);
        self.real.copy_from_slice(&other.real);
        self.sizes.copy_from_slice(&other.sizes);
        self.squares.copy_from_slice(&other.squares);
    }

    #[inline(always)]
    fn add(&mut self, portions: &Portions<&[f64]>, (path, cluster): (usize, usize), sign: f64) {
        for (place, (column, portion)) in portions.of(path, cluster).enumerate() {
            for (&other, value) in portions.paths[path].columns.iter().zip(portion.local) {
                self.gram[column * portions.columns + other] += sign * value;
            }
            add_scaled(&mut self.loadings[column * portions.controls..], sign, portion.loadings);
            add_scaled(&mut self.real[column * portion.real.len()..], sign, portion.real);
            self.sizes[column] += sign * portion.size;
            self.squares[column] += portion.local[place];
        }
    }
}

/// The path and the cluster of each treated place.
type Treated<'a> = (&'a [usize], &'a [u32]);

/// The regression of one assignment at a time.
struct Fit<'a> {
    question: &'a Question<'a>,
    sums: Sums,
    factor: Pivoted,
    /// For each shift, the columns' products with what it adds to the outcome.
    shifted: Vec<Vec<f64>>,
    /// The target's weight on each coefficient.
    weights: Vec<f64>,
    coordinates: Vec<f64>,
    /// The combination of the columns whose product with an outcome is the target's estimate.
    isolator: Vec<f64>,
    /// That combination's coordinates along the controls.
    loadings: Vec<f64>,
}

impl<'a> Fit<'a> {
    fn new(question: &'a Question<'a>) -> Self {
        let zeros = || vec![0.0; question.portions.columns];
        Fit {
            question,
            sums: Sums::new(&question.portions),
            factor: Pivoted::default(),
            shifted: vec![zeros(); question.shifts.len()],
            weights: zeros(),
            coordinates: Vec::new(),
            isolator: zeros(),
            loadings: vec![0.0; question.portions.controls],
        }
    }

    fn assign(&mut self, untreated: &Sums, (paths, clusters): Treated, stop: &Stop) -> Result<()> {
        let (portions, sums) = (&self.question.portions, &mut self.sums);
        let (columns, controls) = (portions.columns, portions.controls);
        sums.copy_from(untreated);
        vectorised(
            #[inline(always)]
            || {
                for (&path, &cluster) in paths.iter().zip(clusters) {
                    sums.add(portions, (0, cluster as usize), -1.0);
                    sums.add(portions, (path, cluster as usize), 1.0);
                }
                let loadings = |column: usize| &sums.loadings[column * controls..][..controls];
                for (i, row) in sums.gram.chunks_exact_mut(columns).enumerate() {
                    (0..=i).for_each(|j| row[j] -= short_dot(loadings(i), loadings(j)));
                }
                for (shifted, shift) in self.shifted.iter_mut().zip(&self.question.shifts) {
                    let rows = shifted.iter_mut().zip(sums.real.chunks_exact(columns + 1));
                    rows.for_each(|(out, row)| *out = short_dot(shift, row));
                }
            },
        );
        self.factor.factor(&sums.gram, (&sums.squares, SPANNED), stop)
    }

    fn estimate(&mut self, target: &Target, treated: Treated, out: &mut Vec<f64>) {
        if !self.weigh(target) {
            return out.resize(out.len() + 3 + self.shifted.len(), f64::NAN);
        }
        self.factor.combination(&mut self.coordinates, &mut self.isolator);
        let columns = self.isolator.len();
        let of_real = |column: usize| {
            let products = self.sums.real[column..].iter().step_by(columns + 1);
            products.zip(&self.isolator).map(|(a, b)| a * b).sum::<f64>()
        };
        let moved = target.direction.iter().enumerate().filter(|(_, &step)| step != 0.0);
        out.extend([of_real(columns), moved.map(|(column, step)| step * of_real(column)).sum()]);
        let scales = self.question.scales;
        out.push(scales.map_or(1.0, |scales| self.sigma(&target.direction, treated, scales)));
        out.extend(self.shifted.iter().map(|shifted| dot(shifted, &self.isolator)));
    }

    /// Sets `weights` and their `coordinates`, and says whether the target is estimable. A mean is
    /// over the coefficients that are.
    fn weigh(&mut self, target: &Target) -> bool {
        self.weights.fill(0.0);
        for Part { weight, columns } in &target.parts {
            if let [only] = columns[..] {
                self.weights[only] += weight;
                continue;
            }
            let members: Vec<usize> = columns.iter().copied().filter(|&j| self.has(j)).collect();
            let total: f64 = members.iter().map(|&j| self.sums.sizes[j]).sum();
            if members.is_empty() {
                return false;
            }
            members.iter().for_each(|&j| self.weights[j] += weight * self.sums.sizes[j] / total);
        }
        self.factor.coordinates(&self.weights, &mut self.coordinates);
        self.is_estimable(&self.weights, &self.coordinates)
    }

    /// Whether one coefficient is estimable.
    fn has(&self, column: usize) -> bool {
        if self.factor.dropped.iter().all(|&j| self.sums.squares[j] == 0.0) {
            return self.sums.squares[column] > 0.0;
        }
        let (mut weights, mut coordinates) = (vec![0.0; self.weights.len()], Vec::new());
        weights[column] = 1.0;
        self.factor.coordinates(&weights, &mut coordinates);
        self.is_estimable(&weights, &coordinates)
    }

    /// The estimate must give each dropped column its weight too.
    fn is_estimable(&self, weights: &[f64], coordinates: &[f64]) -> bool {
        self.factor.dropped.iter().all(|&j| {
            let gap = weights[j] - dot(self.factor.column(j), coordinates);
            gap.abs() <= 1e-7 * norm(coordinates) * self.sums.squares[j].sqrt()
        })
    }

    /// Each cluster's scale counts by its share in the estimate of an effect along `direction`.
    fn sigma(&mut self, direction: &[f64], (paths, clusters): Treated, scales: &[f64]) -> f64 {
        let portions = &self.question.portions;
        self.loadings.fill(0.0);
        for (column, &weight) in self.isolator.iter().enumerate() {
            add_scaled(
                &mut self.loadings,
                weight,
                &self.sums.loadings[column * portions.controls..],
            );
        }
        let variance = |path: usize, cluster: u32| {
            let moved = portions.of(path, cluster as usize).filter(|own| direction[own.0] != 0.0);
            let shares = moved.map(|(column, portion)| {
                let local = portions.paths[path].columns.iter().zip(portion.local);
                let local: f64 = local.map(|(&other, value)| self.isolator[other] * value).sum();
                direction[column] * (local - dot(portion.loadings, &self.loadings))
            });
            scales[cluster as usize] * shares.sum::<f64>().powi(2)
        };
        let mut total: f64 = paths.iter().zip(clusters).map(|(&path, &g)| variance(path, g)).sum();
        if portions.paths[0].columns.iter().any(|&column| direction[column] != 0.0) {
            let untreated = (0..portions.clusters as u32).filter(|g| !clusters.contains(g));
            total += untreated.map(|cluster| variance(0, cluster)).sum::<f64>();
        }
        total.sqrt()
    }
}
