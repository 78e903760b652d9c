//! Kalman's filter for an AR(1) plus noise, as a matrix W with W'W equal to the inverse of a unit's
//! covariance. W is lower triangular, and it and its transpose apply in linear time.

use std::ops::Range;

use super::contrasts::Contrasts;
use crate::{memory, Serial};

/// What the filter does at one row.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The inverse of the standard deviation of the row's forecast error.
    pub scale: f64,
    /// The next forecast is `keep` times this one plus `take` times the row's value.
    pub keep: f64,
    pub take: f64,
}

/// W for contrasts that are single rows.
pub(crate) struct Filter {
    pub steps: Vec<Step>,
    /// The contrasts of each unit.
    pub units: Vec<Range<usize>>,
}

impl Filter {
    pub fn new(contrasts: &Contrasts, serial: Serial) -> Self {
        assert!(contrasts.scheme.width == 1, "errors are filtered under symmetry only");
        let (mut steps, units) = (memory::with_capacity(contrasts.len()), contrasts.by_unit());
        let mut last = 0..0;
        for unit in &units {
            let slots = &contrasts.slot[unit.clone()];
            match *slots == contrasts.slot[last.clone()] {
                true => steps.extend_from_within(last),
                false => add_steps(slots, serial, &mut steps),
            }
            last = unit.clone();
        }
        Filter { steps, units }
    }

    /// Multiplies `vector` by W.
    pub fn whiten(&self, vector: &mut [f64]) {
        for unit in &self.units {
            let mut forecast = 0.0;
            for (value, step) in vector[unit.clone()].iter_mut().zip(&self.steps[unit.clone()]) {
                let seen = *value;
                *value = step.scale * (seen - forecast);
                forecast = step.keep * forecast + step.take * seen;
            }
        }
    }

    /// Undoes [`Filter::whiten`].
    pub fn colour(&self, vector: &mut [f64]) {
        for unit in &self.units {
            let mut forecast = 0.0;
            for (value, step) in vector[unit.clone()].iter_mut().zip(&self.steps[unit.clone()]) {
                let error = *value / step.scale;
                *value = forecast + error;
                forecast = (step.keep + step.take) * forecast + step.take * error;
            }
        }
    }

    /// Sets `out` to the transpose of W times `vector`.
    pub fn transpose(&self, vector: &[f64], out: &mut [f64]) {
        for unit in &self.units {
            let mut later = 0.0;
            let rows = out[unit.clone()].iter_mut().zip(&vector[unit.clone()]);
            for ((out, value), step) in rows.zip(&self.steps[unit.clone()]).rev() {
                let own = step.scale * value;
                *out = own - step.take * later;
                later = own + step.keep * later;
            }
        }
    }
}

fn add_steps(slots: &[u32], serial: Serial, steps: &mut Vec<Step>) {
    let mut doubt = serial.lasting();
    for (at, slot) in slots.iter().enumerate() {
        let decay = match slots.get(at + 1).map(|next| next - slot) {
            None => 0.0,
            Some(1) => serial.rho,
            Some(gap) => serial.rho.powi(gap as i32),
        };
        let precision = (doubt + serial.noise).recip();
        let (keep, take) = (decay * serial.noise * precision, decay * doubt * precision);
        steps.push(Step { scale: precision.sqrt(), keep, take });
        doubt = take * decay * serial.noise + serial.lasting() * (1.0 - decay * decay);
    }
}
