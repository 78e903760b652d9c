//! What tiles are chosen to make small.

/// The fewest informative tiles that bound a two-sided 95% interval.
pub const FEWEST_TILES: usize = 6;

/// The log of the expected width in units of 3.92, and far
/// more for an unbounded interval. The tiles stand for `copies` sets like them.
///
/// The constants were fitted to simulated widths, which a test holds them to.
pub(crate) fn loss(a: impl Iterator<Item = f64>, copies: usize) -> f64 {
    const EQUAL_TILES: [f64; 6] = [1.586, 1.27, 1.2, 1.17, 1.14, 1.12];
    let (mut tiles, mut sum, mut roots, mut squares) = (0, 0.0, 0.0, 0.0);
    for a in a.filter(|&a| a > 0.0) {
        (tiles, sum, roots, squares) = (tiles + copies, sum + a, roots + a.sqrt(), squares + a * a);
    }
    if tiles == 0 {
        return 3.0 * UNBOUNDED;
    }
    if tiles < FEWEST_TILES {
        return UNBOUNDED + 2.0 * (FEWEST_TILES - tiles) as f64 - 0.5 * sum.ln();
    }
    let count = tiles as f64;
    let equal = EQUAL_TILES.get(tiles - FEWEST_TILES).copied().unwrap_or(1.0 + 1.0 / (count - 2.0));
    let large_tiles = squares / (sum * sum * copies as f64) - 1.0 / count;
    let small_tiles = sum / (roots * roots * copies as f64) - 1.0 / count;
    let few = 27.0 / count + 2.2 / f64::from(1 << (tiles - FEWEST_TILES).min(30));
    (equal / sum.sqrt()).ln() + 0.87 * large_tiles + few * small_tiles
}

pub(crate) const UNBOUNDED: f64 = 100.0;
