//! Cuts places into compact parts of about equal mass, again and again across their main axis.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::utils::vector::{add_scaled, dot};

pub type Point = [f64; 3];

/// The most by which a cut is turned off the main axis, in radians.
const TURN: f64 = 0.7;

/// Places in an order that only their coordinates decide, each with a positive mass.
#[derive(Clone, Copy)]
pub(super) struct Places<'a> {
    pub points: &'a [Point],
    pub masses: &'a [f64],
}

impl Places<'_> {
    /// `count` parts. Variant 0 halves across the main axis, and the others depart from that.
    pub fn cut(&self, count: usize, variant: u64) -> Vec<Vec<usize>> {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(variant);
        let mut draw = || match variant {
            0 => 0.0,
            _ => (generator.next_u64() >> 11) as f64 / (1u64 << 52) as f64 - 1.0,
        };
        // Under period effects a part needs two places to compare.
        let least = (self.points.len() / count).min(2);
        let (mut open, mut parts) = (vec![((0..self.points.len()).collect(), count)], Vec::new());
        while let Some((members, count)) = open.pop() {
            if count == 1 {
                parts.push(members);
                continue;
            }
            let mut members = self.along_axis(members, TURN * draw());
            let first = (count as f64 * (0.5 + 0.2 * draw())).round() as usize;
            let first = first.clamp(1, count - 1);
            let at = self.place_of_share(&members, first as f64 / count as f64);
            let at = at.clamp(least * first, members.len() - least * (count - first));
            open.push((members.split_off(at), count - first));
            open.push((members, first));
        }
        parts
    }

    /// Moves each place to the part with the nearest centre, a few times over, which rounds off
    /// the corners that straight cuts leave. No part may shrink to under half its share.
    pub fn rounded(&self, mut parts: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        let mass = |part: &[usize]| part.iter().map(|&i| self.masses[i]).sum::<f64>();
        let lightest = 0.499 * self.masses.iter().sum::<f64>() / parts.len() as f64;
        for _ in 0..3 {
            let centres: Vec<Point> = parts.iter().map(|part| self.centre(part)).collect();
            let mut moved = vec![Vec::new(); parts.len()];
            (0..self.points.len()).for_each(|i| moved[self.nearest(i, &centres)].push(i));
            let holds = |(new, old): (&Vec<usize>, &Vec<usize>)| {
                new.len() >= old.len().min(2) && mass(new) >= lightest.min(0.999 * mass(old))
            };
            if !moved.iter().zip(&parts).all(holds) {
                break;
            }
            parts = moved;
        }
        parts
    }

    /// The first of the `centres` that is nearest but for rounding.
    fn nearest(&self, place: usize, centres: &[Point]) -> usize {
        let mut best = (0, f64::INFINITY);
        for (index, &centre) in centres.iter().enumerate() {
            let [x, y, z] = self.offset(place, centre);
            if x * x + y * y + z * z < best.1 * (1.0 - 1e-6) {
                best = (index, x * x + y * y + z * z);
            }
        }
        best.0
    }

    /// The sum of the squared distances from each part's centre, weighted by mass.
    pub fn scatter(&self, parts: &[Vec<usize>]) -> f64 {
        let trace = |moments: [Point; 3]| moments[0][0] + moments[1][1] + moments[2][2];
        parts.iter().map(|part| trace(self.moments(part).1)).sum()
    }

    fn centre(&self, members: &[usize]) -> Point {
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for &i in members {
            sum = std::array::from_fn(|k| sum[k] + self.masses[i] * self.points[i][k]);
            total += self.masses[i];
        }
        sum.map(|x| x / total)
    }

    /// The centre, and the cross-products around it.
    fn moments(&self, members: &[usize]) -> (Point, [Point; 3]) {
        let (centre, mut products) = (self.centre(members), [[0.0; 3]; 3]);
        for &i in members {
            let offset = self.offset(i, centre);
            for (row, along) in products.iter_mut().zip(offset) {
                *row = std::array::from_fn(|k| row[k] + self.masses[i] * along * offset[k]);
            }
        }
        (centre, products)
    }

    fn offset(&self, place: usize, centre: Point) -> Point {
        std::array::from_fn(|k| self.points[place][k] - centre[k])
    }

    fn along_axis(&self, members: Vec<usize>, turn: f64) -> Vec<usize> {
        let (centre, mut products) = self.moments(&members);
        let position = |i: usize, axis: Point| {
            let offset = self.offset(i, centre);
            offset[0] * axis[0] + offset[1] * axis[1] + offset[2] * axis[2]
        };
        // An axis points along the longer tail, so that turning the globe changes nothing.
        let oriented = |axis: Point| {
            let skew: f64 =
                members.iter().map(|&i| self.masses[i] * position(i, axis).powi(3)).sum();
            axis.map(|x| x * skew.signum())
        };
        let first = main_axis(products);
        for row in &mut products {
            let along = dot(row, &first);
            add_scaled(row, -along, &first);
        }
        let (first, second) = (oriented(first), oriented(main_axis(products)));
        // The slight tilt keeps the places of one line of a grid in their order.
        let (sin, cos) = (turn + 0.01).sin_cos();
        let axis: Point = std::array::from_fn(|k| cos * first[k] + sin * second[k]);
        let mut keyed: Vec<_> = members.iter().map(|&i| (position(i, axis), i)).collect();
        keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        keyed.into_iter().map(|(_, i)| i).collect()
    }

    /// How many of the first `members` come nearest to a `share` of their mass.
    fn place_of_share(&self, members: &[usize], share: f64) -> usize {
        let total: f64 = members.iter().map(|&i| self.masses[i]).sum();
        let mut left = share * total * (1.0 - 1e-9);
        let fits = |&&i: &&usize| {
            left -= self.masses[i];
            left > -0.5 * self.masses[i]
        };
        members.iter().take_while(fits).count()
    }
}

/// The leading eigenvector, by squaring. It is zero if the matrix is.
fn main_axis(mut matrix: [Point; 3]) -> Point {
    let scaled = |row: Point, size: f64| row.map(|x| x / size.max(f64::MIN_POSITIVE));
    for _ in 0..12 {
        let size = matrix.iter().flatten().fold(0.0, |size, x| x.abs().max(size));
        let rows = matrix.map(|row| scaled(row, size));
        matrix = rows.map(|row| rows.map(|other| dot(&row, &other)));
    }
    let longest = (0..3).max_by(|&i, &j| matrix[i][i].total_cmp(&matrix[j][j])).unwrap_or(0);
    scaled(matrix[longest], dot(&matrix[longest], &matrix[longest]).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(columns: usize, rows: usize) -> Vec<Point> {
        (0..columns * rows).map(|i| [(i / rows) as f64, (i % rows) as f64, 0.0]).collect()
    }

    #[test]
    fn a_grid_is_cut_into_squares() {
        let points = grid(12, 6);
        let places = Places { points: &points, masses: &[1.0; 72] };
        let parts = places.cut(8, 0);
        assert!(parts.iter().all(|part| part.len() == 9));
        assert!((places.scatter(&parts) - 8.0 * 12.0).abs() < 1e-9);
    }

    #[test]
    fn rounding_moves_a_border_into_the_gap_between_two_groups() {
        let points: Vec<Point> =
            [0, 1, 2, 3, 4, 20, 21, 22].map(|x| [f64::from(x), 0.0, 0.0]).into();
        let places = Places { points: &points, masses: &[1.0; 8] };
        let mut parts = places.rounded(places.cut(2, 0));
        parts.sort();
        assert_eq!(parts, [vec![0, 1, 2, 3, 4], vec![5, 6, 7]]);
    }

    #[test]
    fn every_variant_gives_each_part_two_places_whatever_the_masses() {
        let points = grid(25, 1);
        let masses: Vec<f64> = (0..25).map(|i| 3f64.powi(i)).collect();
        for variant in 0..50 {
            let parts = Places { points: &points, masses: &masses }.cut(12, variant);
            assert_eq!((parts.len(), parts.concat().len()), (12, 25));
            assert!(parts.iter().all(|part| part.len() >= 2));
        }
    }
}
