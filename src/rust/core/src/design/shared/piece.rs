//! Reduces a tile to a few rows that have its cross-products.

use faer::{Mat, MatRef};

use super::effects::Sharing;
use super::rows::Rows;
use super::triangle::{Dummies, Triangle};
use super::unreduced::{clean, is_bulky, unreduced};
use crate::design::columns::{Absorbed, Absorber, Renumbering, Source, Workspace, ROUNDING};
use crate::utils::factor::{cross_products, Factor};
use crate::utils::noise::probes;
use crate::utils::vector::{add_scaled, dot, norm};
use crate::{Column, Result, Runner, Stop};

/// A residual with this share of its column's length earns no row.
pub(crate) const NEGLIGIBLE: f64 = 4e-15;
/// The error in a factor of cross-products, as a share of a column's length.
pub(crate) const FACTORED: f64 = 1e-9;
/// A tile that touches more levels than this never gets a dense column for each.
const DENSE_LEVELS: usize = 450;

/// One tile, whose regressors and outcomes are free of its nested effects. It needs nothing from
/// any other tile.
#[derive(Clone)]
pub struct Piece {
    /// The effect and the level of the first columns. The regressors and outcomes follow.
    /// Effects from [`OWN`](super::OWN) on are nested, and their levels this piece's alone.
    pub keys: Vec<(u32, u32)>,
    pub terms: usize,
    /// The columns' coordinates in an orthonormal basis.
    pub rows: Rows,
    /// How much of each column's length may be rounding.
    pub floors: Vec<f64>,
    pub contrasts: usize,
    /// The largest residual sum of squares that rounding could give the first outcome.
    pub rounding: f64,
}

/// The piece of each tile.
pub fn pieces(sharing: &Sharing, outcomes: &[Column], runner: &Runner) -> Result<Vec<Piece>> {
    let outcomes: Vec<Source> = outcomes.iter().copied().map(Source::Data).collect();
    let (design, tiles) = ((sharing.panel, sharing.scheme), &sharing.tiles);
    let work = design.0.work() * (2 + design.1.width) + 20_000 * tiles.len();
    let bulky = !sharing.reduced
        && runner.run(work / tiles.len().max(1), |stop| is_bulky(sharing, stop))?;
    runner.map_with(tiles.len(), work, |scratch: &mut (Workspace, Renumbering), tile, stop| {
        let mut data =
            Absorbed::new(design, &tiles[tile], &sharing.nested, &outcomes, &mut scratch.0, stop)?;
        let dummies = Dummies::new(sharing.shared_effects(), &data.contrasts, &mut scratch.1);
        let reduced = if bulky { None } else { reduce(&mut data, &dummies, stop)? };
        let (keys, rows, floors) = match reduced {
            Some((rows, floors)) => (dummies.keys, rows, floors),
            None => {
                let (keys, rows, lengths) = unreduced(sharing, &mut data, dummies, &mut scratch.1);
                (keys, rows, lengths.iter().map(|length| FACTORED * length).collect())
            }
        };
        Ok(Piece::new(&data, (keys, floors), rows, design.0.terms()))
    })
}

/// The share of a column's length that removing the nested effects may leave by iterating.
fn iterated(data: &Absorbed) -> f64 {
    if data.absorber.iterates() {
        1e-8
    } else {
        0.0
    }
}

/// A row for each column at most, and the levels' floors. `None` where those rows would be too long.
fn reduce(data: &mut Absorbed, dummies: &Dummies, stop: &Stop) -> Result<Option<(Rows, Vec<f64>)>> {
    let most = (DENSE_LEVELS * DENSE_LEVELS / 2).max(4 * dummies.entries.len());
    let triangle = Triangle::new(dummies, &data.absorber, most, stop)?;
    let sweep = triangle.map(|triangle| Sweep { dummies, triangle });
    match sweep.filter(|sweep| sweep.drops_nothing_real(data)) {
        Some(sweep) => {
            let floors = dummies.lengths.iter().map(|length| FACTORED * length).collect();
            Ok(Some((sweep.reduce(data, stop)?, floors)))
        }
        None if dummies.keys.len() > DENSE_LEVELS => Ok(None),
        None => reduce_densely(dummies, data, iterated(data), stop).map(Some),
    }
}

/// Each regressor's sum of squares over all `pieces`, after the nested effects alone.
pub fn variation(pieces: &[Piece]) -> Vec<f64> {
    let mut squares = vec![0.0; pieces.first().map_or(0, |piece| piece.terms)];
    for piece in pieces {
        for (column, value) in piece.rows.entries(0..piece.rows.values.len()) {
            let term = (column as usize).checked_sub(piece.keys.len());
            if let Some(sum) = term.and_then(|term| squares.get_mut(term)) {
                *sum += value * value;
            }
        }
    }
    squares
}

impl Piece {
    fn new(
        data: &Absorbed,
        (keys, mut floors): (Vec<(u32, u32)>, Vec<f64>),
        rows: Rows,
        terms: usize,
    ) -> Self {
        let iterated = iterated(data);
        let floor = |(j, (&length, &raw)): (usize, (&f64, &f64))| match j < terms {
            _ if length == 0.0 => 0.0,
            true => (ROUNDING * raw).max(iterated * length),
            false => 1e-3 * iterated * length,
        };
        floors.extend(data.lengths.iter().zip(&data.raw).enumerate().map(floor));
        let (contrasts, rounding) = (data.contrasts.len(), data.rounding(terms));
        Piece { keys, terms, rows, floors, contrasts, rounding }
    }

    /// The number of outcomes.
    pub fn outcomes(&self) -> usize {
        self.floors.len() - self.keys.len() - self.terms
    }
}

/// Removes a tile's shared effects from its other columns.
struct Sweep<'a> {
    dummies: &'a Dummies,
    triangle: Triangle,
}

impl Sweep<'_> {
    fn coordinates(&self, vector: &[f64]) -> Vec<f64> {
        self.triangle.coordinates(self.dummies.products(vector))
    }

    /// Takes from `vector` its part with these `coordinates`, and corrects them by a second pass.
    fn remove(&self, nested: &Absorber, vector: &mut [f64], coordinates: &mut [f64]) {
        if coordinates.is_empty() {
            return;
        }
        let subtract = |coordinates: &[f64], vector: &mut [f64]| {
            self.dummies.subtract(&self.triangle.weights(coordinates), vector);
            nested.remove_means(vector);
        };
        subtract(coordinates, vector);
        // What one pass leaves of a mean would be taken for a shared effect, and magnified.
        nested.remove_means(vector);
        let rest = self.coordinates(vector);
        subtract(&rest, vector);
        add_scaled(coordinates, 1.0, &rest);
    }

    /// Cross-products cannot tell a tiny pivot from none, but the residual of a mixture of the
    /// dropped columns can.
    fn drops_nothing_real(&self, data: &Absorbed) -> bool {
        if self.triangle.dropped.is_empty() {
            return true;
        }
        let mut weights = vec![0.0; self.dummies.keys.len()];
        for &j in &self.triangle.dropped {
            weights[j] = (2.0 + probes(j)[0]) / self.dummies.lengths[j];
        }
        let mut mixture = vec![0.0; data.contrasts.len()];
        self.dummies.subtract(&weights, &mut mixture);
        data.absorber.remove_means(&mut mixture);
        let mut coordinates = self.coordinates(&mixture);
        self.remove(&data.absorber, &mut mixture, &mut coordinates);
        norm(&mixture) <= 1e-11
    }

    fn reduce(&self, data: &mut Absorbed, stop: &Stop) -> Result<Rows> {
        clean(data);
        let columns = 0..data.raw.len();
        let mut along: Vec<Vec<f64>> = columns.map(|j| self.coordinates(data.column(j))).collect();
        let rest = self.factor_rest(data, &mut along, stop)?;
        let (count, first) =
            (self.triangle.rows.len() + rest.nrows(), self.dummies.keys.len() as u32);
        let mut rows =
            Rows::with_capacity(count, self.triangle.rows.values.len() + count * along.len());
        for row in 0..self.triangle.rows.len() {
            let others = (first..).zip(along.iter().map(|coordinates| coordinates[row]));
            rows.push(self.triangle.rows.row(row).chain(others));
        }
        rest.row_iter().for_each(|row| rows.push((first..).zip(row.iter().copied())));
        Ok(rows)
    }

    /// The coordinates of what the effects leave of each column. Residuals are formed only
    /// where a difference of cross-products would lose too many digits.
    fn factor_rest(
        &self,
        data: &mut Absorbed,
        along: &mut [Vec<f64>],
        stop: &Stop,
    ) -> Result<Mat<f64>> {
        let floors: Vec<f64> = data.lengths.iter().map(|length| NEGLIGIBLE * length).collect();
        let mostly_left = |j: usize| norm(&along[j]) < 0.99 * data.lengths[j];
        let whole: Vec<bool> = (0..along.len()).map(mostly_left).collect();
        let columns = |wanted: bool| (0..floors.len()).filter(|&j| whole[j] == wanted).collect();
        self.remove_from(data, columns(false), along, stop)?;
        if data.contrasts.len() > self.triangle.rows.len() + 4 * floors.len() {
            let gram = cross_products(data.matrix(), stop)?;
            let taken = |i: usize, j: usize| {
                if whole[i] && whole[j] {
                    dot(&along[i], &along[j])
                } else {
                    0.0
                }
            };
            let left = Mat::from_fn(floors.len(), floors.len(), |i, j| gram[(i, j)] - taken(i, j));
            if let Some(factor) = Factor::by_cholesky(&left, &floors) {
                return Ok(factor.coordinates);
            }
        }
        self.remove_from(data, columns(true), along, stop)?;
        coordinates(data.matrix(), &floors, stop)
    }

    fn remove_from(
        &self,
        data: &mut Absorbed,
        columns: Vec<usize>,
        along: &mut [Vec<f64>],
        stop: &Stop,
    ) -> Result<()> {
        let rows = data.contrasts.len();
        for j in columns.into_iter().filter(|&j| data.lengths[j] > 0.0) {
            stop.check()?;
            let column = &mut data.values[j * rows..][..rows];
            self.remove(&data.absorber, column, &mut along[j]);
            if norm(column) <= NEGLIGIBLE * data.lengths[j] {
                column.fill(0.0);
            }
        }
        Ok(())
    }
}

/// The slow and sure way, with a column for each level that the tile touches. Also returns
/// those columns' floors, which are at least a share `iterated` of their lengths.
fn reduce_densely(
    dummies: &Dummies,
    data: &Absorbed,
    iterated: f64,
    stop: &Stop,
) -> Result<(Rows, Vec<f64>)> {
    let levels = dummies.keys.len();
    let mut matrix = Mat::zeros(data.contrasts.len(), levels + data.raw.len());
    for &(contrast, column, value) in &dummies.entries {
        matrix[(contrast as usize, column as usize)] = value;
    }
    let mut errors = Vec::new();
    for (j, &length) in dummies.lengths.iter().enumerate() {
        let (_, raw) = data.absorber.absorb_sized(length, matrix.col_as_slice_mut(j), stop)?;
        errors.push((ROUNDING * raw).max(iterated * length));
    }
    matrix.subcols_mut(levels, data.raw.len()).copy_from(data.matrix());
    let lengths = dummies.lengths.iter().chain(&data.lengths);
    let floors: Vec<f64> = lengths.map(|length| NEGLIGIBLE * length).collect();
    let mut rows = Rows::default();
    for row in coordinates(matrix.as_ref(), &floors, stop)?.row_iter() {
        rows.push((0..).zip(row.iter().copied()));
    }
    Ok((rows, errors))
}

/// At most a row per column, with the cross-products of `matrix`.
pub(crate) fn coordinates(matrix: MatRef<f64>, floors: &[f64], stop: &Stop) -> Result<Mat<f64>> {
    if matrix.col_iter().all(|column| column.iter().all(|&value| value == 0.0)) {
        return Ok(Mat::zeros(0, matrix.ncols()));
    }
    Ok(Factor::new(matrix, floors, stop)?.coordinates)
}
