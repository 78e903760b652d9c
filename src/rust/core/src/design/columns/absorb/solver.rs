//! The iterative part of absorption: conjugate gradients for the effects that group
//! means leave over.

use faer::{Mat, Side};

use super::dense::Dense;
use super::effects::{Sparse, NONE};
use super::means::Means;
use crate::utils::vector::{add_scaled, dot};
use crate::{Error, Result, Stop};

/// Columns B of unit length, with the operator B'(I - H)B, where H projects on the means.
/// It reads only the contrasts that B touches, such as those of workers who change firm.
pub(super) struct Solver {
    touched: Vec<u32>,
    /// (index into `touched`, column, value).
    entries: Vec<(u32, u32, f64)>,
    means: Means,
    pub columns: usize,
    dense: Dense,
}

impl Solver {
    pub fn new(sparse: Sparse, means: &Means, contrasts: usize, stop: &Stop) -> Result<Self> {
        let Sparse { mut entries, columns } = sparse;
        let mut squares = vec![0.0; columns];
        let mut place = vec![NONE; contrasts];
        let mut touched = Vec::new();
        for (contrast, column, value) in &mut entries {
            stop.check()?;
            squares[*column as usize] += *value * *value;
            if place[*contrast as usize] == NONE {
                place[*contrast as usize] = touched.len() as u32;
                touched.push(*contrast);
            }
            *contrast = place[*contrast as usize];
        }
        entries.iter_mut().for_each(|entry| entry.2 /= squares[entry.1 as usize].sqrt());
        Ok(Solver {
            means: means.restricted(&touched),
            touched,
            entries,
            columns,
            dense: Dense::default(),
        })
    }

    /// B' times `vector`, which is zero when the vector is free of these effects.
    pub fn gradient(&self, vector: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; self.columns];
        for &(place, column, value) in &self.entries {
            gradient[column as usize] += value * vector[self.touched[place as usize] as usize];
        }
        gradient
    }

    /// Subtracts from `vector` a combination of the columns that brings `gradient` to `goal`.
    /// The caller must then remove the means again.
    pub fn reduce(
        &self,
        vector: &mut [f64],
        mut gradient: Vec<f64>,
        goal: f64,
        stop: &Stop,
    ) -> Result<()> {
        let mut solution = vec![0.0; self.columns];
        let mut direction = gradient.clone();
        let (mut image, mut scratch) = (solution.clone(), vec![0.0; self.touched.len()]);
        let mut squared = dot(&gradient, &gradient);
        let mut steps_left = 20 * self.columns + 1000;
        while squared > goal * goal {
            stop.check()?;
            steps_left = steps_left.checked_sub(1).ok_or(Error::NoConvergence)?;
            self.apply(&direction, &mut image, &mut scratch);
            let curvature = dot(&direction, &image);
            // Effects are redundant, and rounding can point along a redundancy.
            if curvature <= 1e-15 * dot(&direction, &direction) {
                break;
            }
            add_scaled(&mut solution, squared / curvature, &direction);
            add_scaled(&mut gradient, -squared / curvature, &image);
            let previous = std::mem::replace(&mut squared, dot(&gradient, &gradient));
            let carried = squared / previous;
            direction.iter_mut().zip(&gradient).for_each(|(d, g)| *d = g + carried * *d);
        }
        for &(place, column, value) in &self.entries {
            vector[self.touched[place as usize] as usize] -= value * solution[column as usize];
        }
        Ok(())
    }

    /// For where [`Solver::reduce`] stalls. `means` are those of all contrasts.
    pub fn remove_densely(&self, means: &Means, vector: &mut [f64]) -> Result<f64> {
        let write = |j: usize, out: &mut [f64]| {
            for &(place, _, value) in self.entries.iter().filter(|entry| entry.1 as usize == j) {
                out[self.touched[place as usize] as usize] += value;
            }
            means.remove(out);
        };
        self.dense.remove(self.columns, write, vector)
    }

    fn apply(&self, input: &[f64], output: &mut [f64], scratch: &mut [f64]) {
        scratch.fill(0.0);
        for &(place, column, value) in &self.entries {
            scratch[place as usize] += value * input[column as usize];
        }
        self.means.remove(scratch);
        output.fill(0.0);
        for &(place, column, value) in &self.entries {
            output[column as usize] += value * scratch[place as usize];
        }
    }

    /// The dimensions that these columns add to the means. Where a dense matrix of that
    /// size is too costly, every column is counted.
    pub fn rank(&self, stop: &Stop) -> Result<usize> {
        if self.columns > 1000 {
            return Ok(self.columns);
        }
        let mut operator = Mat::zeros(self.columns, self.columns);
        let mut scratch = vec![0.0; self.touched.len()];
        for column in 0..self.columns {
            stop.check()?;
            let axis: Vec<f64> =
                (0..self.columns).map(|other| f64::from(other == column)).collect();
            self.apply(&axis, operator.col_as_slice_mut(column), &mut scratch);
        }
        let eigenvalues =
            operator.self_adjoint_eigenvalues(Side::Lower).map_err(|_| Error::NoConvergence)?;
        Ok(eigenvalues.iter().filter(|&&value| value > 1e-11).count())
    }
}
