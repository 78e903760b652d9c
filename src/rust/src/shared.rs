//! Routines for shared controls.

use mosaic_core::design::shared::{self, Piece, Rows, Sharing};
use mosaic_core::infer::shared::{expected_widths, Flipped, Model};
use mosaic_core::{design::tiling, memory, Result, Runner};

use crate::reply::{integers, list, positions, reals, reply, shaped, Reply};
use crate::request::Request;

/// The draws that decide whether an expected width is finite, unless the request has its own.
const PLANNED_DRAWS: usize = 9999;

pub fn tiles(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme, count) = (request.panel(), request.scheme(), request.get("count").count());
    Ok(reply!(tile = positions(tiling::group_clusters(&panel, &scheme, count, runner)?)))
}

pub fn pieces(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let (tile_of, nested) =
        (request.get("tile").positions(), request.optional("nested").map(Request::flags));
    let (sharing, columns) =
        runner.run(10 * panel.layout.rows.len() * panel.effects.len(), |stop| {
            let sharing = Sharing::new((&panel, &scheme), &tile_of, nested.as_deref(), stop)?;
            sharing.columns(stop).map(|columns| (sharing, columns))
        })?;
    let pieces = shared::pieces(&sharing, &request.outcomes(), runner)?;
    Ok(reply!(
        pieces = written(&pieces),
        contrasts = pieces.iter().map(|piece| piece.contrasts as f64).sum::<f64>(),
        columns = columns as i32
    ))
}

/// Each piece as a list that only [`read`] looks into. Saved fits may hold these lists, so their
/// layout is part of the saved format: whatever changes here, `read` must go on taking this one.
fn written(pieces: &[Piece]) -> Reply {
    let codes = |codes: &[u32]| integers(codes.iter().map(|&code| code as usize));
    list(pieces.iter().map(|piece| {
        reply!(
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

pub fn read_all(pieces: &Request) -> Vec<Piece> {
    pieces.each().map(read).collect()
}

fn read(piece: &Request) -> Piece {
    memory::check();
    let effects = piece.get("effect").codes().iter().map(|effect| effect - 1);
    Piece {
        keys: effects.zip(piece.get("level").codes().iter().copied()).collect(),
        terms: piece.get("terms").count(),
        rows: Rows {
            ends: piece.get("ends").codes().to_vec(),
            columns: memory::copy(piece.get("columns").codes()),
            values: memory::copy(piece.get("values").reals()),
        },
        floors: piece.get("floors").reals().to_vec(),
        contrasts: piece.get("contrasts").count(),
        rounding: piece.get("rounding").number(),
    }
}

/// Without `draws`, `values` is `NULL`, and so are `estimable` and `flips` unless `widths` is true.
pub fn flips(request: &Request, runner: &Runner) -> Result<Reply> {
    let pieces = read_all(request.get("pieces"));
    let every_term = || (0..pieces.first().map_or(0, |piece| piece.terms)).collect();
    let terms = request.optional("terms").map_or_else(every_term, Request::positions);
    let model = Model::new(&pieces, &terms, runner)?;
    let planned = request.optional("widths").is_some_and(Request::flag);
    let draws = request.optional("draws").map(Request::count);
    let flip = |draws| model.flip(draws, request.seed(), runner);
    let flipped = draws.or(planned.then_some(PLANNED_DRAWS)).map(flip).transpose()?;
    let widths = |design| expected_widths(&pieces, &terms, design, runner);
    let widths = flipped.as_ref().filter(|_| planned).map(widths).transpose()?;
    let variation = shared::variation(&pieces);
    let variation = terms.iter().map(|&term| variation[term]).collect();
    Ok(report((&model, variation), flipped.as_ref(), draws.is_some(), widths))
}

fn report(
    (model, variation): (&Model, Vec<f64>),
    flipped: Option<&Flipped>,
    values: bool,
    widths: Option<Vec<f64>>,
) -> Reply {
    let (whole, terms, outcomes) = (&model.whole, model.whole.information.len(), model.outcomes());
    let by_term = |values: &[f64]| shaped(values.into(), &[terms, outcomes]);
    let array = |found: &Flipped| shaped(found.values[..].into(), &[found.flips, terms, outcomes]);
    reply!(
        values = flipped.filter(|_| values).map(array),
        estimate = by_term(&whole.estimates),
        information = &whole.information[..],
        variation = reals(variation),
        estimable = flipped.map(|found| integers(found.estimable.iter().copied())),
        flips = flipped.map(|found| integers([found.flips])),
        precise = flipped.is_none_or(|found| found.precise),
        unexplained = whole.unexplained,
        rounding = whole.rounding,
        tolerance = by_term(flipped.map_or(&whole.tolerances, |found| &found.tolerances)),
        tiles = model.tiles() as i32,
        work = model.work() as f64,
        width = widths.map(reals)
    )
}
