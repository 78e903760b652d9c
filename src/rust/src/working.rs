//! The routine for a generalised linear model's working regression.

use mosaic_core::input::working::Means;
use mosaic_core::{Result, Runner};

use crate::reply::{blank_reals, positions, reals_of, reply, Reply};
use crate::request::Request;

/// The `response` has so many `rows` as the outcome. So do the `weights`, if `at` picks some.
pub fn working_values(request: &Request, _: &Runner) -> Result<Reply> {
    let means = Means {
        at: request.optional("at").map(Request::codes),
        mean: request.get("mean").reals(),
        slope: request.get("slope").reals(),
        level: request.get("level").reals(),
        weights: request.get("weights").reals(),
        last_weights: request.optional("last_weights").map(Request::reals),
    };
    let (rows, outcome) = (request.get("rows").count(), request.get("outcome").column());
    let mut response = blank_reals(rows)?;
    let (squares, unsettled) =
        means.respond(outcome, request.get("negligible").number(), reals_of(&mut response));
    let spread = |at| {
        let mut weights = blank_reals(rows)?;
        means.spread_weights(at, reals_of(&mut weights));
        Result::Ok(Reply::Made(weights))
    };
    Ok(reply!(
        response = response,
        weights = means.at.map(spread).transpose()?,
        squares = squares,
        unsettled = positions(unsettled)
    ))
}
