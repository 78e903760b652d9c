//! Which entries the factor of the cross-products has.
//!
//! Neighbouring rows with nearly the same columns are padded to a group, which then updates the
//! later rows in one pass.

use std::ops::Range;

use crate::memory;

/// The most rows in a group, and in one whose rows need not update each other.
const GROUP: usize = 12;
const UNLINKED_GROUP: usize = 24;

/// Rows that have the same columns beyond their own.
pub(super) struct Group {
    pub rows: Range<usize>,
    /// Whether each row has the later rows' columns as well. Otherwise it has none of them.
    pub linked: bool,
}

/// The columns of the factor, row after row, each from its pivot on.
#[derive(Default)]
pub(super) struct Pattern {
    pub columns: Vec<u32>,
    pub spans: Vec<Range<usize>>,
    pub groups: Vec<Group>,
}

impl Pattern {
    /// `reached` has, for each pivot, columns of its cross-products in any order and any number of
    /// times. Every row also gets all of a `tail` of columns that follow the pivots.
    pub fn new(mut reached: Vec<Vec<u32>>, tail: usize) -> Self {
        let (pivots, mut pattern) = (reached.len(), Pattern::default());
        let (mut group, mut beyond, mut needed) = (Group { rows: 0..0, linked: false }, vec![], 0);
        let cost = |columns: usize| (columns + tail + 2).pow(2);
        for j in 0..pivots {
            memory::check();
            let mut own = std::mem::take(&mut reached[j]);
            own.retain(|&column| (j + 1..pivots).contains(&(column as usize)));
            let (own, linked) = (union(&own, &[]), beyond.first() == Some(&(j as u32)));
            let joined = union(&own, &beyond[usize::from(linked)..]);
            let alone = if linked { joined.clone() } else { own };
            let (size, exact) = (group.rows.len() + 1, needed + cost(alone.len()));
            // Padding two unrelated blocks together would fill both.
            let is_alike = linked || 4 * joined.len() <= 5 * alone.len().min(beyond.len()) + 8;
            let most = if linked || group.linked { GROUP } else { UNLINKED_GROUP };
            if size <= most && is_alike && 2 * size * cost(joined.len()) <= 3 * exact {
                group = Group { rows: group.rows.start..j + 1, linked: group.linked || linked };
                (beyond, needed) = (joined, exact);
                continue;
            }
            if let Some((&next, rest)) = beyond.split_first().filter(|_| !linked) {
                reached[next as usize].extend(rest);
            }
            pattern.add(group, &beyond, pivots..pivots + tail);
            group = Group { rows: j..j + 1, linked: false };
            (needed, beyond) = (cost(alone.len()), alone);
        }
        pattern.add(group, &beyond, pivots..pivots + tail);
        pattern
    }

    fn add(&mut self, group: Group, beyond: &[u32], tail: Range<usize>) {
        for j in group.rows.clone() {
            let (start, end) =
                (self.columns.len(), if group.linked { group.rows.end } else { j + 1 });
            self.columns.extend(j as u32..end as u32);
            self.columns.extend(beyond.iter().copied().chain(tail.start as u32..tail.end as u32));
            self.spans.push(start..self.columns.len());
        }
        self.groups.extend((!group.rows.is_empty()).then_some(group));
    }
}

fn union(first: &[u32], second: &[u32]) -> Vec<u32> {
    let mut all = [first, second].concat();
    all.sort();
    all.dedup();
    all
}
