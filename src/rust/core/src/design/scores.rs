//! What each tile contributes to a test of several coefficients at once.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use crate::design::columns::{Absorbed, Source, ROUNDING};
use crate::utils::factor::Factor;
use crate::utils::sets::members;
use crate::{Column, Panel, Result, Runner, Scheme, Stop};

/// One tile's sums. Z is the chosen regressors, free of the others and of the fixed effects.
pub struct TileScores {
    /// Z'Z, by column.
    pub gram: Vec<f64>,
    /// Z'y for each outcome in turn.
    pub scores: Vec<f64>,
    /// Whether Z is not zero.
    pub informative: bool,
    /// The first outcome's residual sum of squares, and the most that rounding could produce.
    pub unexplained: f64,
    pub rounding: f64,
}

/// Fits every tile, with `terms` as the columns of Z.
pub fn tile_scores(
    (panel, scheme): (&Panel, &Scheme),
    tile_of: &[usize],
    terms: &[usize],
    outcomes: &[Column],
    runner: &Runner,
) -> Result<Vec<TileScores>> {
    let others: Vec<usize> = (0..panel.terms()).filter(|j| !terms.contains(j)).collect();
    let regressors = others.iter().chain(terms).map(|&j| panel.regressors[j]).collect();
    let panel = &Panel { regressors, ..panel.clone() };
    let (tiles, outcomes): (_, Vec<Source>) =
        (members(tile_of), outcomes.iter().copied().map(Source::Data).collect());
    let work = panel.work() * scheme.width + tiles.len() * (5000 + panel.terms().pow(3));
    runner.map_with(tiles.len(), work, |workspace, tile, stop| {
        let (design, effects) = ((panel, scheme), &panel.effects);
        let data = Absorbed::new(design, &tiles[tile], effects, &outcomes, workspace, stop)?;
        TileScores::new(&data, others.len(), terms.len(), stop)
    })
}

impl TileScores {
    /// The columns of `data` are the controls, the terms and the outcomes.
    fn new(data: &Absorbed, controls: usize, terms: usize, stop: &Stop) -> Result<Self> {
        let floors = data.floors(controls + terms, 0.0);
        let free = free_of_controls(data, controls, &floors, stop)?;
        let products = free.subcols(0, terms).transpose() * &free;
        let score = |j: usize, outcome: usize| {
            let noise = ROUNDING * products[(j, j)].sqrt() * data.lengths[controls + outcome];
            // Discrete outcomes often make a score zero, and such ties must survive rounding.
            Some(products[(j, outcome)]).filter(|score| score.abs() > noise).unwrap_or(0.0)
        };
        let fit = Factor::new(free.as_ref(), &floors[controls..], stop)?;
        Ok(TileScores {
            gram: (0..terms).flat_map(|j| products.col_as_slice(j)).copied().collect(),
            scores: (terms..free.ncols())
                .flat_map(|y| (0..terms).map(move |j| score(j, y)))
                .collect(),
            informative: (0..terms).any(|j| products[(j, j)] > 0.0),
            unexplained: fit.unexplained.first().copied().unwrap_or(0.0),
            rounding: data.rounding(controls + terms),
        })
    }
}

/// The residuals of the columns after the controls. A regressor with only rounding left is zero.
fn free_of_controls(
    data: &Absorbed,
    controls: usize,
    floors: &[f64],
    stop: &Stop,
) -> Result<Mat<f64>> {
    let factor = Factor::new(data.matrix(), &floors[..controls], stop)?;
    let (fitted, rest) = data.matrix().split_at_col(controls);
    let mut free = rest.to_owned();
    matmul(&mut free, Accum::Add, fitted, &factor.coefficients, -1.0, Par::Seq);
    for (j, &floor) in floors[controls..].iter().enumerate() {
        // Rounding in a control comes along with it.
        let carried = |i: usize| (factor.coefficients[(i, j)] * ROUNDING * data.raw[i]).powi(2);
        if factor.unexplained[j] <= (0..controls).map(carried).sum::<f64>().max(floor * floor) {
            free.col_mut(j).fill(0.0);
        }
    }
    Ok(free)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Balanced;

    #[test]
    fn one_term_gives_the_sums_of_intervals() {
        let (data, runner) = (Balanced::new(9, 6), Runner::new(1, &|_| true));
        let treated = data.column(|unit, period| f64::from(unit < 4 && period >= 3));
        let (x, y) = (data.noise(1), data.noise(2));
        let (panel, scheme, y) =
            (data.panel(&[&treated, &x]), Balanced::swaps(6), Column::Real(&y));
        let tile_of = [0, 0, 0, 1, 1, 1, 2, 2, 2];
        let sums =
            crate::design::sums::tile_sums(&panel, &scheme, Some(y), &tile_of, &runner).unwrap();
        let found = tile_scores((&panel, &scheme), &tile_of, &[0], &[y], &runner).unwrap();
        assert_eq!(
            found.iter().map(|tile| tile.informative).collect::<Vec<_>>(),
            [false, true, false]
        );
        for (found, sums) in found.iter().zip(sums) {
            assert!((found.gram[0] - sums.a[0]).abs() < 1e-13);
            assert!((found.scores[0] - sums.c[0]).abs() < 1e-13);
            assert!((found.unexplained - sums.unexplained).abs() < 1e-12);
        }
    }
}
