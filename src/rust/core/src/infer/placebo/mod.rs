//! Placebo assignments: the real treatment's paths, given to other clusters.

mod assignments;
mod interval;
mod lines;

pub use assignments::Assignments;
pub use interval::{Side, Tally};
pub use lines::{lines, Part, Question, Target};
