//! Failures that the caller words for its users. Rows are offsets into the caller's columns.

/// Why a computation stopped.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("interrupted")]
    Interrupted,
    #[error("rows {0} and {1} have the same unit and period")]
    RepeatedCell(usize, usize),
    #[error("rows {0} and {1} put one unit in two clusters")]
    UnitInTwoClusters(usize, usize),
    #[error("the fixed effects could not be removed to full precision")]
    NoConvergence,
    #[error("more than {0} pairs of neighbours")]
    TooManyNeighbours(usize),
    #[error("there is not enough memory")]
    Memory,
    #[error("could not start threads: {0}")]
    Threads(String),
}

/// The result of any fallible step in this crate.
pub type Result<T> = std::result::Result<T, Error>;
