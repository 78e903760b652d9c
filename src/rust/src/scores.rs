//! Routines for joint tests and instruments.

use extendr_api::prelude::*;
use mosaic_core::design::scores::{self, TileScores};
use mosaic_core::infer::instruments::{self, Alternative, Curve};
use mosaic_core::infer::joint::Joint;
use mosaic_core::{Result, Runner};

use crate::reply::{logicals, matrix, reals, reply, shaped, Reply};
use crate::request::Request;

pub fn tile_scores(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme, outcomes) = (request.panel(), request.scheme(), request.outcomes());
    let (tile_of, terms) = (request.get("tile").positions(), request.get("terms").positions());
    let tiles = scores::tile_scores((&panel, &scheme), &tile_of, &terms, &outcomes, runner)?;
    let stacked = |part: fn(&TileScores) -> &Vec<f64>, columns: usize| {
        shaped(reals(tiles.iter().flat_map(part).copied()), &[terms.len(), columns, tiles.len()])
    };
    Ok(reply!(
        gram = stacked(|tile| &tile.gram, terms.len()),
        scores = stacked(|tile| &tile.scores, outcomes.len()),
        informative = logicals(tiles.iter().map(|tile| tile.informative)),
        unexplained = tiles.iter().map(|tile| tile.unexplained).sum::<f64>(),
        rounding = tiles.iter().map(|tile| tile.rounding).sum::<f64>()
    ))
}

/// `scores` has a row per term and a column per tile.
pub fn joint(request: &Request, runner: &Runner) -> Result<Reply> {
    let scores = request.get("scores");
    let flips = request.flips(scores.value().ncols());
    let found = Joint::new(scores.reals(), scores.value().nrows(), flips, runner)?;
    Ok(reply!(
        statistic = found.statistic(),
        p_value = found.p_value(),
        flips = flips.count as f64,
        values = found.values
    ))
}

pub fn instrument_set(request: &Request, runner: &Runner) -> Result<Reply> {
    let curve = curve(request, runner)?;
    let (alpha, nulls) =
        (request.get("alpha").number(), request.optional("nulls").map_or(&[][..], Request::reals));
    let (set, breaks) =
        runner.run(40 * curve.flips, |_| Ok((curve.set(alpha, nulls), curve.quartiles())))?;
    Ok(reply!(
        set = matrix(set.len(), 2, |piece, end| set[piece][end]),
        p_value = reals(nulls.iter().map(|&null| curve.p_value(null))),
        flips = curve.flips as f64,
        ties = curve.ties as f64,
        breaks = reals(breaks)
    ))
}

/// The fields of the request say how many instruments there are, and whether controls are shared.
fn curve(request: &Request, runner: &Runner) -> Result<Curve> {
    let alternative = alternative(request);
    if let Some(gram) = request.optional("gram") {
        assert!(alternative == Alternative::TwoSided, "several instruments have no direction");
        let (size, scores) =
            (gram.value().dim().expect("an array")[0].0 as usize, request.get("scores").reals());
        let flips = request.flips(gram.reals().len() / (size * size));
        assert_eq!(scores.len(), 2 * size * flips.tiles, "scores are needed for y and for x");
        instruments::several(gram.reals(), scores, size, flips, runner)
    } else if let Some(a) = request.optional("a_values").map(Request::reals) {
        let (c, tolerance) = (request.get("c_values").reals(), request.get("tolerance").reals());
        runner.run(200 * a.len(), |_| {
            Ok(instruments::shared((a, tolerance[1]), (c, tolerance[0]), alternative))
        })
    } else {
        let (a, c) = (request.get("a").reals(), request.get("c").reals());
        let flips = request.flips(a.len());
        runner.run(flips.count * (200 + a.len() / 4), |stop| {
            instruments::by_tile((a, c), flips, alternative, stop)
        })
    }
}

fn alternative(request: &Request) -> Alternative {
    match request.optional("alternative").map_or("two.sided", Request::text) {
        "two.sided" => Alternative::TwoSided,
        "greater" => Alternative::Greater,
        "less" => Alternative::Less,
        unknown => panic!("there is no alternative `{unknown}`"),
    }
}
