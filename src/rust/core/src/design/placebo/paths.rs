//! The treatment's columns under each path, and the sums that are kept of them.

use crate::Column;

/// The columns that move with the treatment. Path 0 is the untreated one.
pub struct Paths<'a> {
    /// For each row of the data, from 1. Rows of one profile have the same values under any path.
    pub profile: &'a [u32],
    pub profiles: usize,
    /// Each has a value for every profile under path 0, then under path 1, and so on.
    pub columns: Vec<Column<'a>>,
    /// The path that each cluster really has.
    pub real: &'a [u32],
}

impl Paths<'_> {
    pub(super) fn count(&self) -> usize {
        self.columns[0].rows() / self.profiles
    }

    #[inline]
    pub(super) fn value(&self, column: usize, path: usize, profile: u32) -> f64 {
        self.columns[column].get((path * self.profiles) as u32 + profile - 1)
    }

    /// Whether `column` is anywhere other than zero under `path`.
    pub(super) fn is_active(&self, column: usize, path: usize) -> bool {
        let mut places = path * self.profiles..(path + 1) * self.profiles;
        places.any(|at| self.columns[column].get(at as u32) != 0.0)
    }
}

/// The sums of every cluster under one path.
pub struct PathPortions<Values> {
    /// The moving columns that are not zero under it.
    pub columns: Vec<usize>,
    /// For each cluster and each of `columns`, a [`Portion`]. Saved fits hold these, so their layout
    /// is part of the saved format.
    pub values: Values,
}

/// The sums of every cluster under every path.
pub struct Portions<Values> {
    pub paths: Vec<PathPortions<Values>>,
    pub clusters: usize,
    /// The number of moving columns.
    pub columns: usize,
    /// The number of coordinates along the controls that span clusters.
    pub controls: usize,
}

/// One column in one cluster, under one path.
pub struct Portion<'a> {
    /// Its products with the path's columns, free of the effects that lie within the cluster.
    pub local: &'a [f64],
    /// Its coordinates in an orthonormal basis of the other controls.
    pub loadings: &'a [f64],
    /// Its products with the real moving columns, free of all controls, and then with the residual.
    pub real: &'a [f64],
    /// Its raw sum of squares. For an indicator, that is the weight of its rows.
    pub size: f64,
}

impl<Values: AsRef<[f64]>> Portions<Values> {
    /// Each column of `path` in `cluster`, by its place among the moving columns.
    #[inline(always)]
    pub fn of(&self, path: usize, cluster: usize) -> impl Iterator<Item = (usize, Portion<'_>)> {
        let PathPortions { columns, values } = &self.paths[path];
        let width = columns.len() + self.controls + self.columns + 2;
        let own = values.as_ref()[cluster * columns.len() * width..].chunks_exact(width);
        columns.iter().zip(own).map(move |(&column, values)| {
            let (local, rest) = values.split_at(columns.len());
            let (loadings, rest) = rest.split_at(self.controls);
            let (real, size) = rest.split_at(self.columns + 1);
            (column, Portion { local, loadings, real, size: size[0] })
        })
    }
}
