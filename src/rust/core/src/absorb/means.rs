//! The exact part of absorption: group means, and slopes within the same groups.

use super::columns::{Grouped, NONE};

/// A slope with less than this share of its size left in a group is constant there.
const FLAT: f64 = 1e-11;
/// The error in a slope's direction, as a share of its size before its mean is removed.
const TILT: f64 = 2e-15;

/// Vectors that are orthonormal within each group of contrasts.
pub(super) struct Means {
    pub group: Vec<u32>,
    pub basis: Vec<Vec<f64>>,
    /// One more than the number of groups: the last holds contrasts that are in none.
    pub bins: usize,
    /// The dimension of the span.
    pub rank: usize,
    /// For each vector after the first, the error of its direction in each group.
    tilts: Vec<Vec<f64>>,
    /// The size of each group, where they come one after another, as units do.
    runs: Option<Vec<usize>>,
}

impl Means {
    /// Spans nothing.
    pub fn empty() -> Self {
        Means {
            group: Vec::new(),
            basis: Vec::new(),
            bins: 0,
            rank: 0,
            tilts: Vec::new(),
            runs: None,
        }
    }

    pub fn new(first: Grouped) -> Self {
        let sizes = || first.group.chunk_by(|a, b| a == b).map(<[u32]>::len).collect();
        let runs = first.group.is_sorted().then(sizes);
        let mut means =
            Means { group: first.group, bins: first.groups + 1, runs, ..Means::empty() };
        means.add(first.value);
        means
    }

    /// Whether the columns of `other` lie one in each of our groups, as a unit's trend does.
    pub fn can_hold(&self, other: &Grouped) -> bool {
        let (mut ours, mut theirs) = (vec![NONE; other.groups], vec![NONE; self.bins]);
        let agrees =
            |known: &mut u32, now: u32| [NONE, now].contains(&std::mem::replace(known, now));
        let mut both =
            self.group.iter().zip(&other.group).filter(|(_, &b)| (b as usize) < other.groups);
        both.all(|(&a, &b)| agrees(&mut ours[b as usize], a) && agrees(&mut theirs[a as usize], b))
    }

    /// Adds `vector`, cut into one column per group, to the span.
    pub fn add(&mut self, mut vector: Vec<f64>) {
        let mut before = vec![0.0; self.bins];
        self.sum_products(&vector, &vector, &mut before);
        let mut after = before.clone();
        if !self.basis.is_empty() {
            self.remove(&mut vector);
            self.remove(&mut vector);
            self.sum_products(&vector, &vector, &mut after);
        }
        for (after, &before) in after.iter_mut().zip(&before) {
            let varies = *after > FLAT * FLAT * before;
            self.rank += usize::from(varies);
            *after = if varies { after.sqrt().recip() } else { 0.0 };
        }
        vector
            .iter_mut()
            .zip(&self.group)
            .for_each(|(value, &group)| *value *= after[group as usize]);
        if !self.basis.is_empty() {
            self.tilts.push(before.iter().zip(&after).map(|(b, a)| TILT * b.sqrt() * a).collect());
        }
        self.basis.push(vector);
    }

    /// What removal could leave of `vector` because slopes far from zero, such as years, lose
    /// digits with their means.
    pub fn leak(&self, vector: &[f64]) -> f64 {
        let squares = self.basis.iter().skip(1).zip(&self.tilts).map(|(basis, tilts)| {
            let mut sums = vec![0.0; self.bins];
            self.sum_products(basis, vector, &mut sums);
            sums.iter().zip(tilts).map(|(sum, tilt)| (sum * tilt).powi(2)).sum::<f64>()
        });
        squares.sum::<f64>().sqrt()
    }

    /// The same projection, for vectors that are zero outside `contrasts` and read only there.
    pub fn restricted(&self, contrasts: &[u32]) -> Self {
        if self.basis.is_empty() {
            return Means::empty();
        }
        let pick = |vector: &Vec<f64>| contrasts.iter().map(|&c| vector[c as usize]).collect();
        let group = contrasts.iter().map(|&c| self.group[c as usize]).collect();
        Means {
            group,
            basis: self.basis.iter().map(pick).collect(),
            tilts: Vec::new(),
            runs: None,
            ..*self
        }
    }

    /// Subtracts from `vector` its projection on the span.
    pub fn remove(&self, vector: &mut [f64]) {
        if let Some(runs) = &self.runs {
            return self.basis.iter().for_each(|basis| remove_by_runs(basis, runs, vector));
        }
        let mut sums = vec![0.0; self.bins];
        for basis in &self.basis {
            self.sum_products(basis, vector, &mut sums);
            for ((value, &group), basis) in vector.iter_mut().zip(&self.group).zip(basis) {
                *value -= basis * sums[group as usize];
            }
        }
    }

    fn sum_products(&self, a: &[f64], b: &[f64], sums: &mut [f64]) {
        sums.fill(0.0);
        for ((&group, a), b) in self.group.iter().zip(a).zip(b) {
            sums[group as usize] += a * b;
        }
    }
}

/// The sums of [`Means::remove`] in the same order, but held in a register.
fn remove_by_runs(mut basis: &[f64], runs: &[usize], mut vector: &mut [f64]) {
    for &size in runs {
        let (along, values);
        ((along, basis), (values, vector)) = (basis.split_at(size), vector.split_at_mut(size));
        let sum = along.iter().zip(&*values).fold(0.0, |sum, (a, b)| sum + a * b);
        values.iter_mut().zip(along).for_each(|(value, along)| *value -= along * sum);
    }
}
