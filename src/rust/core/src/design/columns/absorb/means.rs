//! The exact part of absorption: group means, and slopes within the same groups.

use super::effects::{Grouped, NONE};
use crate::utils::groups::{Groups, Pattern};

/// A slope with less than this share of its size left in a group is constant there.
const FLAT: f64 = 1e-11;
/// The error in a slope's direction, as a share of its size before its mean is removed.
const TILT: f64 = 2e-15;

/// Vectors that are orthonormal within each group of contrasts.
#[derive(Default)]
pub(super) struct Means {
    pub groups: Groups,
    pub basis: Vec<Vec<f64>>,
    /// One more than the number of groups: the last holds contrasts that are in none.
    pub bins: usize,
    /// The dimension of the span.
    pub rank: usize,
    /// For each vector after the first, the error of its direction in each group.
    tilts: Vec<Vec<f64>>,
    /// What the slopes' own [`rounding`](crate::Effect::rounding) adds to each of those errors.
    pub rounding: f64,
}

impl Means {
    pub fn new(first: Grouped) -> Self {
        let mut means = Means { groups: first.groups, bins: first.count + 1, ..Means::default() };
        means.add(first.value);
        means
    }

    /// Whether each of our groups meets each of `other`'s once, with equal weights, as in a
    /// balanced panel. Removing the two sets of means in turn then removes both.
    pub fn crosses(&self, other: &Grouped) -> bool {
        let level = |values: &[f64]| values[0] != 0.0 && values.iter().all(|&v| v == values[0]);
        match (&self.groups.pattern, &other.groups.pattern) {
            (Pattern::Runs(sizes), &Pattern::Cycle(turn))
            | (&Pattern::Cycle(turn), Pattern::Runs(sizes)) => {
                sizes.iter().all(|&size| size as usize == turn)
                    && matches!(&self.basis[..], [only] if level(only))
                    && level(&other.value)
            }
            _ => false,
        }
    }

    /// Whether the columns of `other` lie one in each of our groups, as a unit's trend does.
    pub fn can_hold(&self, other: &Grouped) -> bool {
        let (mut ours, mut theirs) = (vec![NONE; other.count], vec![NONE; self.bins]);
        let agrees =
            |known: &mut u32, now: u32| [NONE, now].contains(&std::mem::replace(known, now));
        let both = self.groups.of.iter().zip(&other.groups.of);
        let mut both = both.filter(|(_, &b)| (b as usize) < other.count);
        both.all(|(&a, &b)| agrees(&mut ours[b as usize], a) && agrees(&mut theirs[a as usize], b))
    }

    /// Adds `vector`, cut into one column per group, to the span.
    pub fn add(&mut self, mut vector: Vec<f64>) {
        let mut before = vec![0.0; self.bins];
        self.groups.sum_products(&vector, &vector, &mut before);
        let mut after = before.clone();
        if !self.basis.is_empty() {
            self.remove(&mut vector);
            self.remove(&mut vector);
            self.groups.sum_products(&vector, &vector, &mut after);
        }
        for (after, &before) in after.iter_mut().zip(&before) {
            let varies = *after > FLAT * FLAT * before;
            self.rank += usize::from(varies);
            *after = if varies { after.sqrt().recip() } else { 0.0 };
        }
        vector
            .iter_mut()
            .zip(&self.groups.of)
            .for_each(|(value, &of)| *value *= after[of as usize]);
        if !self.basis.is_empty() {
            self.tilts.push(before.iter().zip(&after).map(|(b, a)| TILT * b.sqrt() * a).collect());
        }
        self.basis.push(vector);
    }

    /// What removal could leave of `vector` because slopes lose digits with their means.
    pub fn leak(&self, vector: &[f64]) -> f64 {
        let squares = self.basis.iter().skip(1).zip(&self.tilts).map(|(basis, tilts)| {
            let mut sums = vec![0.0; self.bins];
            self.groups.sum_products(basis, vector, &mut sums);
            sums.iter()
                .zip(tilts)
                .map(|(sum, tilt)| (sum * (tilt + self.rounding)).powi(2))
                .sum::<f64>()
        });
        squares.sum::<f64>().sqrt()
    }

    /// The same projection, for vectors that are zero outside `contrasts` and read only there.
    pub fn restricted(&self, contrasts: &[u32]) -> Self {
        if self.basis.is_empty() {
            return Means::default();
        }
        let pick = |vector: &Vec<f64>| contrasts.iter().map(|&c| vector[c as usize]).collect();
        Means {
            groups: Groups::new(contrasts.iter().map(|&c| self.groups.of[c as usize]).collect()),
            basis: self.basis.iter().map(pick).collect(),
            tilts: Vec::new(),
            ..*self
        }
    }

    /// Subtracts from `vector` its projection on the span.
    pub fn remove(&self, vector: &mut [f64]) {
        self.basis.iter().for_each(|basis| self.groups.remove(basis, self.bins, vector));
    }
}
