//! P-values as step functions of the null value.

use crate::infer::interval::most_rejected;

/// What the coefficient is, if it is not the null value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alternative {
    TwoSided,
    Greater,
    Less,
}

/// A null value at which a flip starts or stops counting. It ties within `slack` of that.
#[derive(Clone, Copy)]
pub(super) struct Break {
    at: f64,
    slack: f64,
}

impl Break {
    pub fn new(at: f64, slack: f64) -> Self {
        Break { at, slack }
    }

    pub fn lowest(&self) -> f64 {
        self.at - self.slack
    }

    pub fn highest(&self) -> f64 {
        self.at + self.slack
    }

    /// The value to report: one of `nulls`, or zero, if that ties with it.
    fn reported(&self, nulls: &[f64]) -> f64 {
        let tied =
            nulls.iter().chain(&[0.0]).find(|null| (self.lowest()..=self.highest()).contains(null));
        tied.copied().unwrap_or(self.at)
    }
}

/// The number of flips that count at each null value.
#[derive(Default)]
pub(super) struct Tally {
    /// Those that count far to the left.
    pub always: usize,
    starts: Vec<Break>,
    stops: Vec<Break>,
}

impl Tally {
    pub fn from(&mut self, start: Break) {
        self.starts.push(start);
    }

    pub fn up_to(&mut self, stop: Break) {
        self.always += 1;
        self.stops.push(stop);
    }

    pub fn between(&mut self, start: Break, stop: Break) {
        self.starts.push(start);
        self.stops.push(stop);
    }

    pub fn absorb(&mut self, other: Tally) {
        self.always += other.always;
        self.starts.extend(other.starts);
        self.stops.extend(other.stops);
    }

    fn sort(&mut self) {
        self.starts.sort_unstable_by(|a, b| a.lowest().total_cmp(&b.lowest()));
        self.stops.sort_unstable_by(|a, b| a.highest().total_cmp(&b.highest()));
    }

    fn count(&self, null: f64) -> usize {
        self.always + self.starts.partition_point(|start| start.lowest() <= null)
            - self.stops.partition_point(|stop| stop.highest() < null)
    }

    /// The stretches in which more than `most` flips count.
    fn above(&self, most: usize) -> Vec<[Break; 2]> {
        let (mut count, mut since) = (self.always, Break::new(f64::NEG_INFINITY, 0.0));
        let (mut starts, mut found) = (self.starts.iter().peekable(), Vec::new());
        let end = Break::new(f64::INFINITY, 0.0);
        for stop in self.stops.iter().map(Some).chain([None]) {
            while let Some(start) =
                starts.next_if(|start| start.lowest() <= stop.unwrap_or(&end).highest())
            {
                since = if count == most { *start } else { since };
                count += 1;
            }
            if count == most + 1 || (count > most && stop.is_none()) {
                found.push([since, *stop.unwrap_or(&end)]);
            }
            count = count.saturating_sub(1);
        }
        found
    }
}

/// The p-value of every null value: the smallest share of its tallies, times their number.
pub struct Curve {
    sides: Vec<Tally>,
    pub flips: usize,
    /// The flips that tie with the observed statistic at every null value.
    pub ties: usize,
}

impl Curve {
    pub(super) fn new(mut sides: Vec<Tally>, flips: usize, ties: usize) -> Self {
        sides.iter_mut().for_each(Tally::sort);
        Curve { sides, flips, ties }
    }

    /// The p-value of one null value.
    pub fn p_value(&self, null: f64) -> f64 {
        let fewest = self.sides.iter().map(|side| side.count(null)).min().unwrap_or(0);
        (self.sides.len() as f64 * (fewest as f64 / self.flips as f64)).min(1.0)
    }

    /// The closed pieces, in order, of the values with a p-value above `alpha`. An end that ties
    /// with one of `nulls` is that value itself, so that the set agrees with its p-value.
    pub fn set(&self, alpha: f64, nulls: &[f64]) -> Vec<[f64; 2]> {
        let most = most_rejected(alpha / self.sides.len() as f64, self.flips);
        let pieces = self.sides.iter().map(|side| side.above(most)).reduce(|a, b| overlaps(&a, &b));
        pieces.unwrap_or_default().into_iter().map(|piece| ends(piece, nulls)).collect()
    }

    /// The quartiles of the break points; NaN if there are none.
    pub fn quartiles(&self) -> [f64; 3] {
        let side = &self.sides[0];
        let mut breaks: Vec<f64> =
            side.starts.iter().chain(&side.stops).map(|point| point.at).collect();
        breaks.sort_unstable_by(f64::total_cmp);
        [0.25, 0.5, 0.75].map(|share| {
            let place = share * (breaks.len() as f64 - 1.0);
            let at = |place: f64| breaks.get(place as usize).copied().unwrap_or(f64::NAN);
            at(place) + place.fract() * (at(place.ceil()) - at(place))
        })
    }
}

/// The ends to report. They lie where the piece counts, and hold each of `nulls` that it holds.
fn ends([start, stop]: [Break; 2], nulls: &[f64]) -> [f64; 2] {
    let reach = start.lowest()..=stop.highest();
    let [lower, upper] =
        [start, stop].map(|end| end.reported(nulls).clamp(*reach.start(), *reach.end()));
    let lower = if start.highest() >= stop.lowest() { upper } else { lower };
    let held = nulls.iter().filter(|null| reach.contains(null));
    held.fold([lower, upper], |[lower, upper], &null| [lower.min(null), upper.max(null)])
}

/// The intersection of two sets of sorted pieces.
fn overlaps<'a>(mut a: &'a [[Break; 2]], mut b: &'a [[Break; 2]]) -> Vec<[Break; 2]> {
    let mut found = Vec::new();
    while let (Some(&ours), Some(&theirs)) = (a.first(), b.first()) {
        let start = if ours[0].lowest() >= theirs[0].lowest() { ours[0] } else { theirs[0] };
        let (stop, ended) = if ours[1].highest() <= theirs[1].highest() {
            (ours[1], &mut a)
        } else {
            (theirs[1], &mut b)
        };
        *ended = &ended[1..];
        if start.lowest() <= stop.highest() {
            found.push([start, stop]);
        }
    }
    found
}

/// A number and the error that rounding may have given it. Within that of zero, it is zero.
#[derive(Clone, Copy)]
pub(super) struct Rounded {
    pub value: f64,
    pub error: f64,
}

impl Rounded {
    pub fn new(value: f64, error: f64) -> Self {
        Rounded { value: if value.abs() <= error { 0.0 } else { value }, error }
    }

    pub fn negated(self) -> Self {
        Rounded { value: -self.value, ..self }
    }
}

/// Counts a flip where c - b a <= 0, with b measured from `centre`.
pub(super) fn count_line(tally: &mut Tally, a: Rounded, c: Rounded, centre: f64) {
    if a.value == 0.0 {
        tally.always += usize::from(c.value <= 0.0);
        return;
    }
    let root = c.value / a.value;
    let at = Break::new(centre + root, (c.error + root.abs() * a.error) / a.value.abs());
    match a.value > 0.0 {
        true => tally.from(at),
        false => tally.up_to(at),
    }
}
