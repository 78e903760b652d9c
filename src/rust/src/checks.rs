//! Routines that check another package's fit against its data.

use mosaic_core::input::rowwise::{self, Summand};
use mosaic_core::{Result, Runner};

use crate::reply::{matrix, reply, Reply};
use crate::request::Request;

/// The largest absolute value of the sum of `columns` times `weights`. The first `own` columns
/// are read at the rows `at`, if those are given.
pub fn largest_sum(request: &Request, runner: &Runner) -> Result<Reply> {
    let (own, at) = (request.get("own").count(), request.optional("at").map(Request::codes));
    let columns = request.get("columns").each().zip(request.get("weights").reals());
    let summands: Vec<Summand> = (columns.enumerate())
        .map(|(j, (column, &weight))| Summand {
            column: column.column(),
            weight,
            rows: at.filter(|_| j < own),
        })
        .collect();
    Ok(reply!(largest = rowwise::largest_sum(&summands, request.get("rows").count(), runner)?))
}

/// `sums` has a row for each level of `code`, and a column for each of `values`.
pub fn group_sums(request: &Request, runner: &Runner) -> Result<Reply> {
    let (values, levels) = (request.get("values").reals(), request.get("levels").count());
    let sums = rowwise::group_sums(values, request.get("code").codes(), levels, runner)?;
    Ok(reply!(sums = matrix(levels, sums.len(), |level, j| sums[j][level])))
}

pub fn determines(request: &Request, _: &Runner) -> Result<Reply> {
    let (a, b) = (request.get("a").codes(), request.get("b").codes());
    Ok(reply!(holds = rowwise::determines(a, b, request.get("levels").count())))
}
