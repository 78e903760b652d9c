//! Small helpers on slices of numbers.

use faer::linalg::matmul::dot::inner_prod;
use faer::{ColRef, Conj, RowRef};

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Choosing a vector kernel costs more than a short sum.
    if a.len() < 32 {
        return a.iter().zip(b).map(|(a, b)| a * b).sum();
    }
    inner_prod(RowRef::from_slice(a), Conj::No, ColRef::from_slice(b), Conj::No)
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// Adds `factor` times `source` to `target`.
#[inline]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// Runs `code` compiled for the processor's widest vectors. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(code: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(code)
}

/// Whether [`vectorised`] code has one instruction for a product and a sum.
pub(crate) fn fuses() -> bool {
    !matches!(pulp::Arch::new(), pulp::Arch::Scalar)
}

/// An inner product in four running sums, which is quick also for short slices.
#[inline(always)]
pub(crate) fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (a.chunks_exact(4), b[..a.len()].chunks_exact(4));
    let rest: f64 = a.remainder().iter().zip(b.remainder()).map(|(a, b)| a * b).sum();
    let mut sums = [0.0; 4];
    for (a, b) in a.zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}
