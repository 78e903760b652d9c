//! Which regressors the whole panel can tell apart.

use super::columns::Absorbed;
use crate::utils::factor::Factor;
use crate::{Panel, Result, Runner, Scheme, Stop};

/// The share of a regressor's length below which `lm()` calls it collinear.
const COLLINEAR: f64 = 1e-7;

/// The regressors of the whole panel, free of fixed effects, reduced to a few rows with the
/// same cross-products. Reductions of separate parts of a panel can be stacked.
pub struct Reduction {
    /// By column.
    pub values: Vec<f64>,
    /// How little of each column is as good as nothing.
    pub floors: Vec<f64>,
}

impl Reduction {
    /// Reduces every row of `panel`.
    pub fn new(panel: &Panel, calendar: usize, runner: &Runner) -> Result<Self> {
        let (scheme, mut values) = (Scheme::identity(calendar), Vec::new());
        let data = Absorbed::whole((panel, &scheme), None, &mut values, runner)?;
        let floors = data.floors(panel.terms(), 0.0);
        let factor =
            runner.run(3 * panel.work(), |stop| Factor::new(data.matrix(), &floors, stop))?;
        let values =
            (0..panel.terms()).flat_map(|j| factor.coordinates.col_as_slice(j)).copied().collect();
        Ok(Reduction { values, floors: data.floors(panel.terms(), COLLINEAR) })
    }

    /// The regressors that are not combinations of fixed effects and earlier regressors.
    pub fn independent(&self, stop: &Stop) -> Result<Vec<usize>> {
        let terms = self.floors.len();
        let matrix =
            faer::MatRef::from_column_major_slice(&self.values, self.values.len() / terms, terms);
        Ok(Factor::new(matrix, &self.floors, stop)?.kept)
    }
}
