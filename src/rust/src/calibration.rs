//! The routine that calibrates flips with shared controls.

use mosaic_core::infer::interval::ranks::Curve;
use mosaic_core::infer::shared::{self, Average, Target};
use mosaic_core::{Result, Runner};

use crate::reply::{list, reply, Reply};
use crate::request::Request;
use crate::shared::read_all;

/// Each of `targets` is a list of averages, with a `weight`, and the `terms` and `sizes` of their
/// members. A curve is `NULL` where rounding would decide it.
pub fn calibrate(request: &Request, runner: &Runner) -> Result<Reply> {
    let average = |given: &Request| {
        let (terms, sizes) = (given.get("terms").positions(), given.get("sizes").reals());
        let members = terms.into_iter().zip(sizes.iter().copied()).collect();
        Average { weight: given.get("weight").number(), members }
    };
    let targets: Vec<Target> =
        request.get("targets").each().map(|target| target.each().map(average).collect()).collect();
    let found = shared::calibrate(&read_all(request.get("pieces")), &targets, runner)?;
    let written = |curve: Curve| reply!(shares = curve.shares, chances = curve.chances);
    Ok(reply!(curves = list(found.into_iter().map(|curve| curve.map(written).into()))))
}

/// Curves as [`calibrate`] wrote them. Saved fits hold these.
pub fn curves(given: &Request) -> Vec<Curve> {
    let read = |curve: &Request| Curve {
        shares: curve.get("shares").reals().to_vec(),
        chances: curve.get("chances").reals().to_vec(),
    };
    given.each().map(read).collect()
}
