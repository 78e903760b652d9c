//! Shared controls: each tile becomes a [`Piece`], a few sparse rows with its cross-products.

mod effects;
mod levels;
mod piece;
mod rows;
mod swept;
mod triangle;
mod unreduced;

pub use effects::Sharing;
pub(crate) use piece::{coordinates, FACTORED, NEGLIGIBLE};
pub use piece::{pieces, variation, Piece};
pub(crate) use rows::Accumulator;
pub use rows::Rows;
pub use swept::swept_pieces;
pub use unreduced::OWN;
pub(crate) use unreduced::{BASIS, FEW_LEVELS};
