//! The two ways to fit a set of tiles, and the choice of the quicker.

use super::accuracy::{Accuracy, Shortcut, ROUGH_NOISE};
use super::balanced::with_orthogonal_levels;
use super::eliminate::Elimination;
use super::explain;
use super::iterate::Iterative;
use super::levels::Levels;
use super::number::{Lanes, Long};
use super::order::places;
use super::paired::without_pairs;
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
    pub accuracy: Accuracy,
    adder: Adder<QUICK_LANES>,
    /// All turns, where a system has pairs of tiles.
    paired: Vec<Chosen<QUICK_LANES>>,
    readers: (Reader<Lanes<QUICK_LANES>>, Reader<Long<Lanes<LONG_LANES>>>),
    levels: explain::Scratch<QUICK_LANES>,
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
        accuracy: Accuracy,
        runner: &Runner,
    ) -> Result<Vec<Self>> {
        if let Some(rotated) = with_orthogonal_levels(pieces) {
            let rotated: Vec<&Piece> = rotated.iter().collect();
            let direct = Method::direct(&rotated, &Levels::new(&rotated), shape, None, runner)?;
            return Ok(Vec::from_iter(direct));
        }
        let levels = Levels::new(pieces);
        let iterative = (levels.plain > FEW_LEVELS)
            .then(|| Method::iterative(pieces, &levels, accuracy, runner));
        let iterative = iterative.transpose()?;
        let budget = iterative.as_ref().map(|method| 6 * method.work());
        let direct = match without_pairs(pieces, &levels) {
            None => Method::direct(pieces, &levels, shape, budget, runner)?,
            Some((joint, pairs)) => {
                let joint: Vec<&Piece> = joint.iter().collect();
                let mut direct =
                    Method::direct(&joint, &Levels::new(&joint), shape, budget, runner)?;
                if let Some(Method::Direct(system)) = &mut direct {
                    (system.tiles, system.pairs) = (pieces.len(), Some(pairs));
                }
                direct
            }
        };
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
    pub fn iterative(
        pieces: &[&'a Piece],
        levels: &Levels,
        accuracy: Accuracy,
        runner: &Runner,
    ) -> Result<Self> {
        let iterative = Iterative::new(pieces, levels, runner)?;
        let chosen = Chosen::<QUICK_LANES>::halves(pieces.len());
        let contrasts: usize = pieces.iter().map(|piece| piece.contrasts).sum();
        let share = Shortcut::new(accuracy, contrasts / 2).share;
        let (steps, _) = runner.run(10 * iterative.work(100), |stop| {
            let mut scratch = explain::Scratch::default();
            scratch.skips_outcomes = true;
            iterative.explain(Turn::only(&chosen), share, &mut scratch, stop)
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
            Method::Direct(system) => 6 * system.work(),
            Method::Iterative(iterative, _) => 12 * self.work() + 10 * iterative.size(),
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
        self.but_for(0.0, turn, terms, scratch, stop)
    }

    /// A shortcut that suits most flips, where there is one.
    pub fn shortcut(&self, guess: Shortcut, runner: &Runner) -> Result<Option<Shortcut>> {
        if let Method::Direct(_) = self {
            return Ok(None);
        }
        let chosen = Chosen::halves(self.system().tiles);
        guess.suited(|shortcut| {
            runner.run(QUICK_LANES * self.work(), |stop| {
                let scratch = &mut Scratch { accuracy: shortcut.accuracy, ..Scratch::default() };
                Ok(self.briefly(shortcut, Turn::only(&chosen), &[], scratch, stop)?.1)
            })
        })
    }

    /// By a `shortcut`. Also returns each lane's error over what is allowed.
    pub fn briefly(
        &self,
        shortcut: Shortcut,
        turn: Turn<QUICK_LANES>,
        terms: &[usize],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<(Solution<QUICK_LANES>, [f64; QUICK_LANES])> {
        let mut solution = self.but_for(shortcut.share, turn, terms, scratch, stop)?;
        let excess = shortcut.excess(&mut solution, &scratch.levels.missed);
        Ok((solution, excess))
    }

    /// In doubles, where iterating may miss a `share` of what is left of each column.
    fn but_for(
        &self,
        share: f64,
        turn: Turn<QUICK_LANES>,
        terms: &[usize],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Solution<QUICK_LANES>> {
        let (system, mut failed, mut explained) = (self.system(), [false; QUICK_LANES], None);
        if let Method::Iterative(iterative, _) = self {
            (_, failed) = iterative.explain(turn, share, &mut scratch.levels, stop)?;
            explained = Some(scratch.levels.explained());
        }
        let Turn { all, at } = turn;
        let turn = match &system.pairs {
            None => Turn { all, at },
            Some(pairs) => {
                if at == 0 {
                    scratch.paired = all.iter().map(|chosen| chosen.both(pairs)).collect();
                }
                Turn { all: &scratch.paired, at }
            }
        };
        system.sums.quickly(turn, &mut scratch.adder, &mut scratch.quick.values);
        scratch.quick.factor(system, explained, stop)?;
        let mut solution = scratch.readers.0.read((system, &scratch.quick), terms, stop)?;
        if scratch.accuracy == Accuracy::ROUGH {
            let factor = &scratch.quick;
            for (lane, doubt) in solution.doubtful.iter_mut().enumerate() {
                let mut columns = factor.inverses.iter().zip(&factor.noise);
                let keeps_all =
                    columns.all(|(kept, noise)| kept.0[lane] > 0.0 || noise.0[lane] == 0.0);
                *doubt &= !keeps_all || factor.worst[lane] > ROUGH_NOISE;
            }
        }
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
            let paired = system.pairs.as_ref().map(|pairs| chosen.both(pairs));
            system.sums.carefully(paired.as_ref().unwrap_or(chosen), &mut scratch.careful.values);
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
            Method::Direct(system) => system.tabulate(),
            Method::Iterative(iterative, _) => iterative.tabulate(),
        }
    }
}
