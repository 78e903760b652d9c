//! The R binding of `mosaic-core`. It converts values and does no statistics.
//!
//! R has one entry point, so that every routine gets the same threads, interrupts and
//! handling of failures. Rows, terms and tiles count from 1 in R and from 0 in the core.

mod allocator;
mod band;
mod calibration;
mod checks;
mod design;
mod inference;
mod intervals;
mod pages;
mod placebo;
mod prepare;
mod reply;
mod request;
mod scores;
mod serial;
mod shared;
mod slopes;
mod two_way;
mod working;

use std::any::Any;
use std::panic::{catch_unwind, AssertUnwindSafe};

use extendr_api::prelude::*;
use mosaic_core::{memory, Error as Failure, Runner};

use allocator::Reserve;
use reply::{integers, reply, Reply};
use request::Request;

fn dispatch(routine: &str, request: &Request, runner: &Runner) -> mosaic_core::Result<Reply> {
    let routine = match routine {
        "scan" => prepare::scan,
        "encode" => prepare::encode,
        "recode" => prepare::recode,
        "natural_order" => prepare::natural_order,
        "normal_text" => prepare::normal_text,
        "arrange" => prepare::arrange,
        "slope_basis" => slopes::basis,
        "neighbours" => prepare::neighbours,
        "largest_sum" => checks::largest_sum,
        "group_sums" => checks::group_sums,
        "determines" => checks::determines,
        "working_values" => working::working_values,
        "tile_sums" => design::tile_sums,
        "test_tiles" => design::test_tiles,
        "regions" => design::regions,
        "reduce" => design::reduce,
        "independent" => design::independent,
        "spread" => design::spread,
        "widths" => design::widths,
        "shared_tiles" => shared::tiles,
        "shared_pieces" => shared::pieces,
        "shared_flips" => shared::flips,
        "calibrate" => calibration::calibrate,
        "cluster_variation" => design::cluster_variation,
        "fit_serial" => serial::fit_serial,
        "sums_by_lag" => serial::sums_by_lag,
        "tile_scores" => scores::tile_scores,
        "joint" => scores::joint,
        "instrument_set" => scores::instrument_set,
        "intervals" => intervals::intervals,
        "p_curve" => intervals::p_curve,
        "band_ratios" => band::ratios,
        "two_way" => two_way::intervals,
        "two_way_set" => two_way::instrument_set,
        "placebo_portions" => placebo::portions,
        "placebo_noise" => placebo::noise,
        "placebo_lines" => placebo::lines,
        "placebo_intervals" => placebo::intervals,
        "residuals" => inference::residuals,
        "signs" => inference::signs,
        "test" => inference::test,
        "least_squares" => inference::least_squares,
        "repaired" => inference::repaired,
        "nested_effects" => inference::nested_effects,
        "wild" => inference::wild,
        unknown => panic!("there is no routine `{unknown}`"),
    };
    routine(request, runner)
}

/// A failure as a list for R to word.
fn describe(failure: &Failure) -> Reply {
    let (kind, numbers) = match *failure {
        Failure::Interrupted => ("interrupted", vec![]),
        Failure::RepeatedCell(a, b) => ("repeated_cell", vec![a + 1, b + 1]),
        Failure::UnitInTwoClusters(a, b) => ("unit_in_two_clusters", vec![a + 1, b + 1]),
        Failure::NoConvergence => ("no_convergence", vec![]),
        Failure::TooManyNeighbours(limit) => ("too_many_neighbours", vec![limit]),
        Failure::Memory => ("memory", vec![]),
        Failure::Threads(_) => ("threads", vec![]),
    };
    reply!(failure = kind, numbers = integers(numbers), message = &*failure.to_string())
}

fn describe_panic(panic: &(dyn Any + Send)) -> Reply {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    reply!(failure = "internal", message = text.unwrap_or("unknown cause"))
}

/// The result is `NULL` if memory ran out.
#[extendr]
fn run_routine(routine: &str, request: Robj, threads: i32, watch: Function) -> Robj {
    // R evaluates `watch` in a context of its own, so neither an interrupt nor an error
    // there can jump over Rust's frames.
    let watch =
        |share: f64| watch.call(pairlist!(share)).is_ok_and(|go_on| go_on.as_bool() == Some(true));
    let run = || {
        let reserve = Reserve::new()?;
        let request = Request::new(request)?;
        reserve.cover(request.items())?;
        dispatch(routine, &request, &Runner::new(threads as usize, &watch))
    };
    let outcome = catch_unwind(AssertUnwindSafe(run));
    let ran_short = memory::is_short();
    memory::set_short(false);
    let reply = match outcome {
        Ok(Ok(reply)) => reply,
        _ if ran_short => describe(&Failure::Memory),
        Ok(Err(failure)) => describe(&failure),
        Err(panic) => describe_panic(&*panic),
    };
    reply.to_r().unwrap_or_default()
}

extendr_module! {
    mod mosaicpanel;
    fn run_routine;
}
