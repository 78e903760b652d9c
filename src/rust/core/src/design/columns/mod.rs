//! The one place that turns a tile's rows into the columns that a regression sees.
//!
//! Outside it, [`Contrasts`] only say which rows and levels they combine: a column's values come
//! through [`Absorbed`], whose plain inner products are the regression's, also under GLS.

mod absorb;
mod absorbed;
mod contrasts;
mod filter;
mod gather;
mod gathered;

pub(crate) use absorb::{vanishes, Absorber, Grouped, Renumbering, ROUNDING};
pub(crate) use absorbed::{visit_raw, Absorbed, Source, Workspace};
pub(crate) use contrasts::Contrasts;
