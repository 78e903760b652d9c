//! The two ways to fit a set of tiles, and the choice of the quicker.

use super::balanced::with_orthogonal_levels;
use super::eliminate::{Elimination, Solution};
use super::iterate::{self, Iterative};
use super::levels::Levels;
use super::number::{Arithmetic, Lanes, Long};
use super::order::places;
use super::system::System;
use crate::design::shared::{Piece, FEW_LEVELS};
use crate::utils::noise::noise;
use crate::{Result, Runner, Stop};

pub(super) const QUICK_LANES: usize = 16;
pub(super) const LONG_LANES: usize = 4;

pub(super) enum Method<'a> {
    /// Levels and regressors are eliminated together.
    Direct(System),
    /// With the operations that a flip takes.
    Iterative(Iterative<'a>, usize),
}

/// Memory that is reused from flips to flips.
#[derive(Default)]
pub(super) struct Scratch {
    pub quick: Elimination<Lanes<QUICK_LANES>, QUICK_LANES>,
    pub careful: Elimination<Long<Lanes<LONG_LANES>>, LONG_LANES>,
    levels: iterate::Scratch<QUICK_LANES>,
}

impl<'a> Method<'a> {
    pub fn new(pieces: &[&'a Piece], shape: (usize, usize), runner: &Runner) -> Result<Self> {
        if let Some(rotated) = with_orthogonal_levels(pieces) {
            let rotated: Vec<&Piece> = rotated.iter().collect();
            let system = direct(&rotated, &Levels::new(&rotated), shape, None, runner)?;
            return Ok(Method::Direct(system.expect("no budget")));
        }
        let levels = Levels::new(pieces);
        let iterative =
            (levels.plain > FEW_LEVELS).then(|| Method::iterative(pieces, &levels, runner));
        let iterative = iterative.transpose()?;
        let budget = iterative.as_ref().map(|method| 8 * method.work());
        let direct = direct(pieces, &levels, shape, budget, runner)?.map(Method::Direct);
        Ok(direct.or(iterative).expect("a budget comes with a method"))
    }

    /// Some fixed flips show how many steps a flip takes.
    pub fn iterative(pieces: &[&'a Piece], levels: &Levels, runner: &Runner) -> Result<Self> {
        let iterative = Iterative::new(pieces, levels, runner)?;
        let half = |tile: usize| {
            Lanes(std::array::from_fn(|lane| {
                f64::from(noise((LONG_LANES * tile + lane) as u64) > 0.0)
            }))
        };
        let chosen: Vec<Lanes<LONG_LANES>> = (0..pieces.len()).map(half).collect();
        let (steps, _) = runner.run(10 * iterative.work(100), |stop| {
            iterative.explain(&chosen, &mut Default::default(), stop)
        })?;
        let work = iterative.work(steps);
        Ok(Method::Iterative(iterative, work))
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

    /// In doubles. `chosen` has, for each tile, 1 in the lanes that include it.
    pub fn quickly(
        &self,
        chosen: &[Lanes<QUICK_LANES>],
        terms: &[usize],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Solution<QUICK_LANES>> {
        let Method::Iterative(iterative, _) = self else {
            return scratch.quick.solve(self.system(), (chosen, None), terms, stop);
        };
        let (_, failed) = iterative.explain(chosen, &mut scratch.levels, stop)?;
        let explained = Some(&scratch.levels.explained);
        let mut solution = scratch.quick.solve(self.system(), (chosen, explained), terms, stop)?;
        solution.doubtful.iter_mut().zip(failed).for_each(|(doubt, failed)| *doubt |= failed);
        Ok(solution)
    }

    /// For the flips that doubles cannot settle.
    pub fn carefully(
        &self,
        chosen: &[Lanes<LONG_LANES>],
        terms: &[usize],
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Solution<LONG_LANES>> {
        let Method::Iterative(iterative, _) = self else {
            return scratch.careful.solve(self.system(), (chosen, None), terms, stop);
        };
        let (mut pieces, mut lanes) = (Vec::new(), vec![Lanes::splat(0.0); LONG_LANES]);
        for (lane, own) in lanes.iter_mut().enumerate() {
            let tiles: Vec<bool> = chosen.iter().map(|mask| mask.0[lane] > 0.0).collect();
            pieces.push(iterative.reduce(&tiles, stop)?);
            own.0[lane] = 1.0;
        }
        scratch.careful.solve(&System::without_levels(&pieces, stop)?, (&lanes, None), terms, stop)
    }

    /// A level that earlier levels span on the whole sample adds nothing in any subset.
    pub fn with_levels(self, kept: &[bool]) -> Self {
        match self {
            Method::Direct(system) => Method::Direct(system.with_levels(kept)),
            iterative => iterative,
        }
    }
}

/// `None` if a flip would take more than `budget` operations.
pub(super) fn direct(
    pieces: &[&Piece],
    levels: &Levels,
    (terms, outcomes): (usize, usize),
    budget: Option<usize>,
    runner: &Runner,
) -> Result<Option<System>> {
    let work = (levels.count + terms).saturating_pow(2) * 4;
    let places = runner.run(work, |stop| places(pieces, (levels, terms), budget, stop))?;
    places.map(|places| System::new(pieces, (levels, &places), outcomes, runner)).transpose()
}
