//! The cross-products of two levels that share a short row, as a sparse symmetric matrix.

use std::ops::Range;

use super::columns::Columns;
use super::number::{Arithmetic, Lanes, Real};
use crate::memory;
use crate::utils::sets::Sets;
use crate::utils::vector::fuses;

/// A cross-product with `level`. In a flip it is `value` times the weight of `source`.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub level: u32,
    pub source: u32,
    pub value: f64,
}

pub(super) struct Links {
    /// Each level with the place of its links. The leading levels are first. Levels that are
    /// connected follow each other, so that what they read stays in the cache.
    pub rows: Vec<(u32, Range<u32>)>,
    links: Vec<Link>,
    fuses: bool,
}

impl Links {
    /// `pairs` has each link once, with its other level.
    pub fn new(pairs: &[(u32, Link)], levels: usize, leading: usize) -> Self {
        let (mut connected, mut counts) = (Sets::new(levels), vec![0; levels]);
        for &(level, link) in pairs {
            connected.join(level as usize, link.level as usize);
            counts[level as usize] += 1;
            counts[link.level as usize] += 1;
        }
        let mut order = connected.members().concat();
        order.sort_by_key(|&level| level >= leading);
        let (mut rows, mut next, mut end) = (Vec::new(), vec![0; levels], 0);
        for level in order {
            rows.push((level as u32, end..end + counts[level]));
            (next[level], end) = (end as usize, end + counts[level]);
        }
        let mut links = memory::filled(Link::default(), end as usize);
        for &(level, link) in pairs {
            for (row, link) in [(level, link), (link.level, Link { level, ..link })] {
                links[next[row as usize]] = link;
                next[row as usize] += 1;
            }
        }
        Links { rows, links, fuses: fuses() }
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    /// The product of the row at `place` with `vector`.
    #[inline(always)]
    pub fn product<const N: usize, const C: usize, R: Real>(
        &self,
        place: &Range<u32>,
        weights: &[Lanes<N, R>],
        vector: &[Columns<N, C, R>],
    ) -> Columns<N, C, R> {
        let links = &self.links[place.start as usize..place.end as usize];
        let mut sum = Columns::splat(0.0);
        // A fused product is a third quicker. Its last bits are far under the error of iterating.
        if self.fuses {
            for link in links {
                let weight = weights[link.source as usize] * Lanes::splat(link.value);
                sum = vector[link.level as usize].times_plus(weight, sum);
            }
        } else {
            for link in links {
                let weight = weights[link.source as usize] * Lanes::splat(link.value);
                sum = sum + vector[link.level as usize].times(weight);
            }
        }
        sum
    }
}
