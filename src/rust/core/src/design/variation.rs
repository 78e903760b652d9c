//! How much of each regressor a pairing sees in each cluster.

use super::columns::visit_raw;
use crate::utils::vector::dot;
use crate::{Panel, Result, Runner, Scheme, Stop};

const CLUSTERS_PER_TASK: usize = 64;

/// The sum of squares of each regressor's contrasts, cluster after cluster. No fixed effect is
/// removed, and a sum that is only rounding is exactly zero.
pub fn by_cluster(panel: &Panel, scheme: &Scheme, runner: &Runner) -> Result<Vec<f64>> {
    let clusters = panel.layout.clusters();
    let work = (panel.layout.rows.len() + 50 * clusters) * (3 + panel.terms());
    let parts = runner.map(clusters.div_ceil(CLUSTERS_PER_TASK), work, |task, stop| {
        let (mut sums, mut values) = (Vec::new(), Vec::new());
        for cluster in (task * CLUSTERS_PER_TASK..clusters).take(CLUSTERS_PER_TASK) {
            stop.check()?;
            visit_raw((panel, scheme), cluster, &mut values, |_, values, _, floor| {
                sums.push(
                    Some(dot(values, values)).filter(|&sum| sum > floor * floor).unwrap_or(0.0),
                );
            });
        }
        Ok(sums)
    })?;
    Ok(parts.concat())
}

/// For each regressor, the numbers of clusters and of slots in which a contrast is not zero.
pub fn spread(panel: &Panel, scheme: &Scheme, stop: &Stop) -> Result<(Vec<usize>, Vec<usize>)> {
    let (mut clusters, mut values) = (vec![0; panel.terms()], Vec::new());
    let mut varies = vec![vec![false; scheme.slots()]; panel.terms()];
    for cluster in 0..panel.layout.clusters() {
        stop.check()?;
        visit_raw((panel, scheme), cluster, &mut values, |j, values, slots, floor| {
            let found = slots.iter().zip(values).filter(|(_, value)| value.abs() > floor);
            let count = found.map(|(&slot, _)| varies[j][slot as usize] = true).count();
            clusters[j] += usize::from(count > 0);
        });
    }
    Ok((clusters, varies.iter().map(|slots| slots.iter().filter(|&&is| is).count()).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Balanced;

    #[test]
    fn a_pairing_sees_changes_inside_its_pairs_and_no_rounding() {
        let data = Balanced::new(3, 4);
        let x = data.column(|unit, period| match unit {
            2 => [0.3, 0.1 + 0.2][period as usize % 2],
            _ => f64::from(period > unit),
        });
        let found = by_cluster(&data.panel(&[&x]), &Balanced::swaps(4), &Runner::new(1, &|_| true))
            .unwrap();
        assert!((found[0] - 0.5).abs() < 1e-15);
        assert_eq!(found[1..], [0.0, 0.0]);
    }
}
