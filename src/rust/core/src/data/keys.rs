//! Turns identifiers into codes. Codes count from 1, and 0 marks a row that is not used.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::utils::vector::vectorised;
use crate::{memory, Result, Runner, Stop};

/// Gives rows with the same `key(row)` the same code, and returns the first row of each code.
/// Keys that are known to be below `bound` are looked up in a table, and coded in their order.
/// Others are hashed, and coded in order of first appearance.
pub fn encode(
    codes: &mut [u32],
    key: impl Fn(usize) -> Option<u64> + Sync,
    bound: Option<u64>,
    runner: &Runner,
) -> Result<Vec<u32>> {
    let rows = codes.len();
    let codes = Mutex::new(codes);
    runner.run(rows, |stop| {
        let codes = &mut codes.lock().expect("one task");
        match bound.filter(|&bound| bound <= 4 * rows as u64 + 4096) {
            Some(bound) => by_table(codes, &key, bound as usize, stop),
            None => by_hashing(codes, &key, stop),
        }
    })
}

fn by_hashing(
    codes: &mut [u32],
    key: impl Fn(usize) -> Option<u64>,
    stop: &Stop,
) -> Result<Vec<u32>> {
    let (mut table, mut first) = (FxHashMap::default(), Vec::new());
    // Keys met lately, with their codes. Looking here has no branch that is hard to predict.
    let bits = codes.len().max(2).ilog2().min(18);
    let mut recent = vec![(0u64, 0u32); 1 << bits];
    for (row, code) in codes.iter_mut().enumerate() {
        let Some(key) = key(row) else {
            *code = 0;
            continue;
        };
        // Whole doubles and addresses have no low bits; folding gives the hash some.
        let key = key ^ (key >> 32) ^ (key >> 48);
        let seen = &mut recent[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize];
        if seen.0 != key || seen.1 == 0 {
            stop.check()?;
            let add = || {
                first.push(row as u32);
                first.len() as u32
            };
            *seen = (key, *table.entry(key).or_insert_with(add));
        }
        *code = seen.1;
    }
    Ok(first)
}

fn by_table(
    codes: &mut [u32],
    key: impl Fn(usize) -> Option<u64>,
    bound: usize,
    stop: &Stop,
) -> Result<Vec<u32>> {
    // An entry holds one more than its key's first row, and then its code.
    let mut table = vec![0; bound];
    for row in (0..codes.len()).rev() {
        if let Some(key) = key(row) {
            table[key as usize] = row as u32 + 1;
        }
    }
    stop.check()?;
    let mut first = Vec::new();
    for entry in table.iter_mut().filter(|entry| **entry > 0) {
        first.push(*entry - 1);
        *entry = first.len() as u32;
    }
    for (row, code) in codes.iter_mut().enumerate() {
        *code = key(row).map_or(0, |key| table[key as usize]);
    }
    Ok(first)
}

/// The order of `labels` with runs of digits read as numbers, so that "u9" precedes "u10".
/// It is the same in every locale, and the same for numbers and for their text.
pub fn natural_order(labels: &[&[u8]]) -> Vec<u32> {
    let mut key = Vec::new();
    let start_of = |label: &&[u8]| {
        sort_key(label, &mut key);
        key.resize(16, 0);
        u128::from_be_bytes(key[..].try_into().expect("16 bytes"))
    };
    // The first bytes of the keys settle most comparisons.
    let mut keyed = memory::with_capacity(labels.len());
    keyed.extend(labels.iter().map(start_of).zip(0u32..));
    keyed.sort_unstable();
    for tied in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|tied| tied.len() > 1) {
        tied.sort_by_cached_key(|&(_, index)| {
            let (label, mut key) = (labels[index as usize], Vec::new());
            memory::check();
            sort_key(label, &mut key);
            (key, label)
        });
    }
    keyed.into_iter().map(|(_, index)| index).collect()
}

/// Sets `key` to the label with each run of digits led by its length.
fn sort_key(label: &[u8], key: &mut Vec<u8>) {
    key.clear();
    for mut run in label.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            run = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', run.len().min(255) as u8]);
        }
        key.extend(run);
    }
}

/// The smallest and the largest of `values`, of which `i32::MIN` is a missing one.
pub fn range_of(values: &[i32]) -> (i64, i64) {
    let (low, high) = vectorised(
        #[inline(always)]
        || {
            let widen = |(low, high), &v: &i32| (v.wrapping_sub(1).min(low), v.max(high));
            values.iter().fold((i32::MAX, i32::MIN), widen)
        },
    );
    (i64::from(low) + 1, i64::from(high).max(i64::from(low) + 1))
}

/// The first row of each value, if `values`, which are at most `levels`, take every one from 1 and
/// so are their own codes.
pub fn own_codes(values: &[u32], levels: usize) -> Option<Vec<u32>> {
    let (mut first, mut missing) = (vec![u32::MAX; levels], levels);
    for (row, &value) in (0..).zip(values) {
        let first = first.get_mut(value.wrapping_sub(1) as usize)?;
        if *first == u32::MAX {
            (*first, missing) = (row, missing - 1);
        }
        if missing == 0 {
            break;
        }
    }
    (missing == 0).then_some(first)
}

/// Whether each code, up to `levels`, is paired with one value only.
pub(crate) fn is_function(levels: usize, mut pairs: impl Iterator<Item = (u32, u32)>) -> bool {
    let mut known = vec![u32::MAX; levels + 1];
    pairs.all(|(code, value)| {
        let known = &mut known[code as usize];
        *known == value || std::mem::replace(known, value) == u32::MAX
    })
}

/// `text` in Unicode's form NFKC, in which one name has one spelling.
pub fn normal_text(text: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn table_and_hash_give_the_same_groups() {
        let keys = [Some(7), Some(7), None, Some(2), Some(7), Some(0)];
        let encoded = |bound| {
            let mut codes = [9; 6];
            let first =
                encode(&mut codes, |row| keys[row], bound, &Runner::new(1, &|_| true)).unwrap();
            (codes, first)
        };
        assert_eq!(encoded(None), ([1, 1, 0, 2, 1, 3], vec![0, 3, 5]));
        assert_eq!(encoded(Some(8)), ([3, 3, 0, 2, 3, 1], vec![5, 3, 0]));
    }

    #[test]
    fn only_a_full_range_is_its_own_code() {
        assert_eq!(range_of(&[4, i32::MIN, -2]), (-2, 4));
        assert_eq!(own_codes(&[2, 1, 2], 2), Some(vec![1, 0]));
        assert_eq!(own_codes(&[3, 1, 3], 3), None);
        assert_eq!(own_codes(&[2, 1 << 31, 1], 2), None);
    }

    #[test]
    fn digits_sort_as_numbers() {
        let labels: [&[u8]; 5] = [b"u10", b"u9", b"u09", b"10", b"2"];
        assert_eq!(natural_order(&labels), [4, 3, 2, 1, 0]);
        let long: [&[u8]; 3] = [b"a rather long prefix 10", b"a rather long prefix 9", b"a"];
        assert_eq!(natural_order(&long), [2, 1, 0]);
    }
}
