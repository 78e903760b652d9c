//! Routines for shared controls.

use extendr_api::prelude::*;
use mosaic_core::shared::{self, Flipped, Model, Piece, Rows, Sharing};
use mosaic_core::{tiling, Result, Runner};

use crate::request::{integers, positions, reals, shaped, Request};

/// The draws that decide whether an expected width is finite, unless the request has its own.
const PLANNED_DRAWS: usize = 9999;

pub fn tiles(request: &Request, runner: &Runner) -> Result<List> {
    let (panel, scheme, count) = (request.panel(), request.scheme(), request.get("count").count());
    Ok(list!(tile = positions(tiling::group_clusters(&panel, &scheme, count, runner)?)))
}

/// Beyond `limit`, there is only `columns`.
pub fn pieces(request: &Request, runner: &Runner) -> Result<List> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let (tile_of, nested) =
        (request.get("tile").positions(), request.optional("nested").map(Request::flags));
    let (sharing, columns) =
        runner.run(10 * panel.layout.rows.len() * panel.effects.len(), |stop| {
            let sharing = Sharing::new((&panel, &scheme), &tile_of, nested.as_deref(), stop)?;
            sharing.columns(stop).map(|columns| (sharing, columns))
        })?;
    if request.optional("limit").is_some_and(|limit| columns > limit.count()) {
        return Ok(list!(columns = columns as i32));
    }
    let pieces = shared::pieces(&sharing, &request.outcomes(), runner)?;
    Ok(list!(
        pieces = written(&pieces),
        contrasts = pieces.iter().map(|piece| piece.contrasts as f64).sum::<f64>(),
        columns = columns as i32
    ))
}

/// Each piece as a list that only [`read`] looks into.
fn written(pieces: &[Piece]) -> List {
    let codes = |codes: &[u32]| integers(codes.iter().map(|&code| code as usize));
    List::from_values(pieces.iter().map(|piece| {
        list!(
            effect = positions(piece.keys.iter().map(|key| key.0 as usize)),
            level = integers(piece.keys.iter().map(|key| key.1 as usize)),
            terms = piece.terms as i32,
            ends = codes(&piece.rows.ends),
            columns = codes(&piece.rows.columns),
            values = &piece.rows.values[..],
            floors = &piece.floors[..],
            contrasts = piece.contrasts as f64,
            rounding = piece.rounding
        )
    }))
}

fn read(piece: &Request) -> Piece {
    let effects = piece.get("effect").codes().iter().map(|effect| effect - 1);
    Piece {
        keys: effects.zip(piece.get("level").codes().iter().copied()).collect(),
        terms: piece.get("terms").count(),
        rows: Rows {
            ends: piece.get("ends").codes().to_vec(),
            columns: piece.get("columns").codes().to_vec(),
            values: piece.get("values").reals().to_vec(),
        },
        floors: piece.get("floors").reals().to_vec(),
        contrasts: piece.get("contrasts").count(),
        rounding: piece.get("rounding").number(),
    }
}

/// Without `draws`, `values` is `NULL`, and so are `estimable` and `flips` unless `widths` is true.
pub fn flips(request: &Request, runner: &Runner) -> Result<List> {
    let pieces: Vec<Piece> = request.get("pieces").each().map(read).collect();
    let every_term = || (0..pieces.first().map_or(0, |piece| piece.terms)).collect();
    let terms = request.optional("terms").map_or_else(every_term, Request::positions);
    let model = Model::new(&pieces, &terms, runner)?;
    let planned = request.optional("widths").is_some_and(Request::flag);
    let draws = request.optional("draws").map(Request::count);
    let flip = |draws| model.flip(draws, request.seed(), runner);
    let flipped = draws.or(planned.then_some(PLANNED_DRAWS)).map(flip).transpose()?;
    let widths = |design| shared::expected_widths(&pieces, &terms, design, runner);
    let widths = flipped.as_ref().filter(|_| planned).map(widths).transpose()?;
    Ok(report(&model, flipped.as_ref(), draws.is_some(), widths))
}

fn report(
    model: &Model,
    flipped: Option<&Flipped>,
    values: bool,
    widths: Option<Vec<f64>>,
) -> List {
    let (whole, terms, outcomes) = (&model.whole, model.whole.information.len(), model.outcomes());
    let by_term = |values: &[f64]| shaped(values.into(), &[terms, outcomes]);
    let or_null = |value: Option<Robj>| value.unwrap_or_else(|| NULL.into());
    let array = |found: &Flipped| shaped(found.values[..].into(), &[found.flips, terms, outcomes]);
    list!(
        values = or_null(flipped.filter(|_| values).map(array)),
        estimate = by_term(&whole.estimates),
        information = &whole.information[..],
        estimable = or_null(flipped.map(|found| integers(found.estimable.iter().copied()))),
        flips = or_null(flipped.map(|found| integers([found.flips]))),
        unexplained = whole.unexplained,
        rounding = whole.rounding,
        tolerance = by_term(flipped.map_or(&whole.tolerances, |found| &found.tolerances)),
        tiles = model.tiles() as i32,
        width = or_null(widths.map(reals))
    )
}
