//! Routines that give residuals, tests and the methods that diagnostics compare.

use extendr_api::prelude::*;
use mosaic_core::independence::{Graph, Statistic, Test};
use mosaic_core::{clustered, pooled, residuals, wild, Result, Runner};

use crate::reply::{integers, list, logicals, matrix, positions, reals, reply, Reply};
use crate::request::Request;
use crate::shared;

pub fn residuals(request: &Request, runner: &Runner) -> Result<Reply> {
    let (outcome, tile_of) = (request.get("outcome"), request.get("tile").positions());
    let (panel, scheme, rows) = (request.panel(), request.scheme(), outcome.value().len());
    Ok(reply!(
        values =
            residuals::half_residuals(&panel, &scheme, outcome.column(), &tile_of, rows, runner)?
    ))
}

/// The signs of one block of flips, flip by flip.
pub fn signs(request: &Request, _: &Runner) -> Result<Reply> {
    let flips = request.flips(request.get("tiles").count());
    let block = &flips.block(request.get("block").count() - 1);
    let signs =
        (0..block.len).flat_map(|flip| (0..flips.tiles).map(move |tile| block.sign(flip, tile)));
    Ok(reply!(signs = reals(signs)))
}

fn statistic(request: &Request) -> Statistic<'_> {
    match request.get("kind").text() {
        "covariance" => Statistic::Covariance(request.get("weights").reals()),
        "score" => Statistic::Score(request.get("term").count() - 1),
        "exposure" => Statistic::Exposure(request.get("term").count() - 1),
        _ => Statistic::Pairs(Graph {
            node_of: request.get("node").codes(),
            from: request.get("from").codes(),
            to: request.get("to").codes(),
            weight: request.get("weight").reals(),
            mirrored: request.get("mirrored").flag(),
        }),
    }
}

/// With `flip_all`, every tile that has residuals is flipped, as R's own statistics need.
/// Without `draws`, only the design's side of the test is reported.
pub fn test(request: &Request, runner: &Runner) -> Result<Reply> {
    let statistics: Vec<Statistic> = request.get("statistics").each().map(statistic).collect();
    let (outcome, tile_of) = (request.get("outcome").column(), request.get("tile").positions());
    let test =
        Test::new(&request.panel(), &request.scheme(), outcome, &tile_of, &statistics, runner)?;
    let flipped = if request.get("flip_all").flag() { &test.free } else { &test.active };
    let values = match request.optional("draws") {
        Some(_) => test.randomize(flipped, request.flips(flipped.len()), runner)?,
        None => Vec::new(),
    };
    Ok(reply!(
        values = list(values.into_iter().map(Reply::from)),
        degenerate = logicals(test.degenerate()),
        flipped = positions(flipped.iter().copied()),
        components = test.components as i32,
        free = test.free.len() as i32,
        informative = integers(test.informative.iter().copied()),
        noisy = test.noisy
    ))
}

pub fn least_squares(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, calendar) = (request.panel(), request.calendar());
    let (outcome, terms) = (request.get("outcome").column(), request.get("terms").positions());
    let fit = runner.run(4 * panel.work(), |stop| {
        pooled::least_squares(&panel, calendar, outcome, &terms, stop)
    })?;
    Ok(reply!(
        estimate = fit.estimates,
        information = fit.information,
        influence = fit.influence,
        unexplained = fit.unexplained,
        rank = fit.rank as i32,
        absorbed = fit.absorbed as i32
    ))
}

/// There is a count of the `absorbed` columns only where `exact` asks for it.
pub fn clustered(request: &Request, runner: &Runner) -> Result<Reply> {
    let (outcome, terms) = (request.get("outcome").column(), request.get("terms").positions());
    let (panel, exact) = (request.panel(), request.get("exact").flag());
    let reduced = match request.optional("pieces").filter(|_| !exact) {
        Some(pieces) => clustered::from_pieces(&panel, &shared::read_all(pieces), &terms, runner)?,
        None => None,
    };
    let by_rows =
        || clustered::from_rows((&panel, request.calendar()), outcome, &terms, exact, runner);
    let fit = reduced.map_or_else(by_rows, Ok)?;
    Ok(reply!(
        estimate = fit.estimates,
        variance = matrix(terms.len(), terms.len(), |i, j| fit.variance[(i, j)]),
        rank = fit.rank as i32,
        absorbed = fit.absorbed.map(|count| integers([count])),
        nested = logicals(clustered::nested_effects(&panel, runner)?)
    ))
}

/// Per term: the p-value of `null`, and two bounds for each `alpha`.
pub fn wild(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, calendar) = (request.panel(), request.calendar());
    let (outcome, terms) = (request.get("outcome").column(), request.get("terms").positions());
    let (flips, null, alphas) = (
        request.flips(panel.layout.clusters()),
        request.get("null").number(),
        request.get("alpha").reals(),
    );
    let work = panel.work() + flips.count * (flips.tiles + 100 * alphas.len());
    let found =
        runner.run(work, |stop| wild::bootstrap(&panel, calendar, outcome, &terms, flips, stop))?;
    let bounds =
        runner.map(found.len() * alphas.len(), 100 * flips.count * alphas.len(), |task, _| {
            Ok(found[task / alphas.len()]
                .as_ref()
                .map_or([f64::NAN; 2], |term| term.interval(alphas[task % alphas.len()])))
        })?;
    let p_values =
        found.iter().map(|term| term.as_ref().map_or(f64::NAN, |term| term.p_value(null)));
    Ok(reply!(p = reals(p_values), bounds = bounds.concat()))
}
