//! The routine that frees slopes of their origin and scale.

use mosaic_core::panel::slopes::Family;
use mosaic_core::{Result, Runner};

use crate::reply::{list, positions, reply, Reply};
use crate::request::Request;

/// `offsets` count the rows in use from zero.
pub fn basis(request: &Request, runner: &Runner) -> Result<Reply> {
    let family = Family {
        codes: request.get("code").codes(),
        levels: request.get("levels").count(),
        constant: request.get("constant").flag(),
        slopes: request.get("slopes").each().map(Request::column).collect(),
        known: request.get("known").count(),
        anchors: request.optional("anchors").map(Request::count),
    };
    let rows = request.get("offsets").codes();
    let work = 10 * rows.len() * family.slopes.len().pow(2);
    let basis = runner.run(work, |stop| family.basis(rows, stop))?;
    Ok(reply!(
        slopes = list(basis.slopes.into_iter().map(Reply::from)),
        rounding = basis.rounding,
        pivots = positions(basis.pivots.iter().map(|&row| row as usize))
    ))
}
