//! Routines that give intervals and p-values, from the sums of tiles or the values of flips.

use extendr_api::prelude::*;
use mosaic_core::infer::interval::Randomization;
use mosaic_core::{Result, Runner};

use crate::calibration::curves;
use crate::reply::{matrix, reals, reply, Reply};
use crate::request::Request;

/// Applies `summarise` to the randomization of each term.
fn by_term<T: Send>(
    request: &Request,
    runner: &Runner,
    summarise: impl Fn(Randomization) -> T + Sync,
) -> Result<Vec<T>> {
    match request.optional("values") {
        Some(_) => from_values(request, runner, summarise),
        None => from_sums(request, runner, summarise),
    }
}

/// `a`, `c` and `informative` have a row per tile and a column per term.
fn from_sums<T: Send>(
    request: &Request,
    runner: &Runner,
    summarise: impl Fn(Randomization) -> T + Sync,
) -> Result<Vec<T>> {
    let (a, c) = (request.get("a").reals(), request.get("c").reals());
    let informative = request.get("informative").flags();
    let (tiles, terms) = (request.get("a").value().nrows(), request.get("a").value().ncols());
    let (draws, seed) = (request.get("draws").count(), request.seed());
    let work = terms * request.flips(tiles).count * (12 + tiles / 8);
    runner.map(terms, work, |j, stop| {
        let own = || j * tiles..(j + 1) * tiles;
        Randomization::new((&a[own()], &c[own()]), &informative[own()], draws, seed, stop)
            .map(&summarise)
    })
}

/// `values` has a row per flip and a column per term, and any `curves` calibrate them.
fn from_values<T: Send>(
    request: &Request,
    runner: &Runner,
    summarise: impl Fn(Randomization) -> T + Sync,
) -> Result<Vec<T>> {
    let (values, flips) = (request.get("values").reals(), request.get("values").value().nrows());
    let (estimate, tolerance) = (request.get("estimate").reals(), request.get("tolerance").reals());
    let curves = request.optional("curves").map_or_else(Vec::new, curves);
    runner.map(estimate.len(), 12 * values.len(), |j, _| {
        let own = &values[j * flips..][..flips];
        let mut found = Randomization::from_values(own, estimate[j], tolerance[j]);
        found.ranks.curve = curves.get(j).cloned();
        Ok(summarise(found))
    })
}

struct Summary {
    estimate: f64,
    std_error: f64,
    p_values: [f64; 2],
    flips: usize,
    ties: usize,
    bounds: Vec<[f64; 2]>,
    halves: Vec<usize>,
}

/// Vectors have an entry per term; `lower`, `upper` and `halves` are terms by tails.
pub fn intervals(request: &Request, runner: &Runner) -> Result<Reply> {
    let (null, tails) = (request.get("null").number(), request.get("tails").reals());
    let terms = by_term(request, runner, |mut found| Summary {
        estimate: found.estimate,
        std_error: found.standard_error(),
        p_values: found.p_values(null),
        flips: found.ranks.flips,
        ties: found.ranks.ties,
        halves: tails.iter().map(|&tail| found.ranks.most_halves(tail)).collect(),
        bounds: tails.iter().map(|&tail| found.bounds(tail, null)).collect(),
    })?;
    let each = |part: fn(&Summary) -> f64| reals(terms.iter().map(part));
    let ends = |end: usize| matrix(terms.len(), tails.len(), |j, tail| terms[j].bounds[tail][end]);
    Ok(reply!(
        estimate = each(|term| term.estimate),
        std_error = each(|term| term.std_error),
        greater = each(|term| term.p_values[0]),
        less = each(|term| term.p_values[1]),
        flips = each(|term| term.flips as f64),
        ties = each(|term| term.ties as f64),
        halves = matrix(terms.len(), tails.len(), |j, tail| terms[j].halves[tail] as f64),
        lower = ends(0),
        upper = ends(1)
    ))
}

/// The two one-sided p-values, nulls by terms.
pub fn p_curve(request: &Request, runner: &Runner) -> Result<Reply> {
    let nulls = request.get("nulls").reals();
    let terms = by_term(request, runner, |found| {
        nulls.iter().map(|&null| found.p_values(null)).collect::<Vec<_>>()
    })?;
    let side = |side: usize| matrix(nulls.len(), terms.len(), |null, j| terms[j][null][side]);
    Ok(reply!(greater = side(0), less = side(1)))
}
