//! Tiles that keep a row for each contrast.
//!
//! Removing nested effects links the shared levels, so that a tile of a few units over many
//! periods, or of a few periods over many units, has a triangle far larger than its rows. Such a
//! tile keeps its rows, with its nested effects as columns of its own.

use super::effects::Sharing;
use super::rows::Rows;
use super::triangle::{Dummies, Triangle};
use crate::design::columns::{Absorbed, Absorber, Contrasts, Renumbering};
use crate::{Result, Stop};

/// The number of a piece's first nested effect.
pub const OWN: u32 = 1 << 29;
/// The number of nested effects whose columns are orthonormal. They come first in a piece.
pub(crate) const BASIS: u32 = 1 << 30;
/// So many levels are cheap to eliminate, however they are linked.
pub(crate) const FEW_LEVELS: usize = 34;

/// Whether a tile of middling size is smaller as it is than as a triangle. It decides for all,
/// since like pieces are quicker to flip.
pub(super) fn is_bulky(sharing: &Sharing, stop: &Stop) -> Result<bool> {
    if sharing.shared_effects().map(|(_, effect)| effect.levels).sum::<usize>() <= FEW_LEVELS {
        return Ok(false);
    }
    let mut tiles: Vec<&Vec<usize>> = sharing.tiles.iter().collect();
    let rows = |cluster: &usize| sharing.panel.layout.rows_of(*cluster).len();
    tiles.sort_by_cached_key(|tile| tile.iter().map(rows).sum::<usize>());
    let contrasts = Contrasts::of((sharing.panel, sharing.scheme), tiles[tiles.len() / 2]);
    let levels = &mut Renumbering::default();
    let nested = Absorber::new(&sharing.nested, &contrasts, levels, stop)?;
    let dummies = Dummies::new(sharing.shared_effects(), &contrasts, levels);
    let most = dummies.entries.len().max(FEW_LEVELS * FEW_LEVELS / 2);
    let may_fill = dummies.keys.len().pow(2) > 2 * most;
    Ok(may_fill && Triangle::new(&dummies, &nested, most, stop)?.is_none())
}

/// Removes the means again from columns that were mostly means.
pub(super) fn clean(data: &mut Absorbed) {
    let size = data.contrasts.len();
    for j in (0..data.raw.len()).filter(|&j| data.raw[j] > 8.0 * data.lengths[j]) {
        data.absorber.remove_means(&mut data.values[j * size..][..size]);
    }
}

/// The keys, the rows, and the length of each key's column.
pub(super) fn unreduced(
    sharing: &Sharing,
    data: &mut Absorbed,
    mut dummies: Dummies,
    levels: &mut Renumbering,
) -> (Vec<(u32, u32)>, Rows, Vec<f64>) {
    clean(data);
    let (group, mut bases) = data.absorber.bases();
    if data.absorber.iterates() {
        let all = sharing.shared_effects().chain((OWN..).zip(&sharing.nested));
        (dummies, bases) = (Dummies::new(all, &data.contrasts, levels), &[]);
    }
    let groups = group.iter().max().map_or(0, |&last| last + 1);
    let own = groups * bases.len() as u32;
    let first = own + dummies.keys.len() as u32;
    let (mut rows, mut rest) = (Rows::default(), &dummies.entries[..]);
    for contrast in 0..data.contrasts.len() {
        let count = rest.iter().take_while(|entry| entry.0 as usize == contrast).count();
        let shared = rest[..count].iter().map(|entry| (own + entry.1, entry.2));
        let nested = (0..)
            .zip(bases)
            .map(|(at, basis)| (group[contrast] * bases.len() as u32 + at, basis[contrast]));
        let others = (0..data.raw.len()).map(|j| (first + j as u32, data.column(j)[contrast]));
        rows.push(nested.chain(shared).chain(others));
        rest = &rest[count..];
    }
    let keys = (0..own).map(|level| (BASIS, level)).chain(dummies.keys).collect();
    (keys, rows, (0..own).map(|_| 1.0).chain(dummies.lengths).collect())
}
