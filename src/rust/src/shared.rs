//! Routines for shared controls.

use mosaic_core::design::shared::{self, Piece, Rows, Sharing};
use mosaic_core::infer::shared::{expected_widths, Accuracy, Flipped, Model};
use mosaic_core::{design::tiling, memory, Result, Runner};

use crate::reply::{integers, list, positions, reals, reply, shaped, Reply};
use crate::request::Request;

/// The draws that decide whether an expected width is finite, unless the request has its own.
const PLANNED_DRAWS: usize = 9999;

pub fn tiles(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme, count) = (request.panel(), request.scheme(), request.get("count").count());
    Ok(reply!(tile = positions(tiling::group_clusters(&panel, &scheme, count, runner)?)))
}

/// Tiles are `reduced` up to so many columns, whatever that costs.
pub fn pieces(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let (tile_of, nested) =
        (request.get("tile").positions(), request.optional("nested").map(Request::flags));
    let work = 10 * panel.layout.rows.len() * panel.effects.len();
    let sharing = |stop: &_| Sharing::new((&panel, &scheme), &tile_of, nested.as_deref(), stop);
    let (mut sharing, outcomes) = (runner.run(work, sharing)?, request.outcomes());
    let swept = match outcomes[..] {
        [outcome] if is_rough(request) => shared::swept_pieces(&sharing, outcome, runner)?,
        _ => None,
    };
    let (pieces, columns) = match swept {
        Some(pieces) => (pieces, panel.terms()),
        None => {
            let columns = runner.run(work, |stop| sharing.columns(stop))?;
            let most = request.optional("reduced").map(Request::count);
            sharing.reduced = most.is_some_and(|most| columns <= most);
            (shared::pieces(&sharing, &outcomes, runner)?, columns)
        }
    };
    Ok(reply!(
        pieces = written(&pieces),
        variation = reals(shared::variation(&pieces)),
        contrasts = pieces.iter().map(|piece| piece.contrasts as f64).sum::<f64>(),
        columns = columns as i32
    ))
}

fn is_rough(request: &Request) -> bool {
    request.optional("rough").is_some_and(Request::flag)
}

/// Each piece as bytes that only [`read`] looks into. Saved fits may hold these, so their layout is
/// part of the saved format: whatever changes here, `read` must go on taking this one.
fn written(pieces: &[Piece]) -> Reply {
    list(pieces.iter().map(|piece| {
        let (keys, rows) = (&piece.keys, &piece.rows);
        let counts = [keys.len(), rows.ends.len(), rows.values.len(), piece.floors.len()];
        let mut bytes = memory::with_capacity(
            32 + 8 * (keys.len() + counts[3]) + 4 * counts[1] + 12 * counts[2],
        );
        let counts = counts.into_iter().chain([piece.terms, piece.contrasts]).map(|n| n as u32);
        let head: Vec<u32> = counts.chain(keys.iter().flat_map(|key| [key.0, key.1])).collect();
        for codes in [&head, &rows.ends, &rows.columns] {
            bytes.extend(codes.iter().flat_map(|code| code.to_le_bytes()));
        }
        for reals in [&rows.values[..], &piece.floors, &[piece.rounding]] {
            bytes.extend(reals.iter().flat_map(|real| real.to_le_bytes()));
        }
        Reply::Bytes(bytes)
    }))
}

pub fn read_all(pieces: &Request) -> Vec<Piece> {
    pieces.each().map(read).collect()
}

fn read(piece: &Request) -> Piece {
    let Some(mut bytes) = piece.value().as_raw_slice() else { return read_list(piece) };
    let head = take(&mut bytes, 6, u32::from_le_bytes);
    let [keys, rows, values, floors, terms, contrasts] =
        std::array::from_fn(|at| head[at] as usize);
    let [keys, ends, columns] =
        [2 * keys, rows, values].map(|count| take(&mut bytes, count, u32::from_le_bytes));
    let [values, floors, rounding] =
        [values, floors, 1].map(|count| take(&mut bytes, count, f64::from_le_bytes));
    let keys = keys.chunks(2).map(|key| (key[0], key[1])).collect();
    Piece {
        keys,
        terms,
        rows: Rows { ends, columns, values },
        floors,
        contrasts,
        rounding: rounding[0],
    }
}

/// The next `count` numbers in `bytes`.
fn take<T, const N: usize>(bytes: &mut &[u8], count: usize, read: impl Fn([u8; N]) -> T) -> Vec<T> {
    let (own, mut numbers) = (&bytes[..count * N], memory::with_capacity(count));
    numbers.extend(own.chunks_exact(N).map(|number| read(number.try_into().expect("N bytes"))));
    *bytes = &bytes[own.len()..];
    numbers
}

/// A piece as format 2 saved it.
fn read_list(piece: &Request) -> Piece {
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
    let accuracy = if is_rough(request) { Accuracy::ROUGH } else { Accuracy::FULL };
    let mut model = Model::within(accuracy, &pieces, &terms, runner)?;
    let planned = request.optional("widths").is_some_and(Request::flag);
    let draws = request.optional("draws").map(Request::count);
    let flip = |draws| model.flip(draws, request.seed(), runner);
    let flipped = draws.or(planned.then_some(PLANNED_DRAWS)).map(flip).transpose()?;
    let widths = |design| expected_widths(&pieces, &terms, design, runner);
    let widths = flipped.as_ref().filter(|_| planned).map(widths).transpose()?;
    Ok(report(&model, flipped.as_ref(), draws.is_some(), widths))
}

fn report(
    model: &Model,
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
