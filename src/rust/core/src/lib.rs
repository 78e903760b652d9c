//! Mosaic permutation inference for panel regressions.
//!
//! Data flows one way: a [`Panel`] and a [`Scheme`] give contrasts; [`tiling`] groups the
//! clusters; [`sums`] reduces each tile to two numbers per coefficient; and [`interval`]
//! flips them. [`independence`] flips the same tiles' residuals. [`shared`] fits the
//! flipped tiles together in place of summing them. [`scores`] keeps several coefficients
//! together, for [`joint`] tests and [`instruments`].

#![forbid(unsafe_code)]

mod absorb;
pub mod clustered;
pub mod column;
mod contrasts;
mod error;
mod factor;
#[cfg(test)]
mod fixture;
pub mod flips;
mod gathered;
mod groups;
pub mod independence;
pub mod instruments;
pub mod interval;
pub mod joint;
pub mod keys;
pub mod layout;
pub mod memory;
pub mod neighbours;
mod panel;
pub mod pooled;
mod regression;
pub mod residuals;
pub mod rowwise;
mod runner;
mod scheme;
pub mod scores;
mod sets;
pub mod shared;
pub mod sums;
pub mod tiling;
pub mod variation;
mod vector;
pub mod width;
pub mod wild;

pub use column::Column;
pub use error::{Error, Result};
pub use layout::Layout;
pub use panel::{Effect, Panel, Role};
pub use runner::{Runner, Stop};
pub use scheme::Scheme;
