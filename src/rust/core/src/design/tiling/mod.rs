//! Chooses tiles from the design. The outcome is never read before the choice is made.
//!
//! Clusters are dealt out for several tile counts, each dealing is scored by its expected
//! width, and the best are refined. Budgets count arithmetic, not time, so that the result
//! is the same on every machine.

mod apart;
mod cuts;
mod deal;
mod group;
mod profile;
mod regions;
mod search;
mod shares;
mod structure;
mod sweep;

pub use apart::{tiles_for_test, Neighbours};
pub use group::group_clusters;
pub use regions::{regions, Regions};

use crate::design::loss::{loss, FEWEST_TILES};
use crate::design::sums::{tile_sums, TileSums};
use crate::panel::record::Gathered;
use crate::{Column, Panel, Result, Runner, Scheme, Stop};
use deal::{deal, labels, Tiles};
use profile::Profile;
use search::{Candidate, Search, MARGIN};
use shares::Shares;
use structure::Structure;

/// More tiles than the last would shorten an interval by less than 1%.
const COUNTS: [usize; 21] =
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 17, 20, 24, 29, 36, 48, 64, 90, 128];

/// What is asked of the tiles.
#[derive(Clone, Copy)]
pub struct Request {
    /// The number of tiles, or `None` to choose it.
    pub count: Option<usize>,
    /// How many sets of clusters like this one will be tiled apart and used together.
    pub copies: usize,
}

/// Tiles, and what each contributes.
pub struct Tiled {
    pub tile_of: Vec<usize>,
    pub sums: Vec<TileSums>,
}

/// Chooses tiles that make intervals short, and fits them.
pub fn fit_tiled(
    panel: &Panel,
    scheme: &Scheme,
    outcome: Option<Column>,
    request: Request,
    runner: &Runner,
) -> Result<Tiled> {
    let gathered = Gathered::all((panel, scheme), outcome, runner)?;
    let panel = &Panel { gathered: &gathered, ..panel.clone() };
    let structure =
        runner.run(panel.layout.rows.len(), |stop| Structure::new(panel, scheme, stop))?;
    let profile = affordable(panel, scheme, &structure)
        .then(|| Profile::new(panel, scheme, &structure, runner));
    let profile = profile.transpose()?;
    let shares = profile
        .as_ref()
        .map_or_else(|| Shares::measure(panel, scheme, &structure, runner), |p| Ok(p.shares()))?;
    let work = 50 * shares.clusters() * shares.width;
    let (dealer, tiles, expected) = runner.run(work, |stop| {
        let dealer = Dealer::new(&structure, &shares, request);
        let (tiles, expected) = match &profile {
            Some(profile) if shares.inform() => dealer.search(profile, stop)?,
            _ => dealer.guess(),
        };
        Ok((dealer, tiles, expected))
    })?;
    let fit = |tiles: &Tiles| {
        let tile_of = labels(tiles, shares.clusters(), request.count.unwrap_or(1));
        Ok(Tiled { sums: tile_sums(panel, scheme, outcome, &tile_of, runner)?, tile_of })
    };
    let mut best = fit(&tiles)?;
    // Forecasts are approximate for some designs, so an unexpected unbounded interval
    // earns real fits of fewer, larger tiles.
    for count in [12usize, 8, 6].map(|count| count.div_ceil(request.copies)) {
        let missed = |j: usize| expected[j] && best.informative(j) * request.copies < FEWEST_TILES;
        if request.count.is_none() && (0..panel.terms()).any(missed) {
            let other = fit(&dealer.tiles(count, true))?;
            if other.beats(&best, request.copies) {
                best = other;
            }
        }
    }
    Ok(best)
}

impl Tiled {
    fn informative(&self, term: usize) -> usize {
        self.sums.iter().filter(|tile| tile.informative[term]).count()
    }

    fn beats(&self, other: &Tiled, copies: usize) -> bool {
        let gain = |j: usize| {
            let scale = self.sums.iter().chain(&other.sums).map(|tile| tile.a[j]).sum::<f64>();
            let of = |tiled: &Tiled| loss(tiled.sums.iter().map(|tile| tile.a[j] / scale), copies);
            of(other) - of(self)
        };
        (0..self.sums[0].a.len()).map(gain).sum::<f64>() > MARGIN
    }
}

/// Whether scoring a tiling from a profile costs little beside a fit.
fn affordable(panel: &Panel, scheme: &Scheme, structure: &Structure) -> bool {
    let (clusters, terms) = (panel.layout.clusters(), panel.terms());
    let cells = structure.contrasts.min((clusters * scheme.slots()) as f64) as usize;
    let scoring = cells * terms + clusters * terms * terms + 10 * terms.pow(3);
    clusters <= 2000 && scoring <= (structure.contrasts as usize * terms / 4).max(2_000_000)
}

struct Dealer<'a> {
    shares: &'a Shares,
    request: Request,
    /// Ranked clusters, by stratum and all together.
    strata: Vec<Vec<usize>>,
    all: Vec<Vec<usize>>,
    /// A first guess at the best number of tiles.
    count: f64,
    /// The arithmetic that each stage of the search may spend.
    budget: usize,
}

impl<'a> Dealer<'a> {
    fn new(structure: &Structure, shares: &'a Shares, request: Request) -> Self {
        let mut strata: Vec<Vec<usize>> =
            structure.strata.iter().map(|stratum| shares.ranked(stratum)).collect();
        strata.retain(|stratum| !stratum.is_empty());
        let all =
            if strata.len() == 1 { strata.clone() } else { vec![shares.ranked(&strata.concat())] };
        // M tiles widen an interval by about 1/M, and by half the share of contrasts they use up.
        let balance =
            (2.0 * structure.contrasts / structure.tile_cost.max(0.5) / request.copies as f64)
                .sqrt();
        let fewest = FEWEST_TILES.div_ceil(request.copies) as f64;
        let count =
            balance.max(strata.len() as f64).min(1.5 * shares.scarcest()).clamp(fewest, 128.0);
        let budget = (structure.contrasts as usize * shares.width / 4).clamp(1 << 19, 1 << 24);
        Dealer { shares, request, strata, all, count, budget }
    }

    fn tiles(&self, count: usize, by_stratum: bool) -> Tiles {
        let tiles = deal(if by_stratum { &self.strata } else { &self.all }, self.shares, count);
        match by_stratum && self.request.count.is_some_and(|count| tiles.len() < count) {
            true => self.tiles(count, false),
            false => tiles,
        }
    }

    /// Tiles for the guessed count, and which regressors they ought to bound.
    fn guess(&self) -> (Tiles, Vec<bool>) {
        let count = self.request.count.unwrap_or((self.count + 1e-6) as usize);
        (
            self.tiles(count, true),
            self.shares.sum(&self.all[0]).iter().map(|&share| share > 0.0).collect(),
        )
    }

    /// The best tiles found, and which regressors they ought to bound.
    fn search(&self, profile: &Profile, stop: &Stop) -> Result<(Tiles, Vec<bool>)> {
        let mut search =
            Search::new(profile, &self.all[0], self.shares.width - 1, self.request.copies);
        let mut found: Vec<Candidate> = Vec::new();
        for (count, by_stratum) in self.proposals() {
            stop.check()?;
            let enough = found.len() >= 3 && search.scratch.spent > self.budget;
            if enough && (count > 12 || search.satisfies(&found[0])) {
                continue;
            }
            search.scratch.spent +=
                6 * count.min(self.all[0].len()).pow(2) * (self.shares.width + 2);
            let candidate = search.score(self.tiles(count, by_stratum));
            rank(&mut found, candidate);
        }
        // Only a small problem can be refined far enough to change the ranking.
        let finalists = if self.all[0].len() <= 100 { 3 } else { 1 };
        let mut refined = Vec::new();
        for mut candidate in found.into_iter().take(finalists) {
            search.improve(&mut candidate, self.budget / 4, stop)?;
            rank(&mut refined, candidate);
        }
        let mut best = refined.swap_remove(0);
        search.improve(&mut best, self.budget / 2, stop)?;
        let expected = search.bounded(&best);
        Ok((best.tiles, expected))
    }

    /// Counts to try, those nearest the guess first, and whether to keep strata together.
    fn proposals(&self) -> Vec<(usize, bool)> {
        let clusters = self.all[0].len().max(1);
        let mut counts: Vec<usize> = COUNTS.iter().map(|&count| count.min(clusters)).collect();
        counts.dedup();
        counts.retain(|&count| {
            count * self.request.copies >= FEWEST_TILES || clusters < 4 * FEWEST_TILES
        });
        counts.sort_by_key(|&count| ((count as f64 / self.count).ln().abs() * 16.0) as u32);
        let counts = self.request.count.map_or(counts, |count| vec![count]);
        let mut proposals: Vec<_> = counts.iter().map(|&count| (count, true)).collect();
        if self.strata.len() > 1 {
            proposals.insert(proposals.len().min(2), (counts[0], false));
            proposals.extend(counts[1..].iter().map(|&count| (count, false)));
        }
        proposals
    }
}

/// Inserts `candidate` after all that it does not clearly beat.
fn rank(ranked: &mut Vec<Candidate>, candidate: Candidate) {
    let place = ranked.iter().position(|other| candidate.loss < other.loss - MARGIN);
    ranked.insert(place.unwrap_or(ranked.len()), candidate);
}
