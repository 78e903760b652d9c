//! P-values and intervals from the assignments' lines.

use crate::infer::interval::most_rejected;

/// A slope this near to 1 is 1 but for rounding.
const PARALLEL: f64 = 1e-9;
const LINE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Both,
    Greater,
    Less,
}

/// The null values at which each assignment is at least as extreme as the real one.
pub struct Tally {
    /// The ends of closed spans, each list in order. No two spans of one assignment meet.
    starts: Vec<f64>,
    ends: Vec<f64>,
    count: usize,
    /// Null values this close are equal but for rounding.
    tolerance: f64,
    /// The standard deviation of the placebo estimates, if the real estimate is the truth.
    pub spread: f64,
}

impl Tally {
    /// `u` and `v` are on the real assignment's scale, which comes first, and NaN where an
    /// assignment has no estimate.
    pub fn new(estimate: f64, u: &[f64], v: &[f64], side: Side) -> Self {
        let others = || u[1..].iter().filter(|u| !u.is_nan());
        let defined = others().count() as f64;
        let mean = others().sum::<f64>() / defined;
        let spread = (others().map(|u| (u - mean).powi(2)).sum::<f64>() / defined).sqrt();
        let tolerance = 1e-9 * spread.hypot(mean).max(0.0) + 1e-12 * estimate.abs();
        let (mut starts, mut ends) = (Vec::with_capacity(u.len()), Vec::with_capacity(u.len()));
        for (&u, &v) in u.iter().zip(v) {
            for [from, to] in spans(u, v, side, tolerance).into_iter().flatten() {
                starts.push(estimate - to);
                ends.push(estimate - from);
            }
        }
        starts.sort_unstable_by(f64::total_cmp);
        ends.sort_unstable_by(f64::total_cmp);
        Tally { starts, ends, count: u.len(), tolerance, spread }
    }

    fn at(&self, null: f64) -> usize {
        self.starts.partition_point(|&start| start <= null + self.tolerance)
            - self.ends.partition_point(|&end| end < null - self.tolerance)
    }

    pub fn p_value(&self, null: f64) -> f64 {
        self.at(null) as f64 / self.count as f64
    }

    /// How many assignments are as extreme as the real one however low, and however high, the null.
    pub fn ties(&self) -> [usize; 2] {
        LINE.map(|end| self.at(end))
    }

    /// The hull of the values whose p-value exceeds `alpha`, or NaN if there is none. A bound that
    /// ties with `null` is `null` itself, so that the interval agrees with that value's p-value.
    pub fn bounds(&self, alpha: f64, null: f64) -> [f64; 2] {
        let is_kept = |value: &&f64| self.at(**value) > most_rejected(alpha, self.count);
        [self.starts.iter().find(is_kept), self.ends.iter().rfind(is_kept)].map(|bound| match bound
        {
            Some(bound) if (bound - null).abs() <= self.tolerance => null,
            _ => bound.copied().unwrap_or(f64::NAN),
        })
    }
}

/// The values of t, the estimate less the null, at which u + t v is at least as extreme as t.
fn spans(u: f64, v: f64, side: Side, tolerance: f64) -> [Option<[f64; 2]>; 2] {
    if u.is_nan() {
        return [Some(LINE), None];
    }
    let u = if u.abs() <= tolerance { 0.0 } else { u };
    let flat = |slope: f64| if slope.abs() <= PARALLEL { 0.0 } else { slope };
    match side {
        Side::Greater => [not_negative(u, flat(v - 1.0)), None],
        Side::Less => [not_negative(-u, flat(1.0 - v)), None],
        Side::Both if flat(v.abs() - 1.0) == 0.0 => [not_negative(u * u, 2.0 * u * v), None],
        Side::Both => {
            let roots = [u / (1.0 - v), -u / (1.0 + v)];
            let (low, high) = (roots[0].min(roots[1]), roots[0].max(roots[1]));
            if v.abs() < 1.0 {
                [Some([low, high]), None]
            } else if high - low <= 2.0 * tolerance {
                [Some(LINE), None]
            } else {
                [Some([LINE[0], low]), Some([high, LINE[1]])]
            }
        }
    }
}

/// Where `level` + t `slope` is not negative.
fn not_negative(level: f64, slope: f64) -> Option<[f64; 2]> {
    if slope == 0.0 {
        (level >= 0.0).then_some(LINE)
    } else if slope > 0.0 {
        Some([-level / slope, LINE[1]])
    } else {
        Some([LINE[0], -level / slope])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::utils::noise::noise;

    #[test]
    fn spans_give_the_counts_of_the_definition() {
        let mut u: Vec<f64> = (0..200).map(noise).collect();
        let mut v: Vec<f64> = (200..400).map(|key| 0.52 * noise(key)).collect();
        (u[0], v[0], v[1], v[2], u[3]) = (0.0, 1.0, 1.0, -1.0, f64::NAN);
        for side in [Side::Both, Side::Greater, Side::Less] {
            let extreme = |x: f64| match side {
                Side::Both => x.abs(),
                Side::Greater => x,
                Side::Less => -x,
            };
            let tally = Tally::new(0.3, &u, &v, side);
            for null in (400..500).map(|key| 5.0 * noise(key)) {
                let t = 0.3 - null;
                let milder = u.iter().zip(&v).filter(|(&u, &v)| extreme(u + t * v) < extreme(t));
                assert_eq!(tally.at(null), 200 - milder.count());
            }
        }
    }

    #[test]
    fn twenty_assignments_give_the_range_of_the_placebos_and_nineteen_no_bound() {
        let u: Vec<f64> = (0..20).map(f64::from).collect();
        let v: Vec<f64> = (0..20).map(|index| f64::from(index == 0)).collect();
        assert_eq!(Tally::new(1.0, &u, &v, Side::Both).bounds(1.0 - 0.95, 0.0), [-18.0, 20.0]);
        assert_eq!(Tally::new(1.0, &u[..19], &v[..19], Side::Both).bounds(0.05, 0.0), LINE);
    }
}
