//! Sums within groups of contrasts. Panels are mostly regular, and a pattern saves the lookups.

use crate::utils::vector::{short_dot, vectorised};

#[derive(Default, PartialEq, Debug)]
pub(crate) enum Pattern {
    /// The sizes of groups that come one after another, as units do.
    Runs(Vec<u32>),
    /// This many groups take turns, as the periods of a balanced panel do.
    Cycle(usize),
    #[default]
    Irregular,
}

/// The group of each contrast, from 0.
#[derive(Default)]
pub(crate) struct Groups {
    pub of: Vec<u32>,
    pub pattern: Pattern,
}

impl Groups {
    pub fn new(of: Vec<u32>) -> Self {
        let turn = (0..).zip(&of).take_while(|&(place, &group)| place == group).count();
        let pattern = if of.is_sorted() {
            Pattern::Runs(of.chunk_by(|a, b| a == b).map(|run| run.len() as u32).collect())
        } else if turn > 0 && of.len() % turn == 0 && of[turn..] == of[..of.len() - turn] {
            Pattern::Cycle(turn)
        } else {
            Pattern::Irregular
        };
        Groups { of, pattern }
    }

    /// Sets `sums` to each group's inner product of `a` and `b`.
    pub fn sum_products(&self, a: &[f64], b: &[f64], sums: &mut [f64]) {
        sums.fill(0.0);
        vectorised(
            #[inline(always)]
            || match &self.pattern {
                Pattern::Runs(sizes) => {
                    let mut start = 0;
                    for run in sizes.iter().map(|&size| advance(&mut start, size)) {
                        let group = self.of[run.start] as usize;
                        sums[group] = short_dot(&a[run.clone()], &b[run]);
                    }
                }
                &Pattern::Cycle(turn) => {
                    let mut wide = vec![0.0; widened(turn)];
                    for (a, b) in a.chunks(wide.len()).zip(b.chunks(wide.len())) {
                        wide.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b);
                    }
                    for part in wide.chunks(turn) {
                        sums.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
                    }
                }
                Pattern::Irregular => {
                    for ((&group, a), b) in self.of.iter().zip(a).zip(b) {
                        sums[group as usize] += a * b;
                    }
                }
            },
        );
    }

    /// Subtracts from `vector` its projection on `basis`, which has unit length in each of at
    /// most `bins` groups.
    pub fn remove(&self, basis: &[f64], bins: usize, vector: &mut [f64]) {
        if let Pattern::Runs(sizes) = &self.pattern {
            return remove_by_runs(sizes, basis, vector);
        }
        let mut sums = vec![0.0; bins];
        self.sum_products(basis, vector, &mut sums);
        if let Pattern::Cycle(turn) = self.pattern {
            return subtract_in_turn(&sums[..turn].repeat(widened(turn) / turn), basis, vector);
        }
        for ((value, &group), basis) in vector.iter_mut().zip(&self.of).zip(basis) {
            *value -= basis * sums[group as usize];
        }
    }
}

/// Several turns of a short cycle, so that the loop over them fills the processor's vectors.
fn widened(turn: usize) -> usize {
    turn * if turn < 128 { 16 } else { 1 }
}

#[inline(always)]
fn advance(start: &mut usize, size: u32) -> std::ops::Range<usize> {
    *start += size as usize;
    *start - size as usize..*start
}

fn remove_by_runs(sizes: &[u32], basis: &[f64], vector: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            let mut start = 0;
            for run in sizes.iter().map(|&size| advance(&mut start, size)) {
                let (along, values) = (&basis[run.clone()], &mut vector[run]);
                let sum = short_dot(along, values);
                values.iter_mut().zip(along).for_each(|(value, along)| *value -= along * sum);
            }
        },
    );
}

fn subtract_in_turn(sums: &[f64], basis: &[f64], vector: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (values, basis) in vector.chunks_mut(sums.len()).zip(basis.chunks(sums.len())) {
                let terms = basis.iter().zip(sums);
                values
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(value, (along, sum))| *value -= along * sum);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::utils::noise::noise;

    #[test]
    fn each_pattern_gives_what_lookups_give() {
        let cases = [
            ((0..300).map(|i| i / 7 * 2).collect::<Vec<u32>>(), false),
            ((0..300).map(|i| i % 6).collect(), false),
            ((0..300).map(|i| i % 150).collect(), false),
            ((0..300).map(|i| i % 7).collect(), true),
        ];
        for (of, irregular) in cases {
            let plain = Groups { of: of.clone(), pattern: Pattern::Irregular };
            let groups = Groups::new(of);
            assert_eq!(groups.pattern == Pattern::Irregular, irregular);
            let basis: Vec<f64> = (0..300).map(noise).collect();
            let [quick, slow] = [groups, plain].map(|groups| {
                let (mut vector, mut sums) =
                    ((300..600).map(noise).collect::<Vec<_>>(), [1.0; 150]);
                groups.sum_products(&basis, &vector, &mut sums);
                groups.remove(&basis, 150, &mut vector);
                [&vector, &sums[..]].concat()
            });
            assert!(quick.iter().zip(slow).all(|(a, b)| (a - b).abs() < 1e-12));
        }
    }
}
