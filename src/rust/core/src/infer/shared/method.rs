//! The two ways to fit a set of tiles, and the choice of the quicker.

use super::balanced::with_orthogonal_levels;
use super::eliminate::Elimination;
use super::iterate::{self, Iterative};
use super::levels::Levels;
use super::number::{Lanes, Long};
use super::order::places;
use super::solution::{Reader, Solution};
use super::sums::{Adder, Chosen, Turn};
use super::system::System;
use crate::design::shared::{Piece, FEW_LEVELS};
use crate::{Result, Runner, Stop};

pub(super) const QUICK_LANES: usize = 8;
pub(super) const LONG_LANES: usize = 4;

pub(super) enum Method<'a> {
    /// Levels and regressors are eliminated together.
    Direct(Box<System>),
    /// With the operations that a flip takes.
    Iterative(Box<Iterative<'a>>, usize),
}

/// Memory that is reused from flips to flips.
#[derive(Default)]
pub(super) struct Scratch {
    pub quick: Elimination<Lanes<QUICK_LANES>, QUICK_LANES>,
    pub careful: Elimination<Long<Lanes<LONG_LANES>>, LONG_LANES>,
    adder: Adder<QUICK_LANES>,
    readers: (Reader<Lanes<QUICK_LANES>>, Reader<Long<Lanes<LONG_LANES>>>),
    levels: iterate::Scratch<QUICK_LANES>,
}

impl Scratch {
    /// From now on the outcomes' residual sums of squares mean nothing, and many outcomes are cheap.
    pub fn for_coefficients(&mut self) {
        self.levels.skips_outcomes = true;
    }
}

impl<'a> Method<'a> {
    /// The way that looks quickest, and then any other that is worth a trial.
    pub fn candidates(
        pieces: &[&'a Piece],
        shape: (usize, usize),
        runner: &Runner,
    ) -> Result<Vec<Self>> {
        if let Some(rotated) = with_orthogonal_levels(pieces) {
            let rotated: Vec<&Piece> = rotated.iter().collect();
            let direct = Method::direct(&rotated, &Levels::new(&rotated), shape, None, runner)?;
            return Ok(Vec::from_iter(direct));
        }
        let levels = Levels::new(pieces);
        let iterative =
            (levels.plain > FEW_LEVELS).then(|| Method::iterative(pieces, &levels, runner));
        let iterative = iterative.transpose()?;
        let budget = iterative.as_ref().map(|method| 12 * method.work());
        let direct = Method::direct(pieces, &levels, shape, budget, runner)?;
        Ok(direct.into_iter().chain(iterative).collect())
    }

    /// `None` if a flip would take more than `budget` operations.
    pub fn direct(
        pieces: &[&Piece],
        levels: &Levels,
        (terms, outcomes): (usize, usize),
        budget: Option<usize>,
        runner: &Runner,
    ) -> Result<Option<Self>> {
        let work = (levels.count + terms).saturating_pow(2) * 4;
        let places = runner.run(work, |stop| places(pieces, (levels, terms), budget, stop))?;
        let system = |places: Vec<u32>| System::new(pieces, (levels, &places), outcomes, runner);
        Ok(places.map(system).transpose()?.map(Box::new).map(Method::Direct))
    }

    /// Some fixed flips show how many steps a flip takes.
    pub fn iterative(pieces: &[&'a Piece], levels: &Levels, runner: &Runner) -> Result<Self> {
        let iterative = Iterative::new(pieces, levels, runner)?;
        let chosen = Chosen::<LONG_LANES>::halves(pieces.len());
        let (steps, _) = runner.run(10 * iterative.work(100), |stop| {
            iterative.explain(Turn::only(&chosen), &mut Default::default(), stop)
        })?;
        let work = iterative.work(steps);
        Ok(Method::Iterative(Box::new(iterative), work))
    }

    /// The one that is eliminated for each flip.
    pub fn system(&self) -> &System {
        match self {
            Method::Direct(system) => system,
            Method::Iterative(iterative, _) => &iterative.system,
        }
    }

    /// Roughly the nanoseconds that one quick flip takes.
    pub fn work(&self) -> usize {
        match self {
            Method::Direct(system) => system.work(),
            Method::Iterative(iterative, work) => iterative.system.work() + work / 8,
        }
    }

    /// The same for a careful one.
    pub fn careful_work(&self) -> usize {
        match self {
            Method::Direct(system) => 12 * system.work(),
            Method::Iterative(iterative, _) => 4 * self.work() + 10 * iterative.size(),
        }
    }

    /// The same on average, given how many of some fixed flips are left in doubt.
    pub fn tried_work(&self, runner: &Runner) -> Result<usize> {
        let chosen = Chosen::halves(self.system().tiles);
        let trial =
            |stop: &Stop| self.quickly(Turn::only(&chosen), &[], &mut Scratch::default(), stop);
        let doubts = runner.run(QUICK_LANES * self.work(), trial)?.doubtful.map(usize::from);
        Ok(self.work() + self.careful_work() * doubts.iter().sum::<usize>() / QUICK_LANES)
    }

    /// In doubles.
    pub fn quickly(
        &self,
        turn: Turn<QUICK_LANES>,
        terms: &[usize],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Solution<QUICK_LANES>> {
        let (system, mut failed, mut explained) = (self.system(), [false; QUICK_LANES], None);
        if let Method::Iterative(iterative, _) = self {
            (_, failed) = iterative.explain(turn, &mut scratch.levels, stop)?;
            explained = Some(&scratch.levels.explained);
        }
        system.sums.quickly(turn, &mut scratch.adder, &mut scratch.quick.values);
        scratch.quick.factor(system, explained, stop)?;
        let mut solution = scratch.readers.0.read((system, &scratch.quick), terms, stop)?;
        solution.doubtful.iter_mut().zip(failed).for_each(|(doubt, failed)| *doubt |= failed);
        Ok(solution)
    }

    /// For the flips that doubles cannot settle.
    pub fn carefully(
        &self,
        chosen: &Chosen<LONG_LANES>,
        terms: &[usize],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Solution<LONG_LANES>> {
        let mut solve = |system: &System, chosen: &Chosen<LONG_LANES>| {
            system.sums.carefully(chosen, &mut scratch.careful.values);
            scratch.careful.factor(system, None, stop)?;
            scratch.readers.1.read((system, &scratch.careful), terms, stop)
        };
        let Method::Iterative(iterative, _) = self else {
            return solve(self.system(), chosen);
        };
        let pieces = (0..LONG_LANES).map(|lane| iterative.reduce(&chosen.repeated(lane), stop));
        let system = System::without_levels(&pieces.collect::<Result<Vec<_>>>()?, stop)?;
        solve(&system, &Chosen::new(LONG_LANES, |_, lane| 1 << lane))
    }

    /// A level that earlier levels span on the whole sample adds nothing in any subset.
    pub fn keep_levels(&mut self, kept: &mut Vec<bool>) {
        if let Method::Direct(system) = self {
            system.keep_levels(kept);
        }
    }

    /// Prepares for many flips.
    pub fn tabulate(&mut self) {
        match self {
            Method::Direct(system) => system.sums.tabulate(system.tiles),
            Method::Iterative(iterative, _) => iterative.tabulate(),
        }
    }
}
