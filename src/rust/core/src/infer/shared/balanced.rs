//! In a balanced panel every tile sees the shared effects alike. Their levels can then be replaced
//! by orthogonal combinations, and a flip costs in proportion to the levels and not to their cube.

use crate::design::shared::{Piece, Rows, FACTORED};

/// Rows that agree to this share of their pivot differ only by rounding.
const ALIKE: f64 = 1e-12;

/// Pieces that give the same regressions with one level to a row, or `None` unless the rows of
/// every piece's levels are a multiple of the first piece's.
pub(super) fn with_orthogonal_levels(pieces: &[&Piece]) -> Option<Vec<Piece>> {
    let first = pieces.first()?;
    let rank =
        (0..first.rows.len()).take_while(|&row| level_part(first, row).next().is_some()).count();
    let pivot = |row: usize| level_part(first, row).next();
    let is_triangle = (1..rank).all(|row| pivot(row - 1).map(|p| p.0) < pivot(row).map(|p| p.0));
    let is_dense = (0..rank).map(|row| level_part(first, row).count()).sum::<usize>() > 2 * rank;
    if !is_triangle || !is_dense {
        return None;
    }
    let scales: Option<Vec<f64>> =
        pieces.iter().map(|piece| scale_of(piece, first, rank)).collect();
    Some(pieces.iter().zip(scales?).map(|(piece, scale)| rotated(piece, scale, rank)).collect())
}

fn level_part(piece: &Piece, row: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
    piece.rows.row(row).take_while(|entry| (entry.0 as usize) < piece.keys.len())
}

/// The multiple of the levels of `first`, which take `rank` rows, that `piece` has.
fn scale_of(piece: &Piece, first: &Piece, rank: usize) -> Option<f64> {
    if piece.keys != first.keys || piece.rows.len() < rank {
        return None;
    }
    let scale = level_part(piece, 0).next()?.1 / level_part(first, 0).next()?.1;
    let is_multiple = |row: usize| {
        let (ours, theirs) = (|| level_part(piece, row), || level_part(first, row));
        let pivot = theirs().next().map_or(0.0, |entry| (scale * entry.1).abs());
        ours().count() == theirs().count()
            && pivot > 1e3 * piece.floors[theirs().next().map_or(0, |entry| entry.0 as usize)]
            && ours()
                .zip(theirs())
                .all(|(a, b)| a.0 == b.0 && (a.1 - scale * b.1).abs() <= ALIKE * pivot)
    };
    let has_more = (rank..piece.rows.len()).any(|row| level_part(piece, row).next().is_some());
    ((0..rank).all(is_multiple) && !has_more).then_some(scale)
}

fn rotated(piece: &Piece, scale: f64, rank: usize) -> Piece {
    let (levels, count) = (piece.keys.len(), piece.rows.len());
    let mut rows = Rows::with_capacity(count, count * (1 + piece.floors.len() - levels));
    for row in 0..count {
        let others = piece.rows.row(row).filter(|entry| entry.0 as usize >= levels);
        let moved = others.map(|(column, value)| (column - (levels - rank) as u32, value));
        rows.push((row < rank).then_some((row as u32, scale)).into_iter().chain(moved));
    }
    let own = std::iter::repeat_n(FACTORED * scale.abs(), rank);
    let floors = own.chain(piece.floors[levels..].iter().copied()).collect();
    Piece { keys: (0..rank as u32).map(|level| (0, level)).collect(), rows, floors, ..*piece }
}
