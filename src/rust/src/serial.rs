//! Routines for GLS over time, and for the weights by lag of any estimator.

use mosaic_core::design::lags::{self, Adoption, Cells};
use mosaic_core::design::serial;
use mosaic_core::{Result, Runner};

use crate::reply::{list, matrix, positions, reals, reply, Reply};
use crate::request::Request;

pub fn fit_serial(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let (outcome, tile_of) = (request.get("outcome").column(), request.get("tile").positions());
    let found = serial::fit_serial((&panel, &scheme), outcome, &tile_of, runner)?;
    Ok(reply!(rho = found.rho, noise = found.noise))
}

/// Matrices have a row per tile. `lags` has one for each of the `candidates` that is `adopted`.
pub fn sums_by_lag(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let (outcome, tile_of) =
        (request.optional("outcome").map(Request::column), request.get("tile").positions());
    let (unit, period) = (request.get("unit"), request.get("period"));
    let cells = Cells {
        unit: unit.get("code").codes(),
        period: period.get("code").codes(),
        periods: period.get("levels").count(),
    };
    let candidates = request.get("candidates").positions();
    let find = |j: usize, _: &_| Ok(Adoption::find(&panel, candidates[j], cells));
    let adoptions: Vec<_> =
        runner.map(candidates.len(), 5 * cells.unit.len(), find)?.into_iter().flatten().collect();
    let tiles = match outcome.is_some() || !adoptions.is_empty() {
        true => lags::sums_by_lag((&panel, &scheme), outcome, &tile_of, &adoptions, runner)?,
        false => Vec::new(),
    };
    let by_lag = |j: usize| matrix(tiles.len(), cells.periods + 1, |m, lag| tiles[m].1[j][lag]);
    let variation = |j: usize| tiles.iter().map(|tile| tile.0.variation[j]).sum::<f64>();
    Ok(reply!(
        a = matrix(tiles.len(), panel.terms(), |m, j| tiles[m].0.a[j]),
        c = matrix(tiles.len(), panel.terms(), |m, j| tiles[m].0.c[j]),
        variation = reals((0..panel.terms()).map(variation)),
        adopted = positions(adoptions.iter().map(|adoption| adoption.term)),
        lags = list((0..adoptions.len()).map(by_lag))
    ))
}
