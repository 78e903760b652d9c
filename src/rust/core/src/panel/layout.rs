//! The order in which rows are read: by cluster, then unit, then period.
//! Every sum runs in this order, so the order of the data's rows changes no result.

use std::ops::Range;
use std::sync::Mutex;

use crate::{Error, Result, Runner, Stop};

const TASK_UNITS: usize = 4096;

/// The rows in use, grouped into units and clusters.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    /// Offsets into the data's columns.
    pub rows: &'a [u32],
    /// The period code of each entry of `rows`.
    pub periods: &'a [u32],
    /// Where each unit starts in `rows`, and where the last one ends.
    pub unit_start: &'a [u32],
    /// Where each cluster starts among the units, and where the last one ends.
    pub cluster_start: &'a [u32],
}

impl Layout<'_> {
    /// The number of clusters.
    pub fn clusters(&self) -> usize {
        self.cluster_start.len() - 1
    }

    /// Every cluster, in order.
    pub fn all_clusters(&self) -> Vec<usize> {
        (0..self.clusters()).collect()
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.unit_start.len() - 1
    }

    /// The units of one cluster.
    pub fn units_of(&self, cluster: usize) -> Range<usize> {
        self.cluster_start[cluster] as usize..self.cluster_start[cluster + 1] as usize
    }

    /// The units of several clusters.
    pub fn units_in<'s>(
        &'s self,
        clusters: &'s [usize],
    ) -> impl Iterator<Item = usize> + Clone + 's {
        clusters.iter().flat_map(|&cluster| self.units_of(cluster))
    }

    /// The entries of `rows` that belong to one unit.
    pub fn span(&self, unit: usize) -> Range<usize> {
        self.unit_start[unit] as usize..self.unit_start[unit + 1] as usize
    }

    /// The entries of `rows` that belong to one cluster.
    #[inline]
    pub fn span_of(&self, cluster: usize) -> Range<usize> {
        let units = self.units_of(cluster);
        self.unit_start[units.start] as usize..self.unit_start[units.end] as usize
    }

    /// The rows of one cluster.
    #[inline]
    pub fn rows_of(&self, cluster: usize) -> &[u32] {
        &self.rows[self.span_of(cluster)]
    }
}

/// The codes of every row of the data; see [`crate::data::keys`]. Rows with unit 0 are left out.
pub struct Identifiers<'a> {
    pub unit: &'a [u32],
    pub period: &'a [u32],
    pub cluster: &'a [u32],
    pub units: usize,
    pub clusters: usize,
}

/// The parts of a [`Layout`] to fill, and the code of each of its units. Each has its final length.
pub struct Arrangement<'a> {
    pub rows: &'a mut [u32],
    pub periods: &'a mut [u32],
    pub unit_start: &'a mut [u32],
    pub cluster_start: &'a mut [u32],
    pub unit_code: &'a mut [u32],
}

/// What is known of a unit code: its cluster, and first its size and then its next place.
#[derive(Clone, Copy, Default)]
struct Unit {
    cluster: u32,
    count: u32,
}

/// Sorts the rows by counting.
pub fn arrange(ids: &Identifiers, out: &mut Arrangement, runner: &Runner) -> Result<()> {
    let (work, lent) = (2 * ids.unit.len(), Mutex::new(&mut *out));
    runner.run(work, |stop| group_rows(ids, &mut lent.lock().expect("one task"), stop))?;
    let (mut rows, mut periods, mut parts) = (&mut *out.rows, &mut *out.periods, Vec::new());
    for first in (0..ids.units).step_by(TASK_UNITS) {
        let starts = &out.unit_start[first..=ids.units.min(first + TASK_UNITS)];
        let (size, own_rows, own_periods);
        size = (starts[starts.len() - 1] - starts[0]) as usize;
        ((own_rows, rows), (own_periods, periods)) =
            (rows.split_at_mut(size), periods.split_at_mut(size));
        parts.push(Mutex::new((starts, own_rows, own_periods)));
    }
    // Tasks return their faults, so that the one reported is the first on any number of threads.
    let outcomes = runner.map(parts.len(), work, |part, _| {
        let (starts, rows, periods) = &mut *parts[part].lock().expect("one task for each part");
        Ok(order_periods(ids, starts, rows, periods))
    })?;
    outcomes.into_iter().collect()
}

fn order_periods(
    ids: &Identifiers,
    starts: &[u32],
    rows: &mut [u32],
    periods: &mut [u32],
) -> Result<()> {
    periods.iter_mut().zip(&*rows).for_each(|(period, &row)| *period = ids.period[row as usize]);
    let mut cells = Vec::new();
    for ends in starts.windows(2).filter(|ends| ends[1] - ends[0] > 1) {
        let span = (ends[0] - starts[0]) as usize..(ends[1] - starts[0]) as usize;
        sort_by_period(&mut rows[span.clone()], &mut periods[span], &mut cells)?;
    }
    Ok(())
}

/// Fills all but the periods, with each unit's rows in the order of the data.
fn group_rows(ids: &Identifiers, out: &mut Arrangement, stop: &Stop) -> Result<()> {
    let mut units = survey_units(ids, stop)?;
    let mut next = vec![0; ids.clusters + 2];
    units[1..].iter().for_each(|unit| next[unit.cluster as usize + 1] += 1);
    (1..next.len()).for_each(|cluster| next[cluster] += next[cluster - 1]);
    out.cluster_start.copy_from_slice(&next[1..]);
    for (code, unit) in (0..).zip(&units).skip(1) {
        out.unit_code[next[unit.cluster as usize] as usize] = code;
        next[unit.cluster as usize] += 1;
    }
    let mut end = 0;
    for (&code, start) in out.unit_code.iter().zip(&mut out.unit_start[1..]) {
        end += std::mem::replace(&mut units[code as usize].count, end);
        *start = end;
    }
    stop.check()?;
    for (unit, run) in runs(ids.unit) {
        let place = units[unit].count as usize;
        units[unit].count += run.len() as u32;
        out.rows[place..].iter_mut().zip(run).for_each(|(entry, row)| *entry = row as u32);
    }
    Ok(())
}

/// Stretches of neighbouring rows that have the same unit, without the rows not in use.
fn runs(units: &[u32]) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
    let mut end = 0;
    let all = units.chunk_by(|a, b| a == b).map(move |run| {
        end += run.len();
        (run[0] as usize, end - run.len()..end)
    });
    all.filter(|(unit, _)| *unit != 0)
}

fn survey_units(ids: &Identifiers, stop: &Stop) -> Result<Vec<Unit>> {
    let mut units = vec![Unit::default(); ids.units + 1];
    for (code, mut run) in runs(ids.unit) {
        let unit = &mut units[code];
        if unit.count == 0 {
            unit.cluster = ids.cluster[run.start];
        }
        unit.count += run.len() as u32;
        let moved =
            ids.cluster[run.clone()].iter().fold(0, |any, other| any | (other ^ unit.cluster));
        if moved != 0 {
            let row = run.find(|&row| ids.cluster[row] != unit.cluster).expect("it moved");
            let first = ids.unit.iter().position(|&other| other as usize == code).unwrap_or(row);
            return Err(Error::UnitInTwoClusters(first, row));
        }
    }
    stop.check().map(|()| units)
}

/// Puts up to 64 distinct early periods in order by their bits, or else returns `false`.
fn sort_by_bits(rows: &mut [u32], periods: &mut [u32]) -> bool {
    let (mut row_in, mut present) = ([0; 64], 0u64);
    for (&row, &period) in rows.iter().zip(&*periods) {
        let bit = period.wrapping_sub(1);
        row_in[bit as usize % 64] = row;
        present |= 1u64.checked_shl(bit).unwrap_or(0);
    }
    let distinct = present.count_ones() as usize == rows.len();
    for (row, period) in rows.iter_mut().zip(periods).filter(|_| distinct) {
        let bit = present.trailing_zeros();
        (*row, *period, present) = (row_in[bit as usize], bit + 1, present & (present - 1));
    }
    distinct
}

fn sort_by_period(rows: &mut [u32], periods: &mut [u32], cells: &mut Vec<u64>) -> Result<()> {
    if periods.is_sorted_by(|a, b| a < b) || sort_by_bits(rows, periods) {
        return Ok(());
    }
    cells.clear();
    cells.extend(periods.iter().zip(&*rows).map(|(&p, &r)| u64::from(p) << 32 | u64::from(r)));
    cells.sort_unstable();
    for (index, cell) in cells.iter().enumerate() {
        (periods[index], rows[index]) = ((cell >> 32) as u32, *cell as u32);
    }
    match periods.windows(2).position(|pair| pair[0] == pair[1]) {
        Some(at) => Err(Error::RepeatedCell(rows[at] as usize, rows[at + 1] as usize)),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows, the units' codes and where the clusters start.
    fn arranged(unit: &[u32], period: &[u32], cluster: &[u32]) -> Result<[Vec<u32>; 3]> {
        let ids = Identifiers { unit, period, cluster, units: 2, clusters: 2 };
        let used = unit.iter().filter(|&&unit| unit != 0).count();
        let mut parts = [used, used, 3, 3, 2].map(|len| vec![0; len]);
        let [rows, periods, unit_start, cluster_start, unit_code] = &mut parts;
        let mut out = Arrangement { rows, periods, unit_start, cluster_start, unit_code };
        arrange(&ids, &mut out, &Runner::new(1, &|_| true))?;
        Ok([out.rows, out.unit_code, out.cluster_start].map(|part| part.to_vec()))
    }

    #[test]
    fn rows_follow_cluster_unit_and_period() {
        for late in [2, 64, 65] {
            let found = arranged(&[1, 2, 0, 1, 2], &[late, late, 0, 1, 1], &[2, 1, 0, 2, 1]);
            assert_eq!(found.unwrap(), [vec![4, 1, 3, 0], vec![2, 1], vec![0, 1, 2]]);
        }
    }

    #[test]
    fn faults_name_their_rows() {
        let repeated = arranged(&[1, 2, 1], &[1, 1, 1], &[1, 2, 1]);
        assert_eq!(repeated.err(), Some(Error::RepeatedCell(0, 2)));
        let moved = arranged(&[1, 2, 1], &[1, 1, 2], &[1, 2, 2]);
        assert_eq!(moved.err(), Some(Error::UnitInTwoClusters(0, 2)));
    }
}
