//! Routines that turn a data frame's columns into a panel.

use std::slice::from_raw_parts;

use extendr_api::prelude::*;
use extendr_ffi::STRING_PTR_RO;
use mosaic_core::data::{column, keys, neighbours, neighbours::Site};
use mosaic_core::panel::layout::{self, Arrangement, Identifiers};
use mosaic_core::{Result, Runner};

use crate::reply::{blank_codes, list, positions, reals, reply, slice_of, Reply};
use crate::request::Request;

fn widened(values: &[u32]) -> impl Iterator<Item = usize> + '_ {
    values.iter().map(|&value| value as usize)
}

pub fn scan(request: &Request, runner: &Runner) -> Result<Reply> {
    let columns: Vec<_> = request.get("columns").each().map(Request::column).collect();
    let scans = column::scan(&columns, runner)?;
    Ok(reply!(
        missing = positions(scans.iter().flat_map(|scan| widened(&scan.missing))),
        infinite = list(scans.iter().map(|scan| positions(widened(&scan.infinite)))),
        largest = reals(scans.iter().map(|scan| scan.largest))
    ))
}

/// Codes the rows in `keep` (or all) by their values of `x`, or by their pairs of codes in
/// `x` and `by`. The caller has left missing values out of `keep`. There is no `code` where `x`
/// would be its own.
pub fn encode(request: &Request, runner: &Runner) -> Result<Reply> {
    let (x, keep) = (request.get("x"), request.optional("keep"));
    let rows = x.value().len();
    let keep = keep.map(|keep| keep.value().as_logical_slice().expect("a logical vector"));
    let range = x.value().as_integer_slice().map(keys::range_of);
    if let (Some((1, high)), None, None) = (range, keep, request.optional("by")) {
        let few = high as usize <= rows;
        if let Some(first) = few.then(|| keys::own_codes(x.codes(), high as usize)).flatten() {
            return Ok(reply!(first = positions(widened(&first))));
        }
    }
    let mut codes = blank_codes(rows)?;
    let coder = Coder { codes: slice_of(&mut codes), keep, runner };
    let first = if let Some(by) = request.optional("by") {
        let (x, by) = (x.codes(), by.codes());
        let [outer, inner] =
            [x, by].map(|codes| u64::from(codes.iter().copied().max().unwrap_or(0)) + 1);
        coder.run(|row| u64::from(x[row]) * inner + u64::from(by[row]), Some(outer * inner))
    } else if let Some((values, (low, high))) = x.value().as_integer_slice().zip(range) {
        coder.run(|row| (i64::from(values[row]) - low) as u64, Some((high - low + 1) as u64))
    } else if let Some(values) = x.value().as_real_slice() {
        coder.run(|row| values[row].to_bits(), None)
    } else {
        assert!(x.value().is_string(), "an identifier must be numeric or text");
        // SAFETY: this is a character vector, which the request keeps alive and unchanged.
        // R stores each string once, so its address is a key; nothing is dereferenced.
        let addresses =
            unsafe { from_raw_parts(STRING_PTR_RO(x.value().get()).cast::<usize>(), rows) };
        coder.run(|row| addresses[row] as u64, None)
    }?;
    Ok(reply!(code = codes, first = positions(widened(&first))))
}

struct Coder<'a> {
    codes: &'a mut [u32],
    keep: Option<&'a [Rbool]>,
    runner: &'a Runner<'a>,
}

impl Coder<'_> {
    fn run(self, key: impl Fn(usize) -> u64 + Sync, bound: Option<u64>) -> Result<Vec<u32>> {
        let Coder { codes, keep, runner } = self;
        let key = |row: usize| keep.is_none_or(|keep| keep[row].is_true()).then(|| key(row));
        keys::encode(codes, key, bound, runner)
    }
}

/// Gives each `code` but 0 its entry in `to`.
pub fn recode(request: &Request, _: &Runner) -> Result<Reply> {
    let (old, to) = (request.get("code").codes(), [&[0], request.get("to").codes()].concat());
    let mut codes = blank_codes(old.len())?;
    slice_of(&mut codes).iter_mut().zip(old).for_each(|(new, &old)| *new = to[old as usize]);
    Ok(reply!(code = codes))
}

pub fn natural_order(request: &Request, runner: &Runner) -> Result<Reply> {
    let labels: Vec<&[u8]> =
        request.get("labels").value().as_str_iter().expect("text").map(str::as_bytes).collect();
    let order = runner.run(200 * labels.len(), |_| Ok(keys::natural_order(&labels)))?;
    Ok(reply!(order = positions(widened(&order))))
}

pub fn normal_text(request: &Request, _: &Runner) -> Result<Reply> {
    let text = request.get("text").value().as_str_iter().expect("text");
    Ok(reply!(text = list(text.map(|one| Reply::Text(keys::normal_text(one))))))
}

pub fn arrange(request: &Request, runner: &Runner) -> Result<Reply> {
    let ids = Identifiers {
        unit: request.get("unit").codes(),
        period: request.get("period").codes(),
        cluster: request.get("cluster").codes(),
        units: request.get("units").count(),
        clusters: request.get("clusters").count(),
    };
    let rows = request.get("rows").count();
    let (mut offsets, mut periods) = (blank_codes(rows)?, blank_codes(rows)?);
    let (mut unit_start, mut unit_code) = (blank_codes(ids.units + 1)?, blank_codes(ids.units)?);
    let mut cluster_start = blank_codes(ids.clusters + 1)?;
    let mut out = Arrangement {
        rows: slice_of(&mut offsets),
        periods: slice_of(&mut periods),
        unit_start: slice_of(&mut unit_start),
        cluster_start: slice_of(&mut cluster_start),
        unit_code: slice_of(&mut unit_code),
    };
    layout::arrange(&ids, &mut out, runner)?;
    Ok(reply!(
        offsets = offsets,
        periods = periods,
        unit_start = unit_start,
        cluster_start = cluster_start,
        unit_code = unit_code
    ))
}

pub fn neighbours(request: &Request, runner: &Runner) -> Result<Reply> {
    let site =
        |(point, &cluster): (&[f64], &u32)| Site { point: [point[0], point[1], point[2]], cluster };
    let points = request.get("points").reals().chunks(3);
    let sites: Vec<Site> = points.zip(request.get("cluster").codes()).map(site).collect();
    let radius = request.optional("radius").map(Request::number);
    let (radius, pairs) = runner.run(2000 * sites.len(), |stop| {
        let radius = radius.map_or_else(|| neighbours::default_radius(&sites, stop), Ok)?;
        Ok((radius, neighbours::pairs_within(&sites, radius, stop)?))
    })?;
    Ok(reply!(
        radius = radius,
        from = positions(pairs.iter().map(|pair| pair.0 as usize)),
        to = positions(pairs.iter().map(|pair| pair.1 as usize))
    ))
}
