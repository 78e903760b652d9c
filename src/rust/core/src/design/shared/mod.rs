//! Shared controls: each tile becomes a [`Piece`], a few sparse rows with its cross-products.

mod effects;
mod piece;
mod rows;
mod triangle;

pub use effects::Sharing;
pub(crate) use piece::FACTORED;
pub use piece::{pieces, variation, Piece};
pub(crate) use rows::Accumulator;
pub use rows::Rows;
