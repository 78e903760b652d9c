//! Anderson and Rubin's test by flips, and its confidence set.
//!
//! A flip counts toward the p-value of b on a closed set of b, whose ends are its break points.
//! P-values and the confidence set are both read from those, so they always agree.

mod several;
mod tally;

pub use several::several;
pub use tally::{Alternative, Curve};

use crate::infer::flips::Flips;
use crate::infer::interval::{sum_flipped, TIED};
use crate::{Result, Stop};
use tally::{count_line, Rounded, Tally};

/// The flips of one instrument, with a tally for each alternative.
#[derive(Default)]
struct Lines {
    sides: [Tally; 2],
    ties: usize,
}

impl Lines {
    fn add(&mut self, a: Rounded, c: Rounded) {
        self.ties += usize::from(a.value == 0.0 && c.value == 0.0);
        count_line(&mut self.sides[0], a, c, 0.0);
        count_line(&mut self.sides[1], a.negated(), c.negated(), 0.0);
    }

    fn curve(self, flips: usize, alternative: Alternative) -> Curve {
        let [greater, less] = self.sides;
        let sides = match alternative {
            Alternative::TwoSided => vec![greater, less],
            Alternative::Greater => vec![greater],
            Alternative::Less => vec![less],
        };
        Curve::new(sides, flips, self.ties)
    }
}

/// One instrument with controls by tile. `a` and `c` are <D, x> and <D, y> in each tile of `flips`.
pub fn by_tile(
    (a, c): (&[f64], &[f64]),
    flips: Flips,
    alternative: Alternative,
    stop: &Stop,
) -> Result<Curve> {
    let tiles: Vec<[f64; 4]> = a.iter().zip(c).map(|(&a, &c)| [a, c, a.abs(), c.abs()]).collect();
    let mut lines = Lines::default();
    sum_flipped(&tiles, flips, stop, |sums| {
        for &[a, c, a_size, c_size] in sums {
            lines.add(Rounded::new(a, TIED * a_size), Rounded::new(c, TIED * c_size));
        }
    })?;
    Ok(lines.curve(flips.count, alternative))
}

/// One instrument with shared controls. `a` and `c` are its coefficients for x and for y in each
/// flip, or NaN, each with its tolerance.
pub fn shared(a: (&[f64], f64), c: (&[f64], f64), alternative: Alternative) -> Curve {
    let mut lines = Lines::default();
    for (&first, &reduced) in a.0.iter().zip(c.0) {
        match first.is_nan() || reduced.is_nan() {
            true => lines.add(Rounded::new(0.0, 0.0), Rounded::new(0.0, 0.0)),
            false => lines.add(Rounded::new(first, a.1), Rounded::new(reduced, c.1)),
        }
    }
    lines.curve(a.0.len(), alternative)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::infer::interval::Randomization;

    fn curve(a: &[f64], c: &[f64]) -> Curve {
        by_tile((a, c), Flips::new(a.len(), 999, 3), Alternative::TwoSided, &Stop::default())
            .unwrap()
    }

    #[test]
    fn p_values_are_those_of_the_reduced_form() {
        let a: Vec<f64> = (0..12).map(|tile| f64::from(tile * tile % 5) - 1.0).collect();
        let c: Vec<f64> = (0..12).map(|tile| f64::from(tile % 4) / 10.0).collect();
        let found = curve(&a, &c);
        for b in (-30..30).map(|step| f64::from(step) / 20.0) {
            let left: Vec<f64> = a.iter().zip(&c).map(|(a, c)| c - b * a).collect();
            let reduced =
                Randomization::new((&[1.0; 12], &left), &[true; 12], 999, 3, &Stop::default());
            let [greater, less] = reduced.unwrap().p_values(0.0);
            assert_eq!(found.p_value(b), (2.0 * greater.min(less)).min(1.0));
            let inside = found.set(0.1, &[]).iter().any(|piece| piece[0] <= b && b <= piece[1]);
            assert_eq!(inside, found.p_value(b) > 0.1);
        }
    }

    #[test]
    fn sets_take_every_shape() {
        let (infinity, weak) = (f64::INFINITY, [1.0, -1.0, 2.0, -2.0, 1.0, -1.0]);
        assert_eq!(
            curve(&[1.0; 6], &[1.0, 4.0, -2.0, 3.0, 0.5, 2.0]).set(0.05, &[]),
            [[-2.0, 4.0]]
        );
        assert_eq!(curve(&[1.0; 6], &[2.0; 6]).set(0.05, &[]), [[2.0, 2.0]]);
        assert_eq!(curve(&weak, &[1.0; 6]).set(0.05, &[]), [[-infinity, -0.5], [0.5, infinity]]);
        assert_eq!(curve(&weak, &weak).set(0.05, &[]), [[-infinity, infinity]]);
        assert!(curve(&[0.0; 6], &[1.0; 6]).set(0.05, &[]).is_empty());
    }
}
