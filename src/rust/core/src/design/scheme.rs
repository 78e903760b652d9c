//! One half of an invariance, as linear combinations of periods.

/// Combinations of periods, called slots, that span the odd or the even half.
/// A unit has a contrast in a slot when it has a row in each of the slot's periods.
pub struct Scheme {
    /// Entries per slot. Shorter slots repeat their first period with coefficient 0.
    pub(crate) width: usize,
    pub(crate) periods: Vec<u32>,
    /// Coefficients divided by the slot's first, so that a plain difference is exact.
    pub(crate) ratios: Vec<f64>,
    /// The first coefficient of each slot.
    pub(crate) lead: Vec<f64>,
    /// The slots whose first period has each code.
    pub(crate) led_by: Vec<Vec<u32>>,
    /// Every slot is one period minus another.
    pub(crate) differences: bool,
    /// No period is in two slots.
    pub(crate) disjoint: bool,
    /// Whatever is constant over time has no part in this half.
    pub(crate) drops_constants: bool,
}

impl Scheme {
    /// `periods` (codes up to `calendar`) and `coefficients` hold `width` entries per slot.
    /// The first coefficient of a slot must not be zero.
    pub fn new(calendar: usize, width: usize, periods: &[u32], coefficients: &[f64]) -> Self {
        let slots = || coefficients.chunks(width);
        let ratios: Vec<f64> = slots().flat_map(|slot| slot.iter().map(|c| c / slot[0])).collect();
        let mut led_by = vec![Vec::new(); calendar + 1];
        let mut uses = vec![0; calendar + 1];
        for (slot, members) in (0..).zip(periods.chunks(width)) {
            led_by[members[0] as usize].push(slot);
            distinct(members).iter().for_each(|&period| uses[period as usize] += 1);
        }
        Scheme {
            width,
            periods: periods.to_vec(),
            lead: slots().map(|slot| slot[0]).collect(),
            led_by,
            differences: ratios.chunks(width).all(|slot| slot == [1.0, -1.0]),
            disjoint: uses.iter().all(|&count| count <= 1),
            drops_constants: slots().all(|slot| slot.iter().sum::<f64>().abs() < 1e-12),
            ratios,
        }
    }

    /// Every row as it is: the odd half under symmetry, and ordinary least squares.
    pub fn identity(calendar: usize) -> Self {
        let periods: Vec<u32> = (1..=calendar as u32).collect();
        Scheme::new(calendar, 1, &periods, &vec![1.0; calendar])
    }

    /// The number of slots.
    pub fn slots(&self) -> usize {
        self.lead.len()
    }

    /// The number of periods.
    pub fn calendar(&self) -> usize {
        self.led_by.len() - 1
    }

    pub(crate) fn periods_of(&self, slot: u32) -> &[u32] {
        &self.periods[slot as usize * self.width..][..self.width]
    }

    pub(crate) fn ratios_of(&self, slot: u32) -> &[f64] {
        &self.ratios[slot as usize * self.width..][..self.width]
    }
}

/// A slot's periods, or a contrast's rows, without the padding.
pub(crate) fn distinct(members: &[u32]) -> &[u32] {
    &members[..1 + members[1..].iter().take_while(|&&other| other != members[0]).count()]
}
