//! Mosaic residuals on the rows of the data.

use crate::design::columns::Source;
use crate::design::regression::Regression;
use crate::utils::sets::members;
use crate::{Column, Panel, Result, Runner, Scheme};

/// The part of the residuals that lies in the half `scheme`, for each of the data's `rows`.
/// It is NaN where a row enters no contrast of this half.
pub fn half_residuals(
    panel: &Panel,
    scheme: &Scheme,
    outcome: Column,
    tile_of: &[usize],
    rows: usize,
    runner: &Runner,
) -> Result<Vec<f64>> {
    let (tiles, outcomes) = (members(tile_of), [Source::Data(outcome)]);
    let parts = runner.map_with(tiles.len(), 2 * panel.work(), |workspace, tile, stop| {
        let fit = Regression::new((panel, scheme), &tiles[tile], &outcomes, workspace, stop)?;
        let contrasts = &fit.data.contrasts;
        let mut shares = Vec::with_capacity(contrasts.len() * scheme.width);
        let mut residuals = fit.residuals();
        fit.data.unfilter(residuals.col_as_slice_mut(0));
        for (contrast, residual) in residuals.col_as_slice(0).iter().enumerate() {
            let slot = contrasts.slot[contrast];
            let lead = scheme.lead[slot as usize] * residual / contrasts.root_weight(contrast);
            let values = scheme.ratios_of(slot).iter().map(|ratio| ratio * lead);
            shares.extend(contrasts.rows_of(contrast).iter().copied().zip(values));
        }
        Ok(shares)
    })?;
    let mut residuals = vec![f64::NAN; rows];
    for (row, share) in parts.into_iter().flatten() {
        let residual = &mut residuals[row as usize];
        *residual = if residual.is_nan() { share } else { *residual + share };
    }
    Ok(residuals)
}
