//! The regression on all tiles, and on the flipped tiles of each flip.

use std::ops::Range;

use super::accuracy::{Accuracy, Shortcut};
use super::method::{Method, Scratch, LONG_LANES, QUICK_LANES};
use super::precision::Doubts;
use super::solution::Solution;
use super::sums::{Chosen, Turn};
use crate::design::shared::Piece;
use crate::infer::flips::{Block, Flips, BLOCK};
use crate::{memory, Result, Runner, Stop};

/// The nanoseconds after which a task should end, so that threads share even few flips.
const TASK_WORK: usize = 20_000_000;
/// A flip of up to so many nanoseconds gets full accuracy, whatever was asked for.
const CHEAP_FLIP: usize = 100_000;

/// The regression on all tiles. Matrices are terms by outcomes, by column.
pub struct Whole {
    /// NaN where the term is not estimable.
    pub estimates: Vec<f64>,
    /// <D, D> of each term; zero where it is not estimable.
    pub information: Vec<f64>,
    /// How far rounding could move each estimate.
    pub tolerances: Vec<f64>,
    /// The first outcome's residual sum of squares, and the most that rounding could produce.
    pub unexplained: f64,
    pub rounding: f64,
}

/// The regressions of every flip.
pub struct Flipped {
    pub flips: usize,
    /// b_F as flips by terms by outcomes; NaN where the term is not estimable.
    pub values: Vec<f64>,
    /// For each term, the number of flips in which it is estimable.
    pub estimable: Vec<usize>,
    /// Terms by outcomes: values this close are equal but for rounding.
    pub tolerances: Vec<f64>,
    /// False where rounding may have decided some values.
    pub precise: bool,
}

/// Pieces that are ready to be flipped.
pub struct Model<'a> {
    pub(super) method: Method<'a>,
    terms: Vec<usize>,
    /// Whether doubles fail on the whole sample. They could then take a real column for zero
    /// in a subset, with no sign of doubt.
    pub(super) delicate: bool,
    contrasts: usize,
    accuracy: Accuracy,
    /// Those of the whole sample.
    doubts: Doubts,
    pub whole: Whole,
}

impl<'a> Model<'a> {
    /// Pieces without contrasts take no part. `terms` are the regressors to report.
    pub fn new(pieces: &'a [Piece], terms: &[usize], runner: &Runner) -> Result<Self> {
        Model::within(Accuracy::FULL, pieces, terms, runner)
    }

    /// The same, with flips of some `accuracy`.
    pub fn within(
        accuracy: Accuracy,
        pieces: &'a [Piece],
        terms: &[usize],
        runner: &Runner,
    ) -> Result<Self> {
        let shape = pieces.first().map_or((0, 0), |piece| (piece.terms, piece.outcomes()));
        assert!(
            pieces.iter().all(|piece| (piece.terms, piece.outcomes()) == shape),
            "unlike pieces"
        );
        assert!(terms.iter().all(|&term| term < shape.0), "no such term");
        let taking_part: Vec<&Piece> = pieces.iter().filter(|piece| piece.contrasts > 0).collect();
        let mut methods = Method::candidates(&taking_part, shape, accuracy, runner)?.into_iter();
        let with = |method| Model::with_method(method, pieces, terms, runner);
        let mut model = with(methods.next().expect("one way"))?;
        // Some orders of elimination leave many flips in doubt, where iterating leaves none.
        if let Some(other) = methods.next() {
            let work = model.method.tried_work(runner)?;
            if work > other.work() && work > other.tried_work(runner)? {
                model = with(other)?;
            }
        }
        Ok(Model { accuracy, ..model })
    }

    pub(super) fn with_method(
        mut method: Method<'a>,
        pieces: &[Piece],
        terms: &[usize],
        runner: &Runner,
    ) -> Result<Self> {
        let (solution, mut kept) = runner.run(4 * method.careful_work(), |stop| {
            let (whole, mut scratch) = (Chosen::whole(method.system().tiles), Scratch::default());
            Ok((method.carefully(&whole, terms, &mut scratch, stop)?, scratch.careful.kept()))
        })?;
        method.keep_levels(&mut kept);
        let delicate =
            runner.run(8 * method.work(), |stop| is_delicate(&method, (&solution, &kept), stop))?;
        let whole = Whole::new(&solution, pieces.iter().map(|piece| piece.rounding).sum());
        let contrasts = pieces.iter().map(|piece| piece.contrasts).sum();
        let mut doubts = Doubts::new(whole.estimates.len());
        doubts.note((&solution, 0), &whole.estimates, contrasts);
        let (terms, accuracy) = (terms.to_vec(), Accuracy::FULL);
        Ok(Model { method, terms, delicate, contrasts, accuracy, doubts, whole })
    }

    /// Roughly the nanoseconds that one flip takes in doubles. It rests on the design alone.
    pub fn work(&self) -> usize {
        self.method.work()
    }

    /// The number of tiles that take part.
    pub fn tiles(&self) -> usize {
        self.method.system().tiles
    }

    /// The number of outcomes.
    pub fn outcomes(&self) -> usize {
        self.method.system().outcomes
    }

    /// Fits the flipped tiles of each flip.
    pub fn flip(&mut self, draws: usize, seed: u64, runner: &Runner) -> Result<Flipped> {
        let flips = Flips::new(self.tiles(), draws, seed);
        self.method.tabulate();
        let accuracy = if self.work() > CHEAP_FLIP { self.accuracy } else { Accuracy::FULL };
        let guess = Shortcut::new(accuracy, self.contrasts / 2);
        let shortcut = if self.delicate { None } else { self.method.shortcut(guess, runner)? };
        let each = if self.delicate { self.method.careful_work() } else { self.work() };
        // The flips that a shortcut leaves open should fill the lanes of a second try.
        let least = QUICK_LANES * if shortcut.is_some() { 4 } else { 1 };
        let len = (TASK_WORK / each).next_power_of_two().clamp(least, BLOCK / 2);
        let work = flips.count.saturating_mul(each);
        let tasks = flips.count.div_ceil(len);
        let blocks = runner.map_with(tasks, work, |scratch: &mut Scratch, task, stop| {
            scratch.accuracy = accuracy;
            let (block, first) = (flips.block(task * len / BLOCK), task * len % BLOCK);
            self.fit_some(&block, first..block.len.min(first + len), shortcut, scratch, stop)
        })?;
        let columns = 0..self.whole.estimates.len();
        let mut values = memory::with_capacity(flips.count * columns.len());
        for column in columns.clone() {
            blocks
                .iter()
                .for_each(|block| values.extend(&block.values[column * block.len..][..block.len]));
        }
        let count = |term: usize| blocks.iter().map(|block| block.estimable[term]).sum();
        let tolerance =
            |column: usize| self.whole.tolerances[column].max(2.0 * typical_error(&blocks, column));
        let tolerances: Vec<f64> = columns.map(tolerance).collect();
        let doubts =
            blocks.iter().fold(self.doubts.clone(), |all, block| all.merged(&block.doubts));
        Ok(Flipped {
            flips: flips.count,
            precise: doubts.are_harmless(&values, &self.whole.estimates, &tolerances),
            values,
            estimable: (0..self.terms.len()).map(count).collect(),
            tolerances,
        })
    }

    fn fit_some(
        &self,
        block: &Block,
        some: Range<usize>,
        shortcut: Option<Shortcut>,
        scratch: &mut Scratch,
        stop: &Stop,
    ) -> Result<Record> {
        let mut record = Record::new(some.len(), self.terms.len(), self.outcomes());
        let mut open: Vec<usize> = some.clone().collect();
        let mut settle =
            |fit: &mut dyn FnMut(Turn<QUICK_LANES>) -> Result<Solution<QUICK_LANES>>| {
                let quick = std::mem::take(&mut open);
                let all: Vec<_> =
                    quick.chunks(QUICK_LANES).map(|flips| self.chosen(block, flips)).collect();
                for (at, flips) in quick.chunks(QUICK_LANES).enumerate() {
                    let solution = fit(Turn { all: &all, at })?;
                    for (lane, &flip) in flips.iter().enumerate() {
                        match solution.doubtful[lane] {
                            true => open.push(flip),
                            false => record.enter(flip - some.start, &solution, lane),
                        }
                    }
                }
                Result::Ok(())
            };
        if let Some(shortcut) = shortcut {
            settle(&mut |turn| {
                let (mut solution, excess) =
                    self.method.briefly(shortcut, turn, &self.terms, scratch, stop)?;
                solution.doubtful = excess.map(|excess| excess > 1.0);
                Ok(solution)
            })?;
        }
        if !self.delicate {
            settle(&mut |turn| self.method.quickly(turn, &self.terms, scratch, stop))?;
        }
        let half = self.contrasts.div_ceil(2);
        for flips in open.chunks(LONG_LANES) {
            let solution =
                self.method.carefully(&self.chosen(block, flips), &self.terms, scratch, stop)?;
            for (lane, &flip) in flips.iter().enumerate() {
                record.enter(flip - some.start, &solution, lane);
                record.doubts.note((&solution, lane), &self.whole.estimates, half);
            }
        }
        Ok(record)
    }

    /// The tiles that each of `flips` flips. Any other lanes have none.
    fn chosen<const N: usize>(&self, block: &Block, flips: &[usize]) -> Chosen<N> {
        let word = |at, lane| flips.get(lane).map_or(0, |flip| block.words[at * block.len + flip]);
        Chosen::new(self.tiles(), word)
    }
}

/// Whether doubles fail on the whole sample, whose `careful` solution has `kept` some columns.
fn is_delicate(
    method: &Method,
    (careful, kept): (&Solution<LONG_LANES>, &[bool]),
    stop: &Stop,
) -> Result<bool> {
    let (whole, mut scratch) = (Chosen::whole(method.system().tiles), Scratch::default());
    let quick = method.quickly(Turn::only(&whole), &[], &mut scratch, stop)?;
    let mut outcomes = careful.unexplained.iter().zip(&quick.squares);
    let faint_noise = outcomes.any(|(left, all)| left[0] < 1e-8 * all[0]);
    Ok(quick.doubtful[0] || faint_noise || scratch.quick.kept() != kept)
}

impl Whole {
    fn new(solution: &Solution<LONG_LANES>, rounding: f64) -> Self {
        let (terms, outcomes) = (solution.variances.len(), solution.errors.len());
        let read = |column: usize| read(solution, column % terms, column / terms, 0);
        let (estimates, tolerances) = (0..terms * outcomes).map(read).unzip();
        // The larger of NaN and zero is zero.
        let information = |variance: &[f64; LONG_LANES]| variance[0].recip().max(0.0);
        Whole {
            estimates,
            information: solution.variances.iter().map(information).collect(),
            tolerances,
            unexplained: solution.unexplained.first().map_or(0.0, |left| left[0]),
            rounding,
        }
    }
}

/// A coefficient and its rounding error; NaN and zero where it is not estimable.
fn read<const N: usize>(
    solution: &Solution<N>,
    term: usize,
    outcome: usize,
    lane: usize,
) -> (f64, f64) {
    let value = solution.coefficients[term * solution.errors.len() + outcome][lane];
    match solution.variances[term][lane].sqrt() * solution.errors[outcome][lane] {
        error if error.is_nan() => (f64::NAN, 0.0),
        // Discrete outcomes often make a coefficient zero, and such ties must survive rounding.
        error if value.abs() <= error => (0.0, error),
        error => (value, error),
    }
}

/// The results of one block of flips.
struct Record {
    len: usize,
    values: Vec<f64>,
    estimable: Vec<usize>,
    /// For each term and outcome: the sum of the errors' bits, and their number.
    errors: Vec<(f64, f64)>,
    doubts: Doubts,
}

impl Record {
    fn new(len: usize, terms: usize, outcomes: usize) -> Self {
        let (columns, estimable) = (terms * outcomes, vec![0; terms]);
        let (values, errors) = (memory::filled(0.0, len * columns), vec![(0.0, 0.0); columns]);
        Record { len, values, estimable, errors, doubts: Doubts::new(columns) }
    }

    fn enter<const N: usize>(&mut self, flip: usize, solution: &Solution<N>, lane: usize) {
        for (term, variance) in solution.variances.iter().enumerate() {
            self.estimable[term] += usize::from(!variance[lane].is_nan());
            for outcome in 0..solution.errors.len() {
                let column = outcome * self.estimable.len() + term;
                let (value, error) = read(solution, term, outcome, lane);
                self.values[column * self.len + flip] = value;
                if error > 0.0 {
                    self.errors[column].0 += error.to_bits() as f64;
                    self.errors[column].1 += 1.0;
                }
            }
        }
    }
}

/// The geometric mean, which a few nearly singular flips hardly move. A number's bits are as good
/// as its logarithm.
fn typical_error(blocks: &[Record], column: usize) -> f64 {
    let errors = blocks.iter().map(|block| block.errors[column]);
    let (logs, count) = errors.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    if count > 0.0 {
        f64::from_bits((logs / count) as u64)
    } else {
        0.0
    }
}
