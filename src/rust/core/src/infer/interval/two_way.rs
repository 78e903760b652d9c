//! Two-way clustering. Each dimension is flipped in turn, and on each side of the estimate the two
//! distances to the interval's end are added in squares.

use crate::infer::interval::ranks::{first_where, Curve, Ranks};
use crate::infer::interval::TIED;
use crate::{Result, Stop};

/// The estimates under the flips of each dimension, with NaN where there is none.
pub type Ways<'a> = [&'a [f64]; 2];

/// One term's flips in both dimensions.
pub struct TwoWay {
    estimate: f64,
    tolerance: f64,
    /// Each dimension's defined estimates, sorted, and what their ranks are worth.
    ways: [(Vec<f64>, Ranks); 2],
}

impl TwoWay {
    pub fn new(ways: Ways, estimate: f64, tolerance: f64) -> Self {
        let sorted = |values: &[f64]| {
            let mut defined: Vec<f64> = values.iter().copied().filter(|x| !x.is_nan()).collect();
            defined.sort_unstable_by(f64::total_cmp);
            let ranks = Ranks::plain(values.len(), defined.len());
            (defined, ranks)
        };
        TwoWay { estimate, tolerance, ways: ways.map(sorted) }
    }

    /// Each dimension is calibrated on its own, so the result still holds both one-way intervals.
    pub fn calibrate(&mut self, curves: impl IntoIterator<Item = Curve>) {
        self.ways.iter_mut().zip(curves).for_each(|(way, curve)| way.1.curve = Some(curve));
    }

    /// The lower and upper bound that each leave out a share `tail`.
    pub fn bounds(&self, tail: f64) -> [f64; 2] {
        [-1.0, 1.0].map(|side| self.estimate + side * self.reach(tail, side))
    }

    /// The smallest tails that exclude `null` from below and from above.
    pub fn p_values(&self, null: f64) -> [f64; 2] {
        [-1.0, 1.0].map(|side| {
            let distance = side * (null - self.estimate) - self.tolerance;
            let smallest = |(values, ranks): &(Vec<f64>, Ranks)| {
                let excludes = |count| self.reach(ranks.p_value(count), side) < distance;
                ranks.p_value(first_where(0..values.len(), excludes))
            };
            self.ways.iter().map(smallest).fold(1.0, f64::min)
        })
    }

    /// How far the interval goes from the estimate, downward for a `side` of -1.
    fn reach(&self, tail: f64, side: f64) -> f64 {
        let [first, second] = self.ways.each_ref().map(|(values, ranks)| match ranks.rank(tail) {
            None => f64::INFINITY,
            Some(rank) if side < 0.0 => (self.estimate - values[rank]).max(0.0),
            Some(rank) => (values[values.len() - 1 - rank] - self.estimate).max(0.0),
        });
        first.hypot(second)
    }
}

/// An instrument's coefficient for one outcome.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub ways: Ways<'a>,
    pub estimate: f64,
    pub tolerance: f64,
}

/// Anderson and Rubin's test: that the instrument's coefficient for y - b x is zero.
pub struct Instrumented<'a> {
    pub reduced: Stage<'a>,
    pub first: Stage<'a>,
}

impl Instrumented<'_> {
    /// The two-sided p-value of `b`.
    pub fn p_value(&self, b: f64) -> f64 {
        let (reduced, first) = (self.reduced, self.first);
        let left = |way: usize| -> Vec<f64> {
            reduced.ways[way].iter().zip(first.ways[way]).map(|(c, a)| c - b * a).collect()
        };
        let estimate = reduced.estimate - b * first.estimate;
        let tolerance = reduced.tolerance + b.abs() * first.tolerance;
        let [greater, less] = TwoWay::new([&left(0), &left(1)], estimate, tolerance).p_values(0.0);
        (2.0 * greater.min(less)).min(1.0)
    }

    /// The pieces of the values that are not rejected at `alpha`. Their ends have no closed form,
    /// so they are sought between the points of a grid and the `marks`.
    pub fn set(&self, alpha: f64, marks: &[f64], stop: &Stop) -> Result<Vec<[f64; 2]>> {
        let keeps = |b: f64| stop.check().map(|()| self.p_value(b) > alpha * (1.0 + TIED));
        let mut ends = Vec::new();
        let mut last = (f64::NEG_INFINITY, false);
        for b in self.grid(marks) {
            let kept = keeps(b)?;
            if kept != last.1 {
                let (inside, outside) = if kept { (b, last.0) } else { (last.0, b) };
                ends.push(if outside.is_finite() {
                    edge(inside, outside, keeps)?
                } else {
                    outside
                });
            }
            last = (b, kept);
        }
        ends.extend(last.1.then_some(f64::INFINITY));
        Ok(ends.chunks(2).map(|piece| [piece[0], piece[1]]).collect())
    }

    /// Even steps in the angle of (y, x), which reach far out on both sides.
    fn grid(&self, marks: &[f64]) -> Vec<f64> {
        const STEPS: u32 = 64;
        let pairs =
            || (0..2).flat_map(|way| self.reduced.ways[way].iter().zip(self.first.ways[way]));
        let sum = |part: &dyn Fn(f64, f64) -> f64| {
            pairs().map(|(&c, &a)| part(c, a)).filter(|x| !x.is_nan()).sum::<f64>()
        };
        let size = sum(&|_, a| a * a).max(f64::MIN_POSITIVE);
        let centre = sum(&|c, a| c * a) / size;
        let scale = (sum(&|c, a| (c - centre * a).powi(2)) / size).sqrt();
        let angle = |step: u32| std::f64::consts::PI * (f64::from(step) / f64::from(STEPS) - 0.5);
        let steps = (1..STEPS).map(|step| angle(step).tan()).chain([-1e9, -1e3, 1e3, 1e9]);
        let mut grid: Vec<f64> = steps.map(|step| centre + scale * step).collect();
        grid.push(self.reduced.estimate / self.first.estimate);
        grid.extend(marks);
        grid.retain(|b| b.is_finite());
        grid.sort_unstable_by(f64::total_cmp);
        grid
    }
}

/// The last value that `keeps` holds for, on the way from `inside` to `outside`.
fn edge(mut inside: f64, mut outside: f64, keeps: impl Fn(f64) -> Result<bool>) -> Result<f64> {
    for _ in 0..80 {
        if (inside - outside).abs() <= TIED * inside.abs() {
            break;
        }
        let middle = 0.5 * (inside + outside);
        *if keeps(middle)? { &mut inside } else { &mut outside } = middle;
    }
    Ok(inside)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The identity, and `count` values from `-reach` to `reach`.
    fn spread(count: u32, reach: f64) -> Vec<f64> {
        let value = |i| reach * (2.0 * f64::from(i) / f64::from(count - 1) - 1.0);
        std::iter::once(f64::NAN).chain((0..count).map(value)).collect()
    }

    #[test]
    fn distances_add_in_squares_and_one_open_way_opens_the_interval() {
        let (three, four) = (spread(63, 3.0), spread(63, 4.0));
        assert_eq!(TwoWay::new([&three, &four], 0.0, 0.0).bounds(0.025), [-5.0, 5.0]);
        let open = TwoWay::new([&three, &spread(31, 4.0)], 0.0, 0.0);
        assert_eq!(open.bounds(0.025), [f64::NEG_INFINITY, f64::INFINITY]);
        assert_eq!(open.p_values(-100.0), [1.0 / 32.0, 1.0]);
    }

    #[test]
    fn a_p_value_is_the_smallest_tail_that_excludes_the_null() {
        let found = TwoWay::new([&spread(255, 3.0), &spread(999, 1.0)], 0.1, 0.0);
        for null in [-3.0, -2.0, -0.5] {
            let [p, _] = found.p_values(null);
            assert!(found.bounds(p)[0] > null && found.bounds(p - 1e-6)[0] <= null);
        }
    }

    #[test]
    fn a_fixed_first_stage_only_rescales_the_interval() {
        let (three, four, two) = (spread(63, 3.0), spread(63, 4.0), [2.0; 64]);
        let reduced = Stage { ways: [&three, &four], estimate: 0.0, tolerance: 0.0 };
        let first = Stage { ways: [&two, &two], estimate: 2.0, tolerance: 0.0 };
        let set = Instrumented { reduced, first }.set(0.05, &[], &Stop::default()).unwrap();
        assert!(set.len() == 1 && (set[0][0] + 2.5).abs() + (set[0][1] - 2.5).abs() < 1e-9);
        let weak = Stage { estimate: 0.1, ..reduced };
        let set = Instrumented { reduced, first: weak }.set(0.05, &[], &Stop::default()).unwrap();
        assert_eq!([set[0][0], set[set.len() - 1][1]], [f64::NEG_INFINITY, f64::INFINITY]);
    }
}
