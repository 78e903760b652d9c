//! The weighted regression that a generalised linear model is at its fit.

use crate::{memory, Column};

/// A weight that fell to this share in the fit's last step is still falling.
const FALLEN: f64 = 0.6;

/// A fit, with a value for each of its rows.
pub struct Means<'a> {
    /// Those rows among the outcome's, from 1, where they are not all.
    pub at: Option<&'a [u32]>,
    pub mean: &'a [f64],
    /// The derivative of the mean by the linear predictor.
    pub slope: &'a [f64],
    /// The part of the linear predictor that the working response keeps.
    pub level: &'a [f64],
    pub weights: &'a [f64],
    /// The weights before the fit's last step.
    pub last_weights: Option<&'a [f64]>,
}

impl Means<'_> {
    /// Writes the working `response` in the outcome's rows. Returns the weighted sum of squared
    /// working residuals, and the fit's rows whose weights still fall or whose error is `negligible`.
    pub fn respond(
        &self,
        outcome: Column,
        negligible: f64,
        response: &mut [f64],
    ) -> (f64, Vec<usize>) {
        let (mut squares, mut unsettled) = (0.0, Vec::new());
        for (place, (&mean, &weight)) in self.mean.iter().zip(self.weights).enumerate() {
            let row = self.at.map_or(place as u32, |at| at[place] - 1);
            let error = outcome.get(row) - mean;
            let residual = error / self.slope[place];
            response[row as usize] = self.level[place] + residual;
            squares += weight * residual * residual;
            let falls = self.last_weights.is_some_and(|last| weight < FALLEN * last[place]);
            if falls || error.abs() <= negligible {
                memory::check();
                unsettled.push(place);
            }
        }
        (squares, unsettled)
    }

    /// Writes the weights in the outcome's rows, and 1 in any others.
    pub fn spread_weights(&self, at: &[u32], weights: &mut [f64]) {
        weights.fill(1.0);
        at.iter().zip(self.weights).for_each(|(&row, &weight)| weights[row as usize - 1] = weight);
    }
}
