//! Routines that choose tiles and say what a design can support.

use extendr_api::prelude::*;
use mosaic_core::design::reduction::Reduction;
use mosaic_core::design::sums::{self, TileSums};
use mosaic_core::design::tiling::{self, Neighbours, Tiled};
use mosaic_core::{design::variation, infer::width, memory, Result, Runner};

use crate::reply::{integers, logicals, matrix, positions, reals, reply, shaped, Reply};
use crate::request::Request;

/// Fits the tiles in `tile`, or chooses them. `a` and `c` come back tile by tile.
pub fn tile_sums(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let outcome = request.optional("outcome").map(Request::column);
    let Tiled { tile_of, sums } = match request.optional("tile").map(Request::positions) {
        Some(tile_of) => {
            Tiled { sums: sums::tile_sums(&panel, &scheme, outcome, &tile_of, runner)?, tile_of }
        }
        None => {
            let wanted = tiling::Request {
                count: request.optional("count").map(Request::count),
                copies: request.get("copies").count(),
            };
            tiling::fit_tiled(&panel, &scheme, outcome, wanted, runner)?
        }
    };
    let by_tile = |part: fn(&TileSums) -> &Vec<f64>| reals(sums.iter().flat_map(part).copied());
    let total = |part: &dyn Fn(&TileSums) -> f64| sums.iter().map(part).sum::<f64>();
    let informative =
        logicals((0..panel.terms()).flat_map(|j| sums.iter().map(move |tile| tile.informative[j])));
    Ok(reply!(
        tile = positions(tile_of),
        informative = shaped(informative, &[sums.len(), panel.terms()]),
        a = by_tile(|tile| &tile.a),
        c = by_tile(|tile| &tile.c),
        variation = reals((0..panel.terms()).map(|j| total(&|tile| tile.variation[j]))),
        unexplained = total(&|tile| tile.unexplained),
        rounding = total(&|tile| tile.rounding),
        contrasts = total(&|tile| tile.contrasts as f64)
    ))
}

pub fn test_tiles(request: &Request, runner: &Runner) -> Result<Reply> {
    let pairs: Vec<_> =
        request.get("from").positions().into_iter().zip(request.get("to").positions()).collect();
    let groups = request.optional("groups").map_or(&[][..], Request::codes);
    let (panel, neighbours) = (request.panel(), Neighbours { pairs: &pairs, groups });
    let tile_of = tiling::tiles_for_test(&panel, &request.scheme(), &neighbours, runner)?;
    Ok(reply!(tile = positions(tile_of)))
}

/// `points` has a column for each cluster.
pub fn regions(request: &Request, runner: &Runner) -> Result<Reply> {
    let points = request.get("points").reals().chunks(3);
    let points: Vec<[f64; 3]> = points.map(|point| [point[0], point[1], point[2]]).collect();
    let (count, shared) = (request.get("count").count(), request.get("shared").flag());
    let wanted = tiling::Regions { points: &points, count, shared };
    Ok(reply!(
        tile = positions(tiling::regions(&request.panel(), &request.scheme(), wanted, runner)?)
    ))
}

pub fn reduce(request: &Request, runner: &Runner) -> Result<Reply> {
    let reduction = Reduction::new(&request.panel(), request.calendar(), runner)?;
    Ok(reply!(values = reduction.values, floors = reduction.floors))
}

pub fn independent(request: &Request, runner: &Runner) -> Result<Reply> {
    let reduction = Reduction {
        values: memory::copy(request.get("values").reals()),
        floors: request.get("floors").reals().to_vec(),
    };
    let work = reduction.values.len() * reduction.floors.len();
    Ok(reply!(kept = positions(runner.run(work, |stop| reduction.independent(stop))?)))
}

pub fn spread(request: &Request, runner: &Runner) -> Result<Reply> {
    let (panel, scheme) = (request.panel(), request.scheme());
    let (clusters, slots) =
        runner.run(panel.work(), |stop| variation::spread(&panel, &scheme, stop))?;
    Ok(reply!(clusters = integers(clusters), slots = integers(slots)))
}

/// `values` has a row per cluster and a column per regressor.
pub fn cluster_variation(request: &Request, runner: &Runner) -> Result<Reply> {
    let panel = request.panel();
    let (sums, terms) = (variation::by_cluster(&panel, &request.scheme(), runner)?, panel.terms());
    Ok(reply!(
        values = matrix(panel.layout.clusters(), terms, |cluster, j| sums[cluster * terms + j])
    ))
}

/// The expected width for each column of `a`.
pub fn widths(request: &Request, runner: &Runner) -> Result<Reply> {
    let a = request.get("a");
    let terms: Vec<&[f64]> = a.reals().chunks(a.value().nrows()).collect();
    let simulate = |j: usize, stop: &_| width::simulated_width(terms[j], stop);
    Ok(reply!(width = runner.map(terms.len(), usize::MAX, simulate)?))
}
