//! The regression of one tile: contrasts, then fixed effects, then regressors.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use super::columns::{Absorbed, Source, Workspace};
use crate::utils::factor::Factor;
use crate::{Panel, Result, Scheme, Stop};

/// A fitted tile.
pub(crate) struct Regression<'a> {
    pub data: Absorbed<'a>,
    pub factor: Factor,
}

impl<'a> Regression<'a> {
    pub fn new(
        design: (&Panel, &'a Scheme),
        clusters: &[usize],
        outcomes: &[Source],
        workspace: &'a mut Workspace,
        stop: &Stop,
    ) -> Result<Self> {
        let panel = design.0;
        let data = Absorbed::new(design, clusters, &panel.effects, outcomes, workspace, stop)?;
        let factor = Factor::new(data.matrix(), &data.floors(panel.terms(), 0.0), stop)?;
        Ok(Regression { data, factor })
    }

    /// The weighted residuals, one column per outcome.
    pub fn residuals(&self) -> Mat<f64> {
        let (regressors, outcomes) = self.data.matrix().split_at_col(self.factor.information.len());
        let mut residuals = outcomes.to_owned();
        matmul(&mut residuals, Accum::Add, regressors, &self.factor.coefficients, -1.0, Par::Seq);
        residuals
    }

    /// The method's D, weighted, one column for each of `terms`.
    pub fn isolated(&self, terms: &[usize]) -> Mat<f64> {
        self.data.matrix().subcols(0, self.factor.information.len()) * self.factor.isolators(terms)
    }
}
