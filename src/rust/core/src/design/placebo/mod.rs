//! What each cluster would contribute to a regression under each path of the treatment.
//!
//! The controls are removed once. Effects that lie within clusters go cluster by cluster, and the
//! other effects and the fixed regressors leave a few coordinates for each column. An assignment's
//! cross-products are then sums over its treated clusters, whatever their rows.

mod local;
mod noise;
mod paths;
mod portions;
mod spanning;

pub use noise::{cluster_noise, Noise};
pub use paths::{PathPortions, Paths, Portions};
pub use portions::{reduce, Reduced};
