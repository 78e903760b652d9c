//! A regression on a panel, borrowed from the caller.

use std::ops::Range;

use crate::data::keys::is_function;
use crate::{Column, Layout};

/// What the caller knows of a fixed effect's levels. It only saves work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Unit,
    Period,
    /// One level: an intercept.
    Constant,
    Other,
}

/// One column per level: its indicator, times `slope` where there is one.
#[derive(Clone, Copy)]
pub struct Effect<'a> {
    /// The level of each row of the data, from 1 to `levels`.
    pub codes: &'a [u32],
    pub levels: usize,
    pub slope: Option<Column<'a>>,
    /// The share of `slope` that may be rounding in the data that it was made from.
    pub rounding: f64,
    pub role: Role,
}

impl Effect<'_> {
    /// Whether each level stays within one of the groups of clusters that `group_of` gives.
    pub(crate) fn lies_within(&self, layout: &Layout, group_of: impl Fn(usize) -> usize) -> bool {
        let rows = |cluster: usize| {
            let group = group_of(cluster) as u32;
            layout.rows_of(cluster).iter().map(move |&row| (row, group))
        };
        self.role == Role::Unit || self.determines((0..layout.clusters()).flat_map(rows))
    }

    /// Whether these columns span those of `coarse`, as `state^year` spans `year`.
    pub(crate) fn implies(&self, coarse: &Effect, layout: &Layout) -> bool {
        let plain = self.slope.is_none() && coarse.slope.is_none();
        plain && self.determines(layout.rows.iter().map(|&row| (row, coarse.codes[row as usize])))
    }

    /// Whether each level goes with one value.
    fn determines(&self, rows_and_values: impl Iterator<Item = (u32, u32)>) -> bool {
        let pairs = rows_and_values.map(|(row, value)| (self.codes[row as usize], value));
        is_function(self.levels, pairs)
    }
}

/// The contrasts of one column under one scheme.
pub struct Gathered<'a> {
    pub(crate) column: Column<'a>,
    pub(crate) values: Vec<f64>,
    /// For each cluster, its span of `values` and the squared size of what they were made from.
    pub(crate) clusters: Vec<(Range<usize>, f64)>,
}

/// A unit's errors as an AR(1) plus noise. Between periods t and s their covariance is
/// `noise` if t = s, plus (1 - `noise`) `rho`^|t - s| / (1 - `rho`).
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Serial {
    pub rho: f64,
    pub noise: f64,
}

impl Serial {
    /// The variance of the AR(1).
    pub(crate) fn lasting(self) -> f64 {
        (1.0 - self.noise) / (1.0 - self.rho)
    }
}

/// The design of a regression. The outcome is passed apart, so that code which
/// chooses tiles cannot read it.
#[derive(Clone)]
pub struct Panel<'a> {
    pub layout: Layout<'a>,
    pub regressors: Vec<Column<'a>>,
    pub effects: Vec<Effect<'a>>,
    pub weights: Option<Column<'a>>,
    /// Makes the regressions of tiles GLS. The scheme must then be that of symmetry.
    pub serial: Option<Serial>,
    /// Contrasts that are at hand already, under the scheme that the panel is used with.
    pub gathered: &'a [Gathered<'a>],
}

impl Panel<'_> {
    /// The number of regressors.
    pub fn terms(&self) -> usize {
        self.regressors.len()
    }

    /// Roughly the nanoseconds that one regression on every row takes.
    pub fn work(&self) -> usize {
        let columns = self.terms() + 1;
        self.layout.rows.len() * (columns * (1 + self.effects.len() + columns / 16) + 8)
    }
}
