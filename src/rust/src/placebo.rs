//! Routines for placebo assignments.

use extendr_api::prelude::*;
use mosaic_core::design::placebo::{self, PathPortions, Paths, Portions};
use mosaic_core::infer::placebo::{
    self as infer, Assignments, Part, Question, Side, Tally, Target,
};
use mosaic_core::{Result, Runner};

use crate::reply::{list, matrix, positions, reals, reply, shaped, Reply};
use crate::request::Request;

/// `portions` is `NULL` where they would be too large.
pub fn portions(request: &Request, runner: &Runner) -> Result<Reply> {
    let paths = Paths {
        profile: request.get("profile").codes(),
        profiles: request.get("profiles").count(),
        columns: request.get("columns").each().map(Request::column).collect(),
        real: request.get("path").codes(),
    };
    let (panel, outcome) = (request.panel(), request.get("outcome").column());
    let moving = (&paths, request.get("nuisance").count());
    let found = placebo::reduce((&panel, request.calendar()), outcome, moving, runner)?;
    let of_path =
        |own: PathPortions<Vec<f64>>| reply!(columns = positions(own.columns), values = own.values);
    let written = |portions: Portions<Vec<f64>>| {
        reply!(
            paths = list(portions.paths.into_iter().map(of_path)),
            columns = portions.columns as i32,
            controls = portions.controls as i32
        )
    };
    Ok(reply!(
        portions = found.portions.map(written),
        estimate = found.estimates,
        lengths = found.lengths,
        noisy = found.noisy,
        unexplained = found.unexplained
    ))
}

pub fn noise(request: &Request, runner: &Runner) -> Result<Reply> {
    let early = (request.get("period").codes(), request.get("before").count());
    let outcome = request.get("outcome").column();
    let found = placebo::cluster_noise(&request.panel(), outcome, early, runner)?;
    Ok(reply!(variances = found.variances, rounding = found.rounding))
}

fn read_portions(portions: &Request, clusters: usize) -> Portions<&[f64]> {
    let paths = portions.get("paths").each().map(|own| PathPortions {
        columns: own.get("columns").positions(),
        values: own.get("values").reals(),
    });
    let [columns, controls] = ["columns", "controls"].map(|name| portions.get(name).count());
    Portions { paths: paths.collect(), clusters, columns, controls }
}

fn read_target(target: &Request) -> Target {
    let parts = target.get("columns").each().zip(target.get("weights").reals());
    Target {
        parts: parts.map(|(own, &weight)| Part { weight, columns: own.positions() }).collect(),
        direction: target.get("direction").reals().to_vec(),
    }
}

/// Without a `seed` it takes every assignment. `lines` has matrices of assignments by targets: u,
/// v, sigma, and one for each of `shifts`. `clusters` has a column for each assignment.
pub fn lines(request: &Request, runner: &Runner) -> Result<Reply> {
    let real = request.get("path").codes();
    let question = Question {
        portions: read_portions(request.get("portions"), real.len()),
        targets: request.get("targets").each().map(read_target).collect(),
        scales: request.optional("scales").map(Request::reals),
        shifts: request.get("shifts").each().map(Request::reals).collect(),
    };
    let draws = request.optional("seed").map(|_| (request.get("draws").count(), request.seed()));
    let all = Assignments::new(real, draws);
    let values = infer::lines(&question, &all, runner)?;
    let (targets, width) = (question.targets.len(), 3 + question.shifts.len());
    let part = |at: usize| {
        matrix(all.count(), targets, |index, target| {
            values[(index * targets + target) * width + at]
        })
    };
    let clusters = positions(all.clusters.iter().map(|&cluster| cluster as usize));
    Ok(reply!(
        lines = list((0..width).map(part)),
        clusters = shaped(clusters, &[all.paths.len(), all.count()])
    ))
}

/// `u` and `v` are assignments by terms. `p_value` is nulls by terms, and `bounds` and `ties` have
/// a row for each term and a column for each end.
pub fn intervals(request: &Request, runner: &Runner) -> Result<Reply> {
    let [u, v, estimate, nulls] = ["u", "v", "estimate", "nulls"].map(|x| request.get(x).reals());
    let (count, alpha) = (request.get("u").value().nrows(), request.get("alpha").number());
    let side = match request.get("alternative").text() {
        "greater" => Side::Greater,
        "less" => Side::Less,
        _ => Side::Both,
    };
    let terms = runner.map(estimate.len(), 150 * u.len(), |j, _| {
        let tally =
            Tally::new(estimate[j], &u[j * count..][..count], &v[j * count..][..count], side);
        let p_values: Vec<f64> = nulls.iter().map(|&null| tally.p_value(null)).collect();
        Ok((p_values, tally.bounds(alpha, nulls[0]), tally.ties(), tally.spread))
    })?;
    Ok(reply!(
        p_value = matrix(nulls.len(), terms.len(), |null, j| terms[j].0[null]),
        bounds = matrix(terms.len(), 2, |j, end| terms[j].1[end]),
        ties = matrix(terms.len(), 2, |j, end| terms[j].2[end] as f64),
        std_error = reals(terms.iter().map(|term| term.3))
    ))
}
