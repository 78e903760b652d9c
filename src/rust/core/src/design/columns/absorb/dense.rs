//! The last resort, for a few effects so nearly dependent that iteration stalls. The shares of
//! levels in averaged cells are often like that.

use std::sync::OnceLock;

use faer::{ColMut, Mat};

use crate::utils::vector::norm;
use crate::{Error, Result};

/// The most rows times columns.
const MOST_VALUES: usize = 1 << 21;
/// Columns of unit length have no singular value this small but by rounding.
const NEGLIGIBLE: f64 = 1e-11;

/// An orthonormal basis of some columns and their singular values, made when first needed.
#[derive(Default)]
pub(super) struct Dense(OnceLock<Option<(Mat<f64>, Vec<f64>)>>);

impl Dense {
    /// Subtracts from `vector` its projection on the columns that `write` gives, and returns what
    /// length is left. A residual that is only rounding becomes exactly zero.
    pub fn remove(
        &self,
        columns: usize,
        write: impl Fn(usize, &mut [f64]),
        vector: &mut [f64],
    ) -> Result<f64> {
        let found = self.0.get_or_init(|| basis_of(vector.len(), columns, write));
        let (basis, singular) = found.as_ref().ok_or(Error::NoConvergence)?;
        let mut coefficients = 0.0f64;
        for _ in 0..2 {
            let mut vector = ColMut::from_slice_mut(vector);
            let along = basis.transpose() * &vector;
            vector -= basis * &along;
            coefficients =
                along.iter().zip(singular).fold(coefficients, |sum, (a, s)| sum.hypot(a / s));
        }
        if norm(vector) <= 1e-14 * coefficients {
            vector.fill(0.0);
        }
        Ok(norm(vector))
    }
}

fn basis_of(
    rows: usize,
    columns: usize,
    write: impl Fn(usize, &mut [f64]),
) -> Option<(Mat<f64>, Vec<f64>)> {
    let mut matrix = (rows * columns <= MOST_VALUES).then(|| Mat::zeros(rows, columns))?;
    (0..columns).for_each(|j| write(j, matrix.col_as_slice_mut(j)));
    let parts = matrix.thin_svd().ok()?;
    let singular: Vec<f64> =
        parts.S().column_vector().iter().copied().take_while(|&value| value > NEGLIGIBLE).collect();
    Some((parts.U().subcols(0, singular.len()).to_owned(), singular))
}
