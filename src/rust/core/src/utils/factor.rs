//! One rank-revealing factorisation, which gives every coefficient of a regression.
//!
//! Well-conditioned columns go through the Cholesky factor of their cross-products.
//! Any others are orthogonalised twice, in their order, which keeps full precision and
//! drops the later of two collinear columns as `lm()` does.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::{Accum, Mat, MatRef, Par, Side};

use crate::{Result, Stop};

/// Cross-products lose this factor in precision at most, or they are not used.
const MAX_INFLATION: f64 = 1e4;

/// A least-squares fit of one or more outcomes on the same regressors.
pub(crate) struct Factor {
    /// The regressors that are not combinations of earlier ones.
    pub kept: Vec<usize>,
    /// For each regressor, its squared length after the others are removed: the method's
    /// `a`. Exactly zero where its coefficient is not estimable.
    pub information: Vec<f64>,
    /// Regressors by outcomes, with zero for regressors that are not kept.
    pub coefficients: Mat<f64>,
    /// The residual sum of squares of each outcome.
    pub unexplained: Vec<f64>,
    /// Every column in an orthonormal basis of the kept ones.
    pub coordinates: Mat<f64>,
    /// The inverse of the kept columns' coordinates.
    pub inverse: Mat<f64>,
}

impl Factor {
    /// The first `floors.len()` columns are regressors and the rest outcomes. A regressor is
    /// collinear when no more than its floor is left of its length.
    pub fn new(matrix: MatRef<f64>, floors: &[f64], stop: &Stop) -> Result<Self> {
        Factor::with_gram(matrix, &cross_products(matrix, stop)?, floors, stop)
    }

    /// The same, given the cross-products of `matrix`.
    pub fn with_gram(
        matrix: MatRef<f64>,
        gram: &Mat<f64>,
        floors: &[f64],
        stop: &Stop,
    ) -> Result<Self> {
        match Factor::by_cholesky(gram, floors) {
            Some(factor) => Ok(factor),
            None => Factor::by_orthogonalising(matrix, floors, stop),
        }
    }

    /// From cross-products, or `None` where they have too few digits.
    pub fn by_cholesky(gram: &Mat<f64>, floors: &[f64]) -> Option<Self> {
        let (terms, columns) = (floors.len(), gram.ncols());
        let kept: Vec<usize> = (0..terms).filter(|&j| gram[(j, j)] > 0.0).collect();
        let square = Mat::from_fn(kept.len(), kept.len(), |i, j| gram[(kept[i], kept[j])]);
        let mut coordinates = Mat::from_fn(kept.len(), columns, |i, j| gram[(kept[i], j)]);
        square.llt(Side::Lower).ok()?.L().solve_lower_triangular_in_place(coordinates.as_mut());
        let left = |j: usize| gram[(j, j)] - coordinates.col(j).squared_norm_l2();
        let unexplained: Vec<f64> = (terms..columns).map(left).collect();
        let factor = Factor::finish(kept, coordinates, unexplained, floors);
        let precise =
            factor.kept.iter().all(|&j| factor.information[j] * MAX_INFLATION > gram[(j, j)]);
        let noisy =
            (terms..).zip(&factor.unexplained).all(|(j, &left)| left >= 1e-8 * gram[(j, j)]);
        (precise && noisy).then_some(factor)
    }

    fn by_orthogonalising(matrix: MatRef<f64>, floors: &[f64], stop: &Stop) -> Result<Self> {
        let most = floors.len().min(matrix.nrows());
        let mut basis = Mat::<f64>::zeros(matrix.nrows(), most);
        let mut coordinates = Mat::<f64>::zeros(most, matrix.ncols());
        let (mut kept, mut unexplained) = (Vec::new(), Vec::new());
        for j in 0..matrix.ncols() {
            stop.check()?;
            let rank = kept.len();
            let mut column = matrix.subcols(j, 1).to_owned();
            for _ in 0..2 {
                let step = basis.subcols(0, rank).transpose() * &column;
                matmul(&mut column, Accum::Add, basis.subcols(0, rank), &step, -1.0, Par::Seq);
                (0..rank).for_each(|i| coordinates[(i, j)] += step[(i, 0)]);
            }
            let length = column.norm_l2();
            if j >= floors.len() {
                unexplained.push(length * length);
            } else if length > floors[j] && rank < most {
                coordinates[(rank, j)] = length;
                basis.col_mut(rank).copy_from(column.col(0) / length);
                kept.push(j);
            }
        }
        coordinates.truncate(kept.len(), matrix.ncols());
        Ok(Factor::finish(kept, coordinates, unexplained, floors))
    }

    fn finish(
        kept: Vec<usize>,
        coordinates: Mat<f64>,
        unexplained: Vec<f64>,
        floors: &[f64],
    ) -> Self {
        let (rank, terms) = (kept.len(), floors.len());
        let triangle = Mat::from_fn(rank, rank, |i, j| coordinates[(i, kept[j])]);
        let mut inverse = Mat::zeros(rank, rank);
        invert_upper_triangular(inverse.as_mut(), triangle.as_ref(), Par::Seq);
        let mut loadings = coordinates.clone();
        triangle.solve_upper_triangular_in_place(loadings.as_mut());
        let dropped: Vec<usize> = (0..terms).filter(|j| kept.binary_search(j).is_err()).collect();
        let mut information = vec![0.0; terms];
        let mut coefficients = Mat::zeros(terms, unexplained.len());
        for (i, &j) in kept.iter().enumerate() {
            let own = inverse.row(i).norm_l2().recip();
            // A dropped regressor that needs this one could take its place.
            let replaceable = dropped.iter().any(|&d| (loadings[(i, d)] * own).abs() > floors[d]);
            information[j] = if replaceable || own <= floors[j] { 0.0 } else { own * own };
            coefficients.row_mut(j).copy_from(loadings.row(i).get(terms..));
        }
        Factor { kept, information, coefficients, unexplained, coordinates, inverse }
    }

    /// For each of `terms`, the combination of regressors that is its part outside the
    /// others: the method's D. Zero where the term is not estimable.
    pub fn isolators(&self, terms: &[usize]) -> Mat<f64> {
        let mut isolators = Mat::zeros(self.information.len(), terms.len());
        for (column, term) in terms.iter().enumerate() {
            if let Ok(place) = self.kept.binary_search(term) {
                let weights = &self.inverse * self.inverse.row(place).transpose();
                for (i, &j) in self.kept.iter().enumerate() {
                    isolators[(j, column)] = weights[i] * self.information[*term];
                }
            }
        }
        isolators
    }
}

/// X'X, a stretch of rows at a time so that it can be interrupted.
pub(crate) fn cross_products(matrix: MatRef<f64>, stop: &Stop) -> Result<Mat<f64>> {
    let (rows, columns) = matrix.shape();
    let stretch = (1_000_000_000 / (columns * columns).max(1)).clamp(64, 2048);
    let mut gram = Mat::zeros(columns, columns);
    for start in (0..rows).step_by(stretch) {
        stop.check()?;
        let part = matrix.subrows(start, stretch.min(rows - start));
        matmul(&mut gram, Accum::Add, part.transpose(), part, 1.0, Par::Seq);
    }
    Ok(gram)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(row: usize, column: usize) -> f64 {
        ((row * row + 3) as f64 * (column as f64 + 1.3)).sin()
    }

    #[test]
    fn both_routes_agree() {
        let (matrix, floors, stop) = (Mat::from_fn(40, 4, wave), [1e-9; 3], Stop::default());
        let fast =
            Factor::by_cholesky(&cross_products(matrix.as_ref(), &stop).unwrap(), &floors).unwrap();
        let slow = Factor::by_orthogonalising(matrix.as_ref(), &floors, &stop).unwrap();
        assert!((&fast.coefficients - &slow.coefficients).norm_max() < 1e-13);
        assert!((fast.unexplained[0] - slow.unexplained[0]).abs() < 1e-12);
        assert!((0..3).all(|j| (fast.information[j] - slow.information[j]).abs() < 1e-12));
    }

    #[test]
    fn every_member_of_a_collinear_set_is_inestimable() {
        let value = |i, j| if j == 3 { wave(i, 0) - 2.0 * wave(i, 2) } else { wave(i, j) };
        let matrix = Mat::from_fn(40, 4, value);
        let factor = Factor::new(matrix.as_ref(), &[1e-9; 4], &Stop::default()).unwrap();
        assert_eq!(factor.kept, [0, 1, 2]);
        let estimable: Vec<bool> = factor.information.iter().map(|&a| a > 0.0).collect();
        assert_eq!(estimable, [false, true, false, false]);
    }
}
