//! Shared controls against the regression by tile, with the flipped clusters as one tile.

use super::levels::Levels;
use super::method::Method;
use super::*;
use crate::design::shared::{pieces, Piece, Sharing};
use crate::design::sums::tile_sums;
use crate::fixture::Balanced;
use crate::{Column, Panel, Runner, Scheme};

const UNITS: usize = 7;

fn runner() -> Runner<'static> {
    Runner::new(2, &|_| true)
}

fn pieces_of(panel: &Panel, scheme: &Scheme, outcomes: &[Column]) -> Vec<Piece> {
    let tile_of: Vec<usize> = (0..panel.layout.clusters()).collect();
    let sharing = Sharing::new((panel, scheme), &tile_of, None, &Default::default()).unwrap();
    pieces(&sharing, outcomes, &runner()).unwrap()
}

fn flipped(panel: &Panel, scheme: &Scheme, outcome: &[f64]) -> Flipped {
    let pieces = pieces_of(panel, scheme, &[Column::Real(outcome)]);
    let terms: Vec<usize> = (0..panel.terms()).collect();
    Model::new(&pieces, &terms, &runner()).unwrap().flip(9999, 1, &runner()).unwrap()
}

/// By elimination, by iteration, and by whichever is quicker.
fn flipped_each_way(panel: &Panel, scheme: &Scheme, outcome: &[f64]) -> Vec<Flipped> {
    let pieces = pieces_of(panel, scheme, &[Column::Real(outcome)]);
    let (all, terms) = (Vec::from_iter(&pieces), Vec::from_iter(0..panel.terms()));
    let (levels, runner) = (Levels::new(&all), runner());
    let direct = Method::direct(&all, &levels, (terms.len(), 1), None, &runner).unwrap().unwrap();
    let flip = |method| {
        let mut model = Model::with_method(method, &pieces, &terms, &runner).unwrap();
        model.flip(9999, 1, &runner).unwrap()
    };
    let iterative = Method::iterative(&all, &levels, Accuracy::FULL, &runner).unwrap();
    vec![flip(direct), flip(iterative), flipped(panel, scheme, outcome)]
}

fn check_every_subset(data: &Balanced, regressors: &[&[f64]]) {
    check_panel(data, &data.panel(regressors));
}

fn check_panel(data: &Balanced, panel: &Panel) {
    let outcome = data.noise(99);
    let schemes = [Scheme::identity(data.calendar), Balanced::swaps(data.calendar as u32)];
    let each_way = |scheme| {
        flipped_each_way(panel, scheme, &outcome).into_iter().map(move |found| (scheme, found))
    };
    for (scheme, found) in schemes.iter().flat_map(each_way) {
        assert!(found.values.iter().step_by(found.flips).all(|value| value.is_nan()));
        for flip in 1..found.flips {
            let tile_of: Vec<usize> = (0..UNITS).map(|unit| 1 - (flip >> unit & 1)).collect();
            let sums = tile_sums(panel, scheme, Some(Column::Real(&outcome)), &tile_of, &runner());
            let sums = &sums.unwrap()[0];
            for term in 0..panel.terms() {
                let (value, expected) =
                    (found.values[term * found.flips + flip], sums.c[term] / sums.a[term]);
                assert_eq!(!value.is_nan(), sums.informative[term], "flip {flip}, term {term}");
                let close =
                    (value - expected).abs() < 1e-8 * (expected.abs() + sums.a[term].powf(-0.5));
                assert!(close || value.is_nan(), "flip {flip}, term {term}: {value}, {expected}");
            }
        }
    }
}

#[test]
fn terms_that_some_subsets_cannot_estimate() {
    let data = Balanced::new(UNITS as u32, 8);
    let treated = data.column(|unit, period| f64::from(unit < 3 && period >= 3));
    let early = data.column(|unit, period| f64::from(unit < 2 && period >= 3));
    check_every_subset(&data, &[&treated, &data.noise(1), &early]);
}

#[test]
fn columns_that_are_nearly_collinear_in_all_or_most_clusters() {
    let data = Balanced::new(UNITS as u32, 8);
    let (x, other) = (data.noise(1), data.noise(2));
    for apart in [0, 8] {
        let gap = |row: usize| if row < apart { 1.0 } else { 1e-5 };
        let near: Vec<f64> =
            (0..x.len()).map(|row| 1e8 * (x[row] + gap(row) * other[row])).collect();
        check_every_subset(&data, &[&x, &near, &data.noise(3)]);
    }
}

#[test]
fn long_tiles_keep_their_rows_and_give_the_same_regressions() {
    let data = Balanced::new(UNITS as u32, 40);
    let (x, weights) = (data.noise(1), Vec::from_iter(data.noise(2).iter().map(|z| z.exp())));
    let treated = data.column(|unit, period| f64::from(unit < 3 && period >= 21));
    let mut panel = data.panel(&[&treated, &x]);
    assert!(pieces_of(&panel, &Scheme::identity(40), &[])
        .iter()
        .all(|piece| piece.keys.len() > 40));
    check_panel(&data, &panel);
    panel.weights = Some(Column::Real(&weights));
    check_panel(&data, &panel);
}

#[test]
fn the_columns_of_cohorts_are_read_all_at_once() {
    let data = Balanced::new(UNITS as u32, 12);
    let cell = |at: u32| {
        data.column(|unit, period| f64::from(unit / 2 == at / 6 && period == 2 * (at % 6) + 1))
    };
    let cells: Vec<Vec<f64>> = (0..18).map(cell).collect();
    check_every_subset(&data, &Vec::from_iter(cells.iter().map(Vec::as_slice)));
}

#[test]
fn guesses_in_single_numbers_change_nothing_at_any_scale() {
    let data = Balanced::new(UNITS as u32, 36);
    let codes = |code: fn(u32, u32) -> u32| -> Vec<u32> {
        data.column(|unit, at| f64::from(code(unit, at))).iter().map(|&x| 1 + x as u32).collect()
    };
    let (from, to) = (codes(|_, at| at % 6), codes(|unit, at| (unit * at + at / 6) % 5));
    let rare = data.column(|unit, period| f64::from(unit < 2 && period % 7 == 0));
    for (size, weight) in [(1.0, 1.0), (1e30, 1.0), (1e-30, 1e-45), (1.0, 1e45)] {
        let scaled = |stream| Vec::from_iter(data.noise(stream).iter().map(|z| size * (z + 3.0)));
        let (columns, weights) = ([1, 2, 3, 4].map(scaled), data.column(|_, _| weight));
        let mut panel = data.panel(&[&columns[0], &rare, &columns[1], &columns[2], &columns[3]]);
        let crossed = crate::Effect { role: crate::Role::Other, ..panel.effects[0] };
        let effect = |codes, levels| crate::Effect { codes, levels, ..crossed };
        panel.effects = vec![effect(&from, 6), effect(&to, 5)];
        panel.weights = Some(Column::Real(&weights));
        let found = flipped_each_way(&panel, &Scheme::identity(36), &data.noise(9));
        assert_eq!(found[0].estimable, found[1].estimable);
        for (term, unit) in [1.0 / size, 1.0].into_iter().enumerate() {
            let of = |way: usize| &found[way].values[term * found[0].flips..][..found[0].flips];
            let agree = |(a, b): (&f64, &f64)| a.is_nan() || (a - b).abs() < 1e-8 * unit;
            assert!(of(0).iter().zip(of(1)).all(agree), "{size}, {weight}, term {term}");
        }
    }
}

#[test]
fn exact_zeros_survive() {
    let data = Balanced::new(UNITS as u32, 6);
    let treated = data.column(|unit, period| f64::from(unit < 4 && period >= 3));
    let outcome =
        data.column(|unit, period| f64::from(period % 3 + u32::from(unit == 0 && period == 5)));
    for found in flipped_each_way(&data.panel(&[&treated]), &Scheme::identity(6), &outcome) {
        assert!(found.values.iter().step_by(2).all(|&value| value == 0.0 || value.is_nan()));
        assert_eq!(found.estimable, [15 * 7]);
    }
}

#[test]
fn periods_count_once_for_each_pair() {
    let data = Balanced::new(4, 1000);
    let x = data.noise(1);
    let (panel, stop) = (data.panel(&[&x]), Default::default());
    let columns = |scheme: &Scheme| {
        Sharing::new((&panel, scheme), &[0, 1, 2, 3], None, &stop).unwrap().columns(&stop).unwrap()
    };
    assert_eq!(columns(&Scheme::identity(1000)), 1001);
    assert_eq!(columns(&Balanced::swaps(1000)), 300, "500 blocks of one column are cheap");
}

#[test]
fn many_like_clusters_give_the_normal_width() {
    let data = Balanced::new(200, 4);
    let x = data.noise(1);
    let pieces = pieces_of(&data.panel(&[&x]), &Scheme::identity(4), &[]);
    let mut model = Model::new(&pieces, &[0], &runner()).unwrap();
    let design = model.flip(999, 1, &runner()).unwrap();
    let width = expected_widths(&pieces, &[0], &design, &runner()).unwrap()[0];
    assert!((width * model.whole.information[0].sqrt() / 3.92 - 1.0).abs() < 0.04);
}

#[test]
fn tiles_that_keep_their_rows_give_the_same_width() {
    let (data, scheme) = (Balanced::new(12, 40), Scheme::identity(40));
    let x = data.noise(1);
    let (panel, tile_of) = (data.panel(&[&x]), Vec::from_iter(0..12));
    let width = |reduced: bool| {
        let mut sharing =
            Sharing::new((&panel, &scheme), &tile_of, None, &Default::default()).unwrap();
        sharing.reduced = reduced;
        let pieces = pieces(&sharing, &[], &runner()).unwrap();
        assert_eq!(pieces[0].keys.len() == 40, reduced);
        let design = Model::new(&pieces, &[0], &runner()).unwrap().flip(999, 1, &runner()).unwrap();
        expected_widths(&pieces, &[0], &design, &runner()).unwrap()[0]
    };
    assert!((width(false) / width(true) - 1.0).abs() < 0.1, "each is good to about 3%");
}

#[test]
fn a_trend_that_slopes_on_the_calendar_absorb_is_not_estimable() {
    let (data, scheme) = (Balanced::new(UNITS as u32, 4), Scheme::identity(4));
    let month = data.column(|_, period| f64::from(202_001 + period));
    let trend = data.column(|unit, period| f64::from(unit * period));
    let weights: Vec<f64> = data.noise(1).iter().map(|noise| noise.exp()).collect();
    let (mut panel, outcome) = (data.panel(&[&trend]), data.noise(2));
    panel.effects[1] = crate::Effect { slope: Some(Column::Real(&month)), ..panel.effects[0] };
    panel.weights = Some(Column::Real(&weights));
    assert_eq!(flipped(&panel, &scheme, &outcome).estimable, [0]);
    let sums = tile_sums(&panel, &scheme, None, &[0; UNITS], &runner()).unwrap();
    assert_eq!(sums[0].informative, [false]);
}

#[test]
fn weights_that_drown_a_column_make_the_result_imprecise() {
    let (data, scheme) = (Balanced::new(UNITS as u32, 6), Scheme::identity(6));
    let (x, other, outcome) = (data.noise(1), data.noise(2), data.noise(3));
    let late = data.column(|_, period| f64::from(period >= 3));
    let near: Vec<f64> = (0..x.len()).map(|row| x[row] + 1e-6 * late[row] * other[row]).collect();
    let is_precise = |early: f64| {
        let weights = data.column(|_, period| if period >= 3 { 1.0 } else { early });
        let mut panel = data.panel(&[&x, &near]);
        panel.weights = Some(Column::Real(&weights));
        flipped(&panel, &scheme, &outcome).precise
    };
    assert!(is_precise(1.0) && is_precise(1e3));
    assert!(!is_precise(1e8), "the column is kept, but its coefficient is mostly rounding");
    assert!(!is_precise(1e12), "the column is lost");
}
