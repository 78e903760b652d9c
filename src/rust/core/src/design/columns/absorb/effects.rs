//! A fixed effect's columns after they have passed through the contrasts.

use crate::design::columns::contrasts::Contrasts;
use crate::utils::groups::Groups;
use crate::{Effect, Result, Role, Scheme, Stop};

pub(super) const NONE: u32 = u32::MAX;

/// Columns that share no contrast, so that removing them is taking group means.
pub(crate) struct Grouped {
    /// The column of each contrast; `count` itself for a contrast in none.
    pub groups: Groups,
    pub value: Vec<f64>,
    pub count: usize,
}

impl Grouped {
    /// Each contrast's first level of `effect`, among those in `span`. Where a contrast is one
    /// row, that is the effect in full.
    pub fn by_first_level(
        effect: &Effect,
        contrasts: &Contrasts,
        span: std::ops::Range<usize>,
        levels: &mut Renumbering,
    ) -> Self {
        levels.restart(effect.levels);
        let (mut group, mut value) =
            (vec![NONE; span.len()], contrasts.scale[span.clone()].to_vec());
        let mut entries = Vec::new();
        for ((group, value), contrast) in group.iter_mut().zip(&mut value).zip(span) {
            match contrasts.first_entry(effect, contrast, &mut entries) {
                Some(entry) => (*group, *value) = (levels.number(entry.0), entry.1),
                None => *value = 0.0,
            }
        }
        Grouped::new(group, value, levels.met().len())
    }

    fn new(mut group: Vec<u32>, value: Vec<f64>, count: usize) -> Self {
        group.iter_mut().for_each(|group| *group = (*group).min(count as u32));
        Grouped { groups: Groups::new(group), value, count }
    }
}

/// Any columns, as (contrast, column, value) in the order of the contrasts.
#[derive(Default)]
pub(super) struct Sparse {
    pub entries: Vec<(u32, u32, f64)>,
    pub columns: usize,
}

pub(super) enum Columns {
    Grouped(Grouped),
    Sparse(Sparse),
}

/// Whether `effect` is known to have no part in any contrast.
pub(crate) fn vanishes(effect: &Effect, scheme: &Scheme) -> bool {
    matches!(effect.role, Role::Unit | Role::Constant)
        && effect.slope.is_none()
        && scheme.drops_constants
}

/// Numbers levels in the order they are met. Kept between tiles, because clearing the
/// levels that were met is cheaper than a new table.
#[derive(Default)]
pub(crate) struct Renumbering {
    number: Vec<u32>,
    met: Vec<u32>,
}

impl Renumbering {
    pub fn restart(&mut self, levels: usize) {
        self.met.drain(..).for_each(|level| self.number[level as usize] = NONE);
        self.number.resize(self.number.len().max(levels + 1), NONE);
    }

    #[inline]
    pub fn number(&mut self, level: u32) -> u32 {
        let number = &mut self.number[level as usize];
        if *number == NONE {
            *number = self.met.len() as u32;
            self.met.push(level);
        }
        *number
    }

    /// The levels met since the restart, by their numbers.
    pub fn met(&self) -> &[u32] {
        &self.met
    }
}

impl Columns {
    pub fn new(
        effect: &Effect,
        contrasts: &Contrasts,
        levels: &mut Renumbering,
        stop: &Stop,
    ) -> Result<Self> {
        let scheme = contrasts.scheme;
        if effect.role == Role::Period
            && effect.slope.is_none()
            && scheme.disjoint
            && scheme.slots() <= contrasts.len()
        {
            let (group, value) = (contrasts.slot.clone(), contrasts.scale.clone());
            return Ok(Columns::Grouped(Grouped::new(group, value, scheme.slots())));
        }
        if scheme.width == 1 {
            let all = 0..contrasts.len();
            return Ok(Columns::Grouped(Grouped::by_first_level(effect, contrasts, all, levels)));
        }
        levels.restart(effect.levels);
        let mut sparse = Sparse::default();
        let mut entries = Vec::new();
        for contrast in 0..contrasts.len() {
            stop.check()?;
            contrasts.entries(effect, contrast, &mut entries);
            let numbered = entries
                .iter()
                .map(|&(level, value)| (contrast as u32, levels.number(level), value));
            sparse.entries.extend(numbered);
        }
        sparse.columns = levels.met().len();
        Ok(sparse.grouped(contrasts.len()).map_or(Columns::Sparse(sparse), Columns::Grouped))
    }
}

impl Sparse {
    /// The same span as disjoint columns, if any two contrasts have either no level in
    /// common or the same levels in proportion: `state^year` becomes state by pair.
    fn grouped(&self, contrasts: usize) -> Option<Grouped> {
        let mut patterns: Vec<&[(u32, u32, f64)]> = Vec::new();
        let mut owner = vec![NONE; self.columns];
        let (mut group, mut value) = (vec![NONE; contrasts], vec![0.0; contrasts]);
        for row in self.entries.chunk_by(|a, b| a.0 == b.0) {
            let (contrast, column, lead) = row[0];
            if row.iter().all(|entry| owner[entry.1 as usize] == NONE) {
                row.iter().for_each(|entry| owner[entry.1 as usize] = patterns.len() as u32);
                patterns.push(row);
            }
            let pattern = patterns.get(owner[column as usize] as usize)?;
            let alike = |(a, b): (&(u32, u32, f64), &(u32, u32, f64))| {
                let (ours, theirs) = (a.2 * pattern[0].2, b.2 * lead);
                a.1 == b.1 && (ours - theirs).abs() <= 1e-14 * ours.abs()
            };
            if pattern.len() != row.len() || !row.iter().zip(*pattern).all(alike) {
                return None;
            }
            (group[contrast as usize], value[contrast as usize]) = (owner[column as usize], lead);
        }
        Some(Grouped::new(group, value, patterns.len()))
    }

    /// Adds the columns of `other` after this one's. Entries are then no longer in order.
    pub fn append(&mut self, other: Columns) {
        let first = self.columns as u32;
        match other {
            Columns::Sparse(other) => {
                self.entries.extend(other.entries.iter().map(|&(r, c, v)| (r, first + c, v)));
                self.columns += other.columns;
            }
            Columns::Grouped(other) => {
                self.entries.reserve(other.value.len());
                let all = (0..).zip(other.groups.of).zip(other.value);
                self.entries
                    .extend(all.filter(|(_, v)| *v != 0.0).map(|((r, c), v)| (r, first + c, v)));
                self.columns += other.count;
            }
        }
    }
}
