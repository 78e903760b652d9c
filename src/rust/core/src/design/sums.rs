//! What each tile contributes to intervals: two numbers per coefficient.

use crate::design::columns::{Source, ROUNDING};
use crate::design::regression::Regression;
use crate::utils::sets::members;
use crate::{Column, Panel, Result, Runner, Scheme};

/// One tile's sums. Vectors have one entry per regressor.
pub struct TileSums {
    /// Whether the coefficient is estimable in the tile.
    pub informative: Vec<bool>,
    /// <D, D>, or exactly zero where the coefficient is not estimable.
    pub a: Vec<f64>,
    /// <D, y>, or zero without an outcome.
    pub c: Vec<f64>,
    /// The regressor's sum of squares after the fixed effects alone.
    pub variation: Vec<f64>,
    /// The residual sum of squares.
    pub unexplained: f64,
    /// The largest residual sum of squares that rounding could produce.
    pub rounding: f64,
    pub contrasts: usize,
}

/// Fits every tile. `tile_of` gives each cluster's tile, counted from 0.
pub fn tile_sums(
    panel: &Panel,
    scheme: &Scheme,
    outcome: Option<Column>,
    tile_of: &[usize],
    runner: &Runner,
) -> Result<Vec<TileSums>> {
    let (tiles, terms) = (members(tile_of), panel.terms());
    let outcomes: Vec<Source> = outcome.map(Source::Data).into_iter().collect();
    let work = panel.work() * scheme.width.div_ceil(2) + tiles.len() * (3000 + terms.pow(3));
    runner.map_with(tiles.len(), work, |workspace, tile, stop| {
        Regression::new((panel, scheme), &tiles[tile], &outcomes, workspace, stop)
            .map(TileSums::new)
    })
}

impl TileSums {
    pub(crate) fn new(Regression { data, factor }: Regression) -> Self {
        let terms = factor.information.len();
        let length = data.lengths.get(terms).copied().unwrap_or(0.0);
        let product = |(j, &a): (usize, &f64)| {
            let c = if data.lengths.len() > terms { a * factor.coefficients[(j, 0)] } else { 0.0 };
            // Discrete outcomes often make c zero, and such ties must survive rounding.
            if c.abs() <= ROUNDING * a.sqrt() * length {
                0.0
            } else {
                c
            }
        };
        TileSums {
            informative: factor.information.iter().map(|&a| a > 0.0).collect(),
            c: factor.information.iter().enumerate().map(product).collect(),
            variation: data.lengths[..terms].iter().map(|length| length * length).collect(),
            unexplained: factor.unexplained.first().copied().unwrap_or(0.0),
            rounding: data.rounding(terms),
            contrasts: data.contrasts.len(),
            a: factor.information,
        }
    }
}
