//! Mosaic permutation inference for panel regressions.
//!
//! Each folder is a layer, which imports only itself and those declared before it, and no files
//! import each other in a circle; `tests/layers.rs` checks both.
//!
//! A [`Panel`] and a [`Scheme`] give columns; `tiling` groups the clusters; `sums`, `scores` and
//! `shared` reduce each tile; and [`infer`] flips them.

#![forbid(unsafe_code)]

/// Threads, memory and small numerics.
pub mod utils {
    pub(crate) mod error;
    pub(crate) mod factor;
    pub(crate) mod groups;
    pub(crate) mod long;
    pub mod memory;
    pub(crate) mod noise;
    pub(crate) mod pivoted;
    pub(crate) mod runner;
    pub(crate) mod sets;
    pub(crate) mod vector;
}

/// Columns and identifiers.
pub mod data {
    pub mod column;
    pub mod keys;
    pub mod neighbours;
}

/// The sample, arranged by cluster, unit and period.
pub mod panel {
    pub mod layout;
    pub(crate) mod record;
    pub mod slopes;
}

/// Schemes, tiles, and what each tile contributes.
pub mod design {
    pub(crate) mod columns;
    pub mod lags;
    pub(crate) mod loss;
    pub mod placebo;
    pub mod reduction;
    pub(crate) mod regression;
    pub mod residuals;
    pub(crate) mod scheme;
    pub mod scores;
    pub mod serial;
    pub mod shared;
    pub mod sums;
    pub mod tiling;
    pub mod variation;
}

/// Flips, tests, and the methods that they are compared with.
pub mod infer {
    pub mod flips;
    pub mod independence;
    pub mod instruments;
    pub mod interval;
    pub mod joint;
    pub mod least_squares;
    pub mod placebo;
    pub mod shared;
    pub mod width;
    pub mod wild;
}

/// Checks of other packages' fits.
pub mod input {
    pub mod rowwise;
    pub mod working;
}

#[cfg(test)]
mod fixture;

pub use data::column::Column;
pub use design::scheme::Scheme;
pub use panel::layout::Layout;
pub use panel::record::{Effect, Panel, Role, Serial};
pub use utils::error::{Error, Result};
pub use utils::memory;
pub use utils::runner::{Runner, Stop};
