//! What a count of flips is worth: its plain share, or what a calibration found.
//!
//! Against a null value, the data *lose* to each flip whose estimate lies beyond that value, and
//! half lose to each tie. Flips form a tournament, so at most `h` in all lose `h` halves or fewer.
//! That bounds the error of any rule that rests on the losses, whatever the symmetric errors.

/// Under the working model, the chance to lose no more than some share of the flips.
#[derive(Clone, Default)]
pub struct Curve {
    /// Increasing, and under one half; see [`Curve::share`]. The other half is the mirror image.
    pub shares: Vec<f64>,
    pub chances: Vec<f64>,
}

impl Curve {
    /// So many `halves` as a share of the `flips`, placed so that any number of flips can read it.
    pub(crate) fn share(halves: usize, flips: usize) -> f64 {
        (halves + 1) as f64 / (2 * flips) as f64
    }

    /// Beyond its ends the curve errs towards large p-values.
    fn chance(&self, share: f64) -> f64 {
        match self.shares.first() {
            Some(&first) if share <= first => self.chances[0],
            Some(_) if share <= 0.5 => self.between(share),
            Some(&first) if 1.0 - share >= first => 1.0 - self.between(1.0 - share),
            _ => 1.0,
        }
    }

    fn between(&self, share: f64) -> f64 {
        let at = self.shares.partition_point(|&known| known <= share) - 1;
        let (from, chance) = (self.shares[at], self.chances[at]);
        let (to, next) =
            self.shares.get(at + 1).map_or((0.5, 0.5), |&to| (to, self.chances[at + 1]));
        chance + (next - chance) * (share - from) / (to - from)
    }
}

/// The rule that turns counts of flips into p-values.
#[derive(Clone)]
pub struct Ranks {
    /// The number of flips, the identity among them.
    pub flips: usize,
    /// Those without an estimate, which tie with the observed statistic at every null value.
    pub ties: usize,
    pub curve: Option<Curve>,
}

impl Ranks {
    /// Without calibration, for flips of which so many are `defined`.
    pub fn plain(flips: usize, defined: usize) -> Self {
        Ranks { flips, ties: flips - defined, curve: None }
    }

    /// The one-sided p-value of a null that so many estimates lie `beyond`.
    pub fn p_value(&self, beyond: usize) -> f64 {
        match &self.curve {
            Some(curve) if self.ties + beyond < self.flips => {
                self.calibrated(curve, 2 * beyond + self.ties)
            }
            _ => (self.ties + beyond) as f64 / self.flips as f64,
        }
    }

    /// The most estimates that may lie beyond a bound that leaves out `tail`, if there is one.
    pub fn rank(&self, tail: f64) -> Option<usize> {
        if self.curve.is_none() {
            return most_rejected(tail, self.flips).checked_sub(self.ties);
        }
        let last = (self.flips - self.ties).checked_sub(1)?;
        Some((self.most_halves(tail).checked_sub(self.ties)? / 2).min(last))
    }

    /// The most halves that a rejected null may lose. Over the flips, that bounds the chance of
    /// passing the bound.
    pub fn most_halves(&self, tail: f64) -> usize {
        let Some(curve) = &self.curve else { return 2 * most_rejected(tail, self.flips) };
        let is_kept = |halves| self.calibrated(curve, halves) > tail * (1.0 + 1e-12);
        first_where(1..2 * self.flips, is_kept) - 1
    }

    /// The tournament's bound holds under the working model too, and reaches further into the tail.
    fn calibrated(&self, curve: &Curve, halves: usize) -> f64 {
        curve.chance(Curve::share(halves, self.flips)).min(halves as f64 / self.flips as f64)
    }
}

/// The largest count of flips whose share is at most `tail`.
pub(crate) fn most_rejected(tail: f64, flips: usize) -> usize {
    // The nudge keeps a tail such as (1 - 0.9) / 2 from rounding to one flip fewer.
    ((tail * flips as f64 * (1.0 + 1e-12)).floor() as usize).min(flips - 1)
}

/// The first of `numbers` from which on `holds` is true, or else their end.
pub(super) fn first_where(
    mut numbers: std::ops::Range<usize>,
    holds: impl Fn(usize) -> bool,
) -> usize {
    while !numbers.is_empty() {
        let middle = (numbers.start + numbers.end) / 2;
        numbers = if holds(middle) { numbers.start..middle } else { middle + 1..numbers.end };
    }
    numbers.start
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranks(flips: usize, ties: usize) -> Ranks {
        let curve = Curve { shares: vec![0.02, 0.05, 0.3], chances: vec![0.004, 0.02, 0.28] };
        Ranks { flips, ties, curve: Some(curve) }
    }

    #[test]
    fn a_bound_is_the_last_rank_whose_p_value_fits_the_tail() {
        for found in [ranks(256, 9), ranks(1000, 1), ranks(4096, 130)] {
            assert!(
                (1..=found.flips - found.ties).all(|k| found.p_value(k - 1) <= found.p_value(k))
            );
            for tail in [0.005, 0.025, 0.3, 0.7] {
                let rank = found.rank(tail).unwrap();
                assert!(found.p_value(rank) <= tail + 1e-12 && found.p_value(rank + 1) > tail);
            }
        }
        assert_eq!(ranks(256, 64).rank(0.025), None);
    }

    #[test]
    fn the_far_tail_rests_on_the_tournament() {
        assert_eq!(ranks(10_000, 1).p_value(0), 1e-4);
        assert_eq!(ranks(10_000, 1).p_value(100), 0.004);
    }
}
