//! Takes finished rows of the factor from later ones. Most of a large flip's time goes here.

use std::ops::Range;

use super::number::Arithmetic;
use super::pattern::Pattern;

/// Memory that is reused from group to group.
pub(super) struct Updater<T> {
    /// A group's entries beyond itself, column by column.
    packed: Vec<T>,
    /// The multiples of the group's rows that two later rows lose.
    multiples: Vec<[T; 2]>,
    losses: [Vec<T>; 2],
}

impl<T> Default for Updater<T> {
    fn default() -> Self {
        Updater { packed: Vec::new(), multiples: Vec::new(), losses: Default::default() }
    }
}

impl<T: Arithmetic> Updater<T> {
    /// Takes from row `j` the rows of its linked group from `first` on.
    #[inline(always)]
    pub fn within(
        &mut self,
        pattern: &Pattern,
        (first, j): (usize, usize),
        inverses: &[T],
        factor: &mut [T],
    ) {
        let span = pattern.spans[j].clone();
        let (done, own) = factor[..span.end].split_at_mut(span.start);
        let tail = |i: usize| &done[pattern.spans[i].end - span.len()..][..span.len()];
        for i in (first..j).step_by(2) {
            let (upper, a) = (tail(i), tail(i)[0] * inverses[i]);
            if i + 1 == j {
                own.iter_mut().zip(upper).for_each(|(own, &upper)| *own = *own - a * upper);
                break;
            }
            let (lower, b) = (tail(i + 1), tail(i + 1)[0] * inverses[i + 1]);
            for ((own, &upper), &lower) in own.iter_mut().zip(upper).zip(lower) {
                *own = *own - (a * upper + b * lower);
            }
        }
    }

    /// Takes a group's `rows` from the rows after it, two rows and two columns at a time.
    #[inline(always)]
    pub fn beyond(
        &mut self,
        pattern: &Pattern,
        rows: Range<usize>,
        inverses: &[T],
        factor: &mut [T],
    ) {
        let (last, size, zero) = (pattern.spans[rows.end - 1].clone(), rows.len(), T::splat(0.0));
        let columns = &pattern.columns[last.start + 1..last.end];
        let targets = columns.partition_point(|&column| (column as usize) < inverses.len());
        if targets == 0 {
            return;
        }
        let even = columns.len().next_multiple_of(2);
        for (values, len) in [(&mut self.packed, even * size)]
            .into_iter()
            .chain(self.losses.iter_mut().zip([even; 2]))
        {
            values.resize(values.len().max(len), zero);
        }
        for (i, span) in pattern.spans[rows.clone()].iter().enumerate() {
            let own = &factor[span.end - columns.len()..span.end];
            own.iter().enumerate().for_each(|(at, &value)| self.packed[at * size + i] = value);
        }
        self.multiples.resize(size, [zero; 2]);
        for at in (0..targets).step_by(2) {
            let packed = &self.packed[at * size..even * size];
            for (i, (multiples, &inverse)) in
                self.multiples.iter_mut().zip(&inverses[rows.clone()]).enumerate()
            {
                *multiples = [packed[i] * inverse, packed[size + i] * inverse];
            }
            multiply(&self.multiples, packed, &mut self.losses);
            for (skip, losses) in self.losses.iter().enumerate().take(targets - at) {
                let span = pattern.spans[columns[at + skip] as usize].clone();
                let target = (&pattern.columns[span.clone()], &mut factor[span]);
                subtract((&columns[at + skip..], &losses[skip..]), target);
            }
        }
    }
}

/// The products of two rows of `multiples` with each column of `packed`.
#[inline(always)]
fn multiply<T: Arithmetic>(multiples: &[[T; 2]], packed: &[T], [upper, lower]: &mut [Vec<T>; 2]) {
    let losses = upper.chunks_exact_mut(2).zip(lower.chunks_exact_mut(2));
    for (pair, (upper, lower)) in packed.chunks_exact(2 * multiples.len()).zip(losses) {
        let (left, right) = pair.split_at(multiples.len());
        let [mut a, mut b, mut c, mut d] = [T::splat(0.0); 4];
        for ((&[above, below], &left), &right) in multiples.iter().zip(left).zip(right) {
            (a, c) = (a + above * left, c + below * left);
            (b, d) = (b + above * right, d + below * right);
        }
        (upper[0], upper[1], lower[0], lower[1]) = (a, b, c, d);
    }
}

/// Takes `losses` from a row that has all of their columns, and perhaps more.
#[inline(always)]
fn subtract<T: Arithmetic>((columns, losses): (&[u32], &[T]), (all, row): (&[u32], &mut [T])) {
    if columns.len() == all.len() {
        return row.iter_mut().zip(losses).for_each(|(left, &loss)| *left = *left - loss);
    }
    let mut at = 0;
    for (&column, &loss) in columns.iter().zip(losses) {
        while all[at] != column {
            at += 1;
        }
        row[at] = row[at] - loss;
        at += 1;
    }
}
