//! Shared controls: b_F is the plain regression on the flipped tiles together.
//!
//! Each tile becomes a piece, sparse rows with its cross-products. Flips add those
//! cross-products and eliminate them, many flips at once. Cross-products square the condition
//! number, so a flip that doubles cannot settle is done again with twice their digits. Regressors
//! are never mixed beforehand, and one that is zero in a subset stays exactly zero. Where even
//! those digits do not settle a flip, the result says so.
//!
//! Where eliminating the levels would cost more, conjugate gradients remove them instead. They stop
//! as soon as a bound on the error in b_F allows, and go on only in the flips where it does not.

mod accuracy;
mod balanced;
mod calibrate;
mod columns;
mod eliminate;
mod explain;
mod fit;
mod gradients;
mod guess;
mod iterate;
mod levels;
mod links;
mod method;
mod misses;
mod mixing;
mod number;
mod operator;
mod order;
mod outers;
mod paired;
mod pattern;
mod precision;
mod solution;
mod sums;
mod system;
#[cfg(test)]
mod tests;
mod update;
mod width;
mod working;

pub use accuracy::Accuracy;
pub use calibrate::{calibrate, Average, Target};
pub use fit::{Flipped, Model, Whole};
pub use width::expected_widths;
