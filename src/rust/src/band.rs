//! The routine behind simultaneous bands.

use extendr_api::prelude::*;
use mosaic_core::infer::interval::band::{Ratios, Reach};
use mosaic_core::{Result, Runner, Stop};

use crate::reply::{reals, reply, Reply};
use crate::request::Request;

const TERMS_IN_A_TASK: usize = 4;

/// Each flip's largest ratio. `values` has a row per flip, or else `a` and `c` have one per tile.
/// `terms` are the columns to use, and `centre`, `below` and `above` have an entry for each.
pub fn ratios(request: &Request, runner: &Runner) -> Result<Reply> {
    let Some(values) = request.optional("values") else {
        return from_sums(request, runner);
    };
    let (flips, values) = (values.value().nrows(), values.reals());
    largest(request, runner, (flips, 2), |ratios, term, reach, _| {
        ratios.add_values(&values[term * flips..][..flips], reach);
        Ok(())
    })
}

/// Unlike an interval's, these flips number the tiles alike for every term.
fn from_sums(request: &Request, runner: &Runner) -> Result<Reply> {
    let (a, c) = (request.get("a").reals(), request.get("c").reals());
    let flips = request.flips(request.get("a").value().nrows());
    largest(request, runner, (flips.count, 4 + flips.tiles / 8), |ratios, term, reach, stop| {
        let own = term * flips.tiles..(term + 1) * flips.tiles;
        let tiles: Vec<[f64; 2]> = own.map(|at| [a[at], c[at]]).collect();
        ratios.add_sums(&tiles, flips, reach, stop)
    })
}

/// `work` is that of one term in one flip.
fn largest(
    request: &Request,
    runner: &Runner,
    (flips, work): (usize, usize),
    add: impl Fn(&mut Ratios, usize, Reach, &Stop) -> Result<()> + Sync,
) -> Result<Reply> {
    let terms = request.get("terms").positions();
    let [centre, below, above] = ["centre", "below", "above"].map(|name| request.get(name).reals());
    let tasks = terms.len().div_ceil(TERMS_IN_A_TASK);
    let found = runner.map(tasks, terms.len() * flips * work, |task, stop| {
        let mut ratios = Ratios::new(flips);
        for j in (task * TERMS_IN_A_TASK..terms.len()).take(TERMS_IN_A_TASK) {
            let reach = Reach { centre: centre[j], below: below[j], above: above[j] };
            add(&mut ratios, terms[j], reach, stop)?;
        }
        Ok(ratios)
    })?;
    Ok(reply!(ratios = reals(found.into_iter().fold(Ratios::new(flips), Ratios::merged).0)))
}
