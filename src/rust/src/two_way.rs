//! Routines for two-way clustering. Each of the two `ways` has `values`, with a row per flip and a
//! column per term.

use extendr_api::prelude::*;
use mosaic_core::infer::interval::two_way::{Instrumented, Stage, TwoWay, Ways};
use mosaic_core::{Result, Runner};

use crate::calibration::curves;
use crate::reply::{matrix, reals, reply, Reply};
use crate::request::Request;

fn ways(request: &Request, term: usize) -> Ways<'_> {
    let mut each = request.get("ways").each().map(|values| {
        let flips = values.value().nrows();
        &values.reals()[term * flips..][..flips]
    });
    [(); 2].map(|()| each.next().expect("two ways"))
}

/// `lower` and `upper` are terms by tails; `greater` and `less` are nulls by terms. Any
/// `curves` are by way and then by term.
pub fn intervals(request: &Request, runner: &Runner) -> Result<Reply> {
    let (estimate, tolerance) = (request.get("estimate").reals(), request.get("tolerance").reals());
    let (tails, nulls) = (request.get("tails").reals(), request.get("nulls").reals());
    let values: Vec<Ways> = (0..estimate.len()).map(|j| ways(request, j)).collect();
    let work = values.iter().flatten().map(|way| 60 * way.len()).sum();
    let curves: Vec<_> =
        request.optional("curves").into_iter().flat_map(Request::each).map(curves).collect();
    let terms = runner.map(values.len(), work, |j, _| {
        let mut found = TwoWay::new(values[j], estimate[j], tolerance[j]);
        found.calibrate(curves.iter().map(|way| way[j].clone()));
        let bounds: Vec<_> = tails.iter().map(|&tail| found.bounds(tail)).collect();
        Ok((bounds, nulls.iter().map(|&null| found.p_values(null)).collect::<Vec<_>>()))
    })?;
    let end = |end: usize| matrix(terms.len(), tails.len(), |j, tail| terms[j].0[tail][end]);
    let side = |side: usize| matrix(nulls.len(), terms.len(), |null, j| terms[j].1[null][side]);
    Ok(reply!(lower = end(0), upper = end(1), greater = side(0), less = side(1)))
}

/// The set is left empty without an `alpha`.
pub fn instrument_set(request: &Request, runner: &Runner) -> Result<Reply> {
    let stage = |name: &str| {
        let own = request.get(name);
        let (estimate, tolerance) = (own.get("estimate").number(), own.get("tolerance").number());
        Stage { ways: ways(own, 0), estimate, tolerance }
    };
    let test = Instrumented { reduced: stage("reduced"), first: stage("first") };
    let nulls = request.get("nulls").reals();
    let p_values = runner.map(nulls.len(), usize::MAX, |i, _| Ok(test.p_value(nulls[i])))?;
    let set = match request.optional("alpha").map(Request::number) {
        Some(alpha) => {
            let marks = request.get("marks").reals();
            runner.run(usize::MAX, |stop| test.set(alpha, marks, stop))?
        }
        None => Vec::new(),
    };
    Ok(reply!(set = matrix(set.len(), 2, |piece, end| set[piece][end]), p_value = reals(p_values)))
}
