//! Cholesky's factorisation with pivots, for cross-products of columns that may be collinear.

use crate::utils::vector::{add_scaled, short_dot, vectorised};
use crate::{memory, Result, Stop};

/// Each column's coordinates in an orthonormal basis of the kept ones.
#[derive(Default)]
pub(crate) struct Pivoted {
    pub kept: Vec<usize>,
    pub dropped: Vec<usize>,
    size: usize,
    values: Vec<f64>,
    left: Vec<f64>,
}

impl Pivoted {
    /// Factors `gram`, of which only the lower triangle is read, row by row. A column is dropped
    /// once no more than `tolerance` times its entry of `scales` is left of its square.
    pub fn factor(
        &mut self,
        gram: &[f64],
        (scales, tolerance): (&[f64], f64),
        stop: &Stop,
    ) -> Result<()> {
        let size = scales.len();
        if self.size != size {
            (self.size, self.values) = (size, memory::zeros(size * size));
        }
        self.values.fill(0.0);
        self.kept.clear();
        self.dropped.clear();
        self.dropped.extend(0..size);
        self.left.clear();
        self.left.extend((0..size).map(|j| gram[j * size + j]));
        loop {
            stop.check()?;
            let share = |j: usize| if scales[j] > 0.0 { self.left[j] / scales[j] } else { 0.0 };
            let shares = self.dropped.iter().map(|&j| share(j)).enumerate();
            match shares.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((place, share)) if share > tolerance => self.keep(place, gram),
                _ => return Ok(()),
            }
        }
    }

    fn keep(&mut self, place: usize, gram: &[f64]) {
        let (size, rank, pivot) = (self.size, self.kept.len(), self.dropped.swap_remove(place));
        let root = self.left[pivot].sqrt();
        self.values[pivot * size + rank] = root;
        vectorised(
            #[inline(always)]
            || {
                for &j in &self.dropped {
                    let row = |i: usize| &self.values[i * size..][..rank];
                    let known = short_dot(row(j), row(pivot));
                    let value = (gram[j.max(pivot) * size + j.min(pivot)] - known) / root;
                    self.values[j * size + rank] = value;
                    self.left[j] -= value * value;
                }
            },
        );
        self.kept.push(pivot);
    }

    /// The coordinates of one column.
    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.size..][..self.kept.len()]
    }

    /// The coordinates of a vector, from its `products` with the columns.
    pub fn coordinates(&self, products: &[f64], out: &mut Vec<f64>) {
        out.clear();
        vectorised(
            #[inline(always)]
            || {
                for (rank, &j) in self.kept.iter().enumerate() {
                    let own = self.column(j);
                    let value = (products[j] - short_dot(out, own)) / own[rank];
                    out.push(value);
                }
            },
        );
    }

    /// The combination of the kept columns that has these `coordinates`, which are used up.
    pub fn combination(&self, coordinates: &mut [f64], out: &mut [f64]) {
        out.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for (rank, &j) in self.kept.iter().enumerate().rev() {
                    out[j] = coordinates[rank] / self.column(j)[rank];
                    add_scaled(&mut coordinates[..rank], -out[j], self.column(j));
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::utils::noise::noise;
    use crate::utils::vector::dot;

    #[test]
    fn a_singular_system_is_solved_on_independent_columns() {
        let random = |j: u64| (0..9).map(|i| noise(9 * j + i)).collect::<Vec<_>>();
        let sum = random(0).iter().zip(random(1)).map(|(a, b)| 1e3 * (a + b)).collect();
        let columns = [random(0), random(1), sum, vec![0.0; 9], random(2)];
        let gram: Vec<f64> = (0..25).map(|at| dot(&columns[at / 5], &columns[at % 5])).collect();
        let scales: Vec<f64> = gram.iter().step_by(6).copied().collect();
        let (mut factor, mut coordinates, mut solution) = (Pivoted::default(), vec![], [0.0; 5]);
        factor.factor(&gram, (&scales, 1e-10), &Stop::default()).unwrap();
        assert_eq!(factor.kept.len(), 3);
        let products: Vec<f64> = columns.iter().map(|column| dot(column, &random(3))).collect();
        factor.coordinates(&products, &mut coordinates);
        factor.combination(&mut coordinates, &mut solution);
        assert!(gram
            .chunks(5)
            .zip(products)
            .all(|(row, b)| (dot(row, &solution) - b).abs() < 1e-9));
    }
}
