//! Routines that give residuals, tests and the methods that diagnostics compare.

use extendr_api::prelude::*;
use mosaic_core::infer::independence::{Graph, Statistic, Test};
use mosaic_core::infer::{least_squares, wild};
use mosaic_core::{design::residuals, Result, Runner};

use crate::reply::{integers, list, logicals, matrix, positions, reals, reply, Reply};
use crate::request::Request;
use crate::shared;

pub fn residuals(request: &Request, runner: &Runner) -> Result<Reply> {
    let (outcome, tile_of) = (request.get("outcome"), request.get("tile").positions());
    let (panel, scheme, rows) = (request.panel(), request.scheme(), outcome.value().len());
    let found =
        residuals::half_residuals(&panel, &scheme, outcome.column(), &tile_of, rows, runner)?;
    Ok(reply!(values = found))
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

fn way(request: &Request) -> least_squares::Way<'_> {
    least_squares::Way {
        codes: request.get("code").codes(),
        levels: request.get("levels").count(),
        weight: request.get("weight").number(),
    }
}

/// `absorbed` and `influence` are `NULL` unless asked for, and either takes the rows over `pieces`.
/// With `ways`, the variance is theirs.
pub fn least_squares(request: &Request, runner: &Runner) -> Result<Reply> {
    let (outcome, terms) = (request.get("outcome").column(), request.get("terms").positions());
    let (ways, influence) = (request.optional("ways"), request.get("influence").flag());
    let extras = (request.get("count_absorbed").flag(), influence || ways.is_some());
    let panel = request.panel();
    let reduced = match request.optional("pieces").filter(|_| extras == (false, false)) {
        Some(pieces) => {
            least_squares::from_pieces(&panel, &shared::read_all(pieces), &terms, runner)?
        }
        None => None,
    };
    let by_rows =
        || least_squares::from_rows((&panel, request.calendar()), outcome, &terms, extras, runner);
    let mut fit = reduced.map_or_else(by_rows, Ok)?;
    if let Some(ways) = ways {
        let ways: Vec<_> = ways.each().map(way).collect();
        fit.variance = fit.multiway(panel.layout.rows, &ways, runner)?;
    }
    Ok(reply!(
        estimate = fit.estimates,
        information = fit.information,
        variance = matrix(terms.len(), terms.len(), |i, j| fit.variance[(i, j)]),
        unexplained = fit.unexplained,
        rank = fit.rank as i32,
        absorbed = fit.absorbed.map(|count| integers([count])),
        influence = fit.influence.filter(|_| influence).map(Reply::from)
    ))
}

/// The `variance` without its negative eigenvalues, or `NULL` if it has none.
pub fn repaired(request: &Request, _: &Runner) -> Result<Reply> {
    let variance = request.get("variance");
    let size = variance.value().nrows();
    let found = least_squares::repaired(variance.reals(), size)?;
    Ok(reply!(variance = found.map(|x| matrix(size, size, |i, j| x[(i, j)]))))
}

pub fn nested_effects(request: &Request, runner: &Runner) -> Result<Reply> {
    Ok(reply!(nested = logicals(least_squares::nested_effects(&request.panel(), runner)?)))
}

/// Per term: the p-value of `null`, and two bounds for each `alpha`.
pub fn wild(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, calendar) = (request.panel(), request.calendar());
    let (outcome, terms) = (request.get("outcome").column(), request.get("terms").positions());
    let flips = request.flips(panel.layout.clusters());
    let (null, alphas) = (request.get("null").number(), request.get("alpha").reals());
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
