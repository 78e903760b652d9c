//! Each regressor's `a` from a small matrix of cross-products.
//!
//! This is the search's quick stand-in for [`crate::utils::factor`]: it allocates nothing, and
//! calls nearly collinear regressors uninformative where a fit would still resolve them.

use crate::utils::vector::{add_scaled, vectorised};

/// Less than this share of a regressor's sum of squares is lost in cross-products.
const RESOLUTION: f64 = 1e-8;

/// Overwrites `gram`, of which the lower triangle is read, by Gauss-Jordan sweeps.
/// `own` is each regressor's sum of squares before anything was removed from it.
pub(super) fn isolate(gram: &mut [f64], own: &[f64], a: &mut [f64]) {
    // Choosing wide vectors costs more than a small matrix does.
    if own.len() < 32 {
        return sweep(gram, own, a);
    }
    vectorised(
        #[inline(always)]
        || sweep(gram, own, a),
    );
}

#[inline(always)]
fn sweep(gram: &mut [f64], own: &[f64], a: &mut [f64]) {
    let terms = own.len();
    for (i, j) in (0..terms).flat_map(|i| (0..i).map(move |j| (i, j))) {
        gram[j * terms + i] = gram[i * terms + j];
    }
    for p in 0..terms {
        let (above, rest) = gram.split_at_mut(p * terms);
        let (row, below) = rest.split_at_mut(terms);
        a[p] = f64::from(row[p] > RESOLUTION * own[p] && own[p] > 0.0);
        if a[p] == 0.0 {
            continue;
        }
        let inverse = std::mem::replace(&mut row[p], 1.0).recip();
        row.iter_mut().for_each(|value| *value *= inverse);
        for other in above.chunks_exact_mut(terms).chain(below.chunks_exact_mut(terms)) {
            let factor = std::mem::take(&mut other[p]);
            add_scaled(other, -factor, row);
        }
    }
    // A swept row holds the inverse on its diagonal and, under each skipped regressor,
    // that regressor's loading on it. A negative `a` marks it as replaceable for now.
    for (j, row) in gram.chunks_exact(terms).enumerate() {
        if a[j] != 0.0 {
            let left = row[j].recip();
            let needed = |d: usize| {
                a[d] == 0.0 && own[d] > 0.0 && row[d] * row[d] * left > RESOLUTION * own[d]
            };
            a[j] = if (0..terms).any(needed) || left <= RESOLUTION * own[j] { -1.0 } else { left };
        }
    }
    a.iter_mut().for_each(|a| *a = a.max(0.0));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::utils::factor::{cross_products, Factor};
    use crate::Stop;

    #[test]
    fn sweeps_agree_with_the_factorisation() {
        let wave = |i: usize, j: usize| ((i * i + 3) as f64 * (j as f64 + 1.3)).sin();
        let matrix =
            faer::Mat::from_fn(
                30,
                5,
                |i, j| if j == 3 { wave(i, 0) + wave(i, 2) } else { wave(i, j) },
            );
        let gram = cross_products(matrix.as_ref(), &Stop::default()).unwrap();
        let mut flat: Vec<f64> = (0..25).map(|at| gram[(at / 5, at % 5)]).collect();
        let (own, mut a) = ([0, 1, 2, 3, 4].map(|j| gram[(j, j)]), [0.0; 5]);
        isolate(&mut flat, &own, &mut a);
        let exact = Factor::new(matrix.as_ref(), &[1e-9; 5], &Stop::default()).unwrap().information;
        assert!(a.iter().zip(&exact).all(|(a, exact)| (a - exact).abs() < 1e-10));
        assert_eq!(a.map(|a| a > 0.0), [false, true, false, false, true]);
    }
}
