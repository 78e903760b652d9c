//! Which fixed effects tiles share, and how many columns that makes.

use std::cmp::Reverse;

use crate::design::columns::{vanishes, Contrasts};
use crate::utils::sets::{members, Sets};
use crate::{Effect, Panel, Result, Role, Scheme, Stop};

/// Up to this many columns are cheap whatever their pattern, and are counted one by one.
const FEW_COLUMNS: usize = 300;

/// The tiles of a panel, and its fixed effects by whether they lie within those.
pub struct Sharing<'a> {
    pub(super) panel: &'a Panel<'a>,
    pub(super) scheme: &'a Scheme,
    pub(super) tiles: Vec<Vec<usize>>,
    pub(super) nested: Vec<Effect<'a>>,
    /// Positions among the panel's effects, the finest first. One that another of them implies
    /// stays, because that may not hold in the other parts of a panel.
    pub(super) shared: Vec<usize>,
    /// Whether to reduce tiles even where their rows would be smaller.
    pub reduced: bool,
}

impl<'a> Sharing<'a> {
    /// `nested` says which effects lie within tiles. Only a whole panel can do without it.
    pub fn new(
        (panel, scheme): (&'a Panel<'a>, &'a Scheme),
        tile_of: &[usize],
        nested: Option<&[bool]>,
        stop: &Stop,
    ) -> Result<Self> {
        let (mut within, mut shared) = (Vec::new(), Vec::new());
        for (index, effect) in panel.effects.iter().enumerate() {
            stop.check()?;
            match nested
                .map_or_else(|| effect.lies_within(&panel.layout, |c| tile_of[c]), |n| n[index])
            {
                true => within.push(*effect),
                false => shared.push(index),
            }
        }
        let survives = |effect: &Effect| {
            !vanishes(effect, scheme)
                && !within.iter().any(|fine| fine.implies(effect, &panel.layout))
        };
        shared.retain(|&index| survives(&panel.effects[index]));
        shared.sort_by_key(|&index| Reverse(panel.effects[index].levels));
        within.retain(|effect| !vanishes(effect, scheme));
        Ok(Sharing {
            panel,
            scheme,
            tiles: members(tile_of),
            nested: within,
            shared,
            reduced: false,
        })
    }

    /// The shared effects, each with its position.
    pub(super) fn shared_effects(&self) -> impl Iterator<Item = (u32, &Effect<'a>)> {
        self.shared.iter().map(|&index| (index as u32, &self.panel.effects[index]))
    }

    /// The regressors and the levels of shared effects. Levels that fall into separate blocks
    /// cost far less, so beyond 300 this is the number of dense columns that would cost as much.
    pub fn columns(&self, stop: &Stop) -> Result<usize> {
        let mut counts = Vec::new();
        for effect in self.finest() {
            counts.push((self.free_levels(&effect, stop)?, effect));
        }
        let count = |free: &[bool]| free.iter().filter(|&&free| free).count();
        let all = self.panel.terms() + counts.iter().map(|(free, _)| count(free)).sum::<usize>();
        let largest = counts.iter().find(|(free, _)| count(free) > 0);
        let Some((free, effect)) = largest.filter(|_| all > FEW_COLUMNS) else {
            return Ok(all);
        };
        let border = (all - count(free)) as f64;
        let cost = |block: &Vec<usize>| {
            let size = block.iter().filter(|&&level| free.get(level) == Some(&true)).count();
            (size as f64 + border).powi(3) - border.powi(3)
        };
        let total = border.powi(3) + self.blocks(effect, stop)?.iter().map(cost).sum::<f64>();
        Ok((total.cbrt().round() as usize).max(FEW_COLUMNS))
    }

    /// The shared effects that no finer one implies.
    fn finest(&self) -> Vec<Effect<'a>> {
        let mut finest: Vec<Effect> = Vec::new();
        for effect in self.shared.iter().map(|&index| self.panel.effects[index]) {
            if !finest.iter().any(|fine| fine.implies(&effect, &self.panel.layout)) {
                finest.push(effect);
            }
        }
        finest
    }

    /// Which levels add a column. Differences lose one in each set of levels that they link.
    fn free_levels(&self, effect: &Effect, stop: &Stop) -> Result<Vec<bool>> {
        let plain = effect.slope.is_none();
        if plain && effect.role == Role::Period && self.scheme.slots() < FEW_COLUMNS / 3 {
            return Ok((0..=effect.levels)
                .map(|level| (1..=self.scheme.slots()).contains(&level))
                .collect());
        }
        let (mut free, mut linked) = (vec![false; effect.levels + 1], Sets::new(effect.levels + 1));
        if plain && self.scheme.width == 1 && self.scheme.calendar() == 1 {
            let rows = self.panel.layout.rows.iter();
            rows.for_each(|&row| free[effect.codes[row as usize] as usize] = true);
            return Ok(free);
        }
        self.visit(effect, stop, |entries, _| {
            for &(level, _) in entries {
                free[level as usize] = true;
                linked.join(entries[0].0 as usize, level as usize);
            }
        })?;
        if plain && self.scheme.drops_constants {
            linked.members().iter().for_each(|set| free[set[0]] = false);
        }
        Ok(free)
    }

    /// Sets of levels that contrasts or nested effects link. Those of nested effects come after
    /// the levels of `effect`.
    fn blocks(&self, effect: &Effect, stop: &Stop) -> Result<Vec<Vec<usize>>> {
        let all = self.nested.iter().chain([effect]).map(|effect| effect.levels + 1).sum();
        let mut linked = Sets::new(all);
        self.visit(effect, stop, |entries, rows| {
            let (first, mut offset) = (entries[0].0 as usize, effect.levels + 1);
            entries.iter().for_each(|entry| linked.join(first, entry.0 as usize));
            for nested in &self.nested {
                let levels = rows.iter().map(|&row| nested.codes[row as usize] as usize);
                levels.for_each(|level| linked.join(first, offset + level));
                offset += nested.levels + 1;
            }
        })?;
        Ok(linked.members())
    }

    /// Shows `visit` the levels and the rows of each contrast that involves `effect`.
    fn visit(
        &self,
        effect: &Effect,
        stop: &Stop,
        mut visit: impl FnMut(&[(u32, f64)], &[u32]),
    ) -> Result<()> {
        let mut entries = Vec::new();
        for tile in &self.tiles {
            stop.check()?;
            let contrasts = Contrasts::of((self.panel, self.scheme), tile);
            for contrast in 0..contrasts.len() {
                contrasts.entries(effect, contrast, &mut entries);
                if !entries.is_empty() {
                    visit(&entries, contrasts.rows_of(contrast));
                }
            }
        }
        Ok(())
    }
}
