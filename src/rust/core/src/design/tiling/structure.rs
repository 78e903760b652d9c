//! How the fixed effects tie clusters together.

use crate::design::columns::{vanishes, Contrasts};
use crate::{Effect, Layout, Panel, Result, Role, Scheme, Stop};

/// The fixed effects that survive the contrasts, by what tiling does to them.
pub(super) struct Structure<'a> {
    /// Effects within clusters, which cost the same in every tiling.
    pub nested: Vec<Effect<'a>>,
    /// The finest effect that compares clusters in most contrasts, such as the period.
    pub comparison: Option<Effect<'a>>,
    /// Other effects that clusters share.
    pub others: Vec<Effect<'a>>,
    /// Sets of clusters that share levels, such as the states of `state^year`.
    pub strata: Vec<Vec<usize>>,
    /// Roughly the number of contrasts.
    pub contrasts: f64,
    /// Roughly the contrasts that one more tile spends on effects and regressors.
    pub tile_cost: f64,
}

impl<'a> Structure<'a> {
    pub fn new(panel: &Panel<'a>, scheme: &Scheme, stop: &Stop) -> Result<Self> {
        let layout = &panel.layout;
        let sample = Contrasts::sample(panel, scheme);
        let (mut nested, mut shared) = (Vec::new(), Vec::new());
        for effect in panel.effects.iter().filter(|effect| !vanishes(effect, scheme)) {
            stop.check()?;
            match effect.lies_within(layout, |cluster| cluster) {
                true => nested.push(*effect),
                false => shared.push((*effect, reach(effect, &sample))),
            }
        }
        shared.retain(|&(_, reach)| reach > 0.0);
        shared.sort_by_key(|(effect, _)| std::cmp::Reverse(effect.levels));
        let finest = shared.iter().map(|pair| pair.0).find(|effect| effect.role == Role::Other);
        let comparison =
            shared.iter().position(|&(_, reach)| reach > 0.5).map(|at| shared.remove(at).0);
        let others: Vec<Effect> = (shared.into_iter().map(|pair| pair.0))
            .filter(|other| !comparison.is_some_and(|fine| fine.implies(other, layout)))
            .collect();
        stop.check()?;
        let strata = finest.map_or_else(
            || vec![(0..layout.clusters()).collect()],
            |effect| strata(&effect, layout),
        );
        let kept = scheme.slots() as f64 / scheme.calendar() as f64;
        let levels = |effect: &Effect| match effect.role {
            Role::Other => effect.levels as f64 * kept / strata.len() as f64,
            _ => effect.levels as f64 * kept,
        };
        let tile_cost =
            panel.terms() as f64 - 1.0 + comparison.iter().chain(&others).map(levels).sum::<f64>();
        Ok(Structure {
            nested,
            comparison,
            others,
            strata,
            contrasts: layout.rows.len() as f64 * kept,
            tile_cost,
        })
    }

    /// Whether a cluster alone in its tile would lose variation to effects that it shares.
    pub fn shares_effects(&self) -> bool {
        self.comparison.is_some() || !self.others.is_empty()
    }
}

/// The share of contrasts that involve `effect`. A firm's effect reaches only movers.
fn reach(effect: &Effect, sample: &Contrasts) -> f64 {
    let mut entries = Vec::new();
    let reached = (0..sample.len()).step_by((sample.len() / 2000) | 1).map(|contrast| {
        sample.entries(effect, contrast, &mut entries);
        f64::from(!entries.is_empty())
    });
    let (sum, count) = reached.fold((0.0, 0.0), |(sum, count), one| (sum + one, count + 1.0));
    if count == 0.0 {
        1.0
    } else {
        sum / count
    }
}

/// From the largest down, each cluster joins the stratum that holds the most of its rows'
/// levels, or starts one. Unlike connected components, this survives a few movers.
fn strata(effect: &Effect, layout: &Layout) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..layout.clusters()).collect();
    order.sort_by_key(|&cluster| std::cmp::Reverse(layout.rows_of(cluster).len()));
    let mut owner = vec![usize::MAX; effect.levels + 1];
    let mut strata: Vec<Vec<usize>> = Vec::new();
    let mut votes = Vec::new();
    for cluster in order {
        let levels = layout.rows_of(cluster).iter().map(|&row| effect.codes[row as usize] as usize);
        votes.clear();
        votes.extend(levels.clone().map(|level| owner[level]).filter(|&owner| owner != usize::MAX));
        votes.sort_unstable();
        let winner = votes.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        let stratum =
            winner.filter(|run| 3 * run.len() > levels.len()).map_or(strata.len(), |run| run[0]);
        strata.resize_with(strata.len().max(stratum + 1), Vec::new);
        strata[stratum].push(cluster);
        for level in levels {
            if owner[level] == usize::MAX {
                owner[level] = stratum;
            }
        }
    }
    strata.iter_mut().for_each(|stratum| stratum.sort_unstable());
    strata.sort_unstable_by_key(|stratum| stratum[0]);
    strata
}
