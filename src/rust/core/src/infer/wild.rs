//! The restricted wild cluster bootstrap, with intervals by inverting its t-test.
//!
//! Under the null that the coefficient is its estimate minus s, the restricted residuals are
//! e + s D. A bootstrap statistic is therefore (n0 + n1 s) / sqrt(q0 + 2 q1 s + q2 s^2), and five
//! numbers per draw serve every null value. Small-sample corrections cancel.

use std::ops::Range;

use faer::{Mat, MatRef};

use crate::design::columns::{Source, Workspace};
use crate::design::regression::Regression;
use crate::infer::flips::Flips;
use crate::utils::vector::dot;
use crate::{memory, Column, Panel, Result, Role, Scheme, Stop};

/// The bootstrap distribution of one coefficient's squared t statistic.
pub struct Bootstrap {
    estimate: f64,
    /// The cluster-robust standard error, without a correction.
    error: f64,
    /// n0, n1, q0, q1 and q2 of each draw.
    draws: Vec<[f64; 5]>,
}

impl Bootstrap {
    /// The share of draws whose statistic is at least as far from zero as that of `null`.
    pub fn p_value(&self, null: f64) -> f64 {
        let s = self.estimate - null;
        // The margin makes the draws that reproduce the sample count despite rounding.
        let observed = (s / self.error).powi(2) * (1.0 - 1e-10);
        let beyond = |&&[n0, n1, q0, q1, q2]: &&[f64; 5]| {
            (n0 + n1 * s).powi(2) >= observed * (q0 + s * (2.0 * q1 + s * q2))
        };
        self.draws.iter().filter(beyond).count() as f64 / self.draws.len() as f64
    }

    /// Going out from the estimate on each side, where the p-value falls to `alpha`.
    pub fn interval(&self, alpha: f64) -> [f64; 2] {
        [-self.error, self.error].map(|step| {
            let accepted = |distance: f64| {
                self.p_value(self.estimate + distance * step) > alpha * (1.0 + 1e-12)
            };
            let (mut inside, mut outside) = (0.0, 1.0);
            while accepted(outside) {
                (inside, outside) = (outside, 1.5 * outside);
                if outside > 1e4 {
                    return step * f64::INFINITY;
                }
            }
            for _ in 0..32 {
                let middle = 0.5 * (inside + outside);
                *(if accepted(middle) { &mut inside } else { &mut outside }) = middle;
            }
            self.estimate + inside * step
        })
    }
}

/// One bootstrap for each of `terms`; `None` where it is not estimable or has no error.
pub fn bootstrap(
    panel: &Panel,
    calendar: usize,
    outcome: Column,
    terms: &[usize],
    flips: Flips,
    stop: &Stop,
) -> Result<Vec<Option<Bootstrap>>> {
    let (scheme, clusters) = (Scheme::identity(calendar), panel.layout.all_clusters());
    let (outcomes, workspace) = ([Source::Data(outcome)], &mut Workspace::default());
    let fit = Regression::new((panel, &scheme), &clusters, &outcomes, workspace, stop)?;
    let spans = fit.data.contrasts.spans(panel, &clusters);
    let refit = Refit { spans, groups: linked_clusters(panel), fit: &fit };
    let (residuals, every) = (fit.residuals(), fit.isolated(terms));
    let one = |(column, &term): (usize, &usize)| {
        let (a, d, e) =
            (fit.factor.information[term], every.col_as_slice(column), residuals.col_as_slice(0));
        let scores = refit.by_cluster(d, e);
        if a == 0.0 || dot(&scores, &scores) <= 1e-24 * a * dot(e, e) {
            return Ok(None);
        }
        let maps =
            [refit.score_map(d, e, flips.count, stop)?, refit.score_map(d, d, flips.count, stop)?];
        let mut draws = memory::with_capacity(flips.count);
        for block in (0..flips.blocks()).map(|index| flips.block(index)) {
            let signs =
                Mat::from_fn(clusters.len(), block.len, |cluster, flip| block.sign(flip, cluster));
            let (constant, slope) = (maps[0].apply(&signs, stop)?, maps[1].apply(&signs, stop)?);
            draws.extend((0..block.len).map(|flip| {
                let [z, u, v] = [&signs, &constant, &slope].map(|matrix| matrix.col_as_slice(flip));
                [dot(z, &maps[0].own), dot(z, &maps[1].own), dot(u, u), dot(u, v), dot(v, v)]
            }));
        }
        Ok(Some(Bootstrap {
            estimate: fit.factor.coefficients[(term, 0)],
            error: dot(&scores, &scores).sqrt() / a,
            draws,
        }))
    };
    terms.iter().enumerate().map(one).collect()
}

/// What refitting does to a bootstrap sample.
struct Refit<'a> {
    fit: &'a Regression<'a>,
    spans: Vec<Range<usize>>,
    /// Sets of clusters with no fixed effect in common between sets.
    groups: Vec<Vec<usize>>,
}

/// The linear map from cluster signs z to each cluster's sum of D times the refitted
/// residuals of z times `source`.
struct ScoreMap<'a> {
    refit: &'a Refit<'a>,
    d: &'a [f64],
    source: &'a [f64],
    /// Each cluster's sum of D times `source`.
    own: Vec<f64>,
    /// The part of the map that goes through the fixed effects, one block per group, where
    /// that is cheaper than absorbing each draw.
    blocks: Option<Vec<Mat<f64>>>,
    /// The part that goes through the regressors is `left * right'`.
    left: Mat<f64>,
    right: Mat<f64>,
}

impl<'a> Refit<'a> {
    fn by_cluster(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        self.spans.iter().map(|span| dot(&a[span.clone()], &b[span.clone()])).collect()
    }

    fn score_map(
        &'a self,
        d: &'a [f64],
        source: &'a [f64],
        draws: usize,
        stop: &Stop,
    ) -> Result<ScoreMap<'a>> {
        let kept = &self.fit.factor.kept;
        let on_basis = |vector: &[f64]| {
            let sums: Vec<f64> = kept
                .iter()
                .flat_map(|&j| self.by_cluster(vector, self.fit.data.column(j)))
                .collect();
            MatRef::from_column_major_slice(&sums, self.spans.len(), kept.len())
                * &self.fit.factor.inverse
        };
        let (own, left, right) = (self.by_cluster(d, source), on_basis(d), on_basis(source));
        let mut map = ScoreMap { refit: self, d, source, own, blocks: None, left, right };
        let largest = self.groups.iter().map(Vec::len).max().unwrap_or(0);
        if largest < draws.min(4000) {
            // Groups do not interact, so one absorption gives a column of every block.
            let mut blocks: Vec<Mat<f64>> =
                self.groups.iter().map(|g| Mat::zeros(g.len(), g.len())).collect();
            for place in 0..largest {
                let mut chosen = vec![0.0; self.spans.len()];
                self.groups
                    .iter()
                    .filter_map(|group| group.get(place))
                    .for_each(|&cluster| chosen[cluster] = 1.0);
                let scores = map.absorb(&chosen, stop)?;
                for (group, block) in
                    self.groups.iter().zip(&mut blocks).filter(|(group, _)| group.len() > place)
                {
                    block
                        .col_as_slice_mut(place)
                        .iter_mut()
                        .zip(group)
                        .for_each(|(entry, &c)| *entry = scores[c]);
                }
            }
            map.blocks = Some(blocks);
        }
        Ok(map)
    }
}

impl ScoreMap<'_> {
    fn absorb(&self, signs: &[f64], stop: &Stop) -> Result<Vec<f64>> {
        let mut sample = vec![0.0; self.source.len()];
        for (span, sign) in self.refit.spans.iter().zip(signs).filter(|(_, &sign)| sign != 0.0) {
            crate::utils::vector::add_scaled(
                &mut sample[span.clone()],
                *sign,
                &self.source[span.clone()],
            );
        }
        let size = crate::utils::vector::norm(&sample);
        self.refit.fit.data.absorber.absorb(&mut sample, size, stop)?;
        Ok(self.refit.by_cluster(self.d, &sample))
    }

    fn apply(&self, signs: &Mat<f64>, stop: &Stop) -> Result<Mat<f64>> {
        stop.check()?;
        let mut scores = &self.left * -(self.right.transpose() * signs);
        let Some(blocks) = &self.blocks else {
            for flip in 0..signs.ncols() {
                let absorbed = self.absorb(signs.col_as_slice(flip), stop)?;
                crate::utils::vector::add_scaled(scores.col_as_slice_mut(flip), 1.0, &absorbed);
            }
            return Ok(scores);
        };
        for (group, block) in self.refit.groups.iter().zip(blocks) {
            let part =
                block * Mat::from_fn(group.len(), signs.ncols(), |i, flip| signs[(group[i], flip)]);
            for flip in 0..signs.ncols() {
                let scores = scores.col_as_slice_mut(flip);
                group
                    .iter()
                    .zip(part.col_as_slice(flip))
                    .for_each(|(&cluster, value)| scores[cluster] += value);
            }
        }
        Ok(scores)
    }
}

fn linked_clusters(panel: &Panel) -> Vec<Vec<usize>> {
    let mut sets = crate::utils::sets::Sets::new(panel.layout.clusters());
    for effect in panel.effects.iter().filter(|effect| effect.role != Role::Unit) {
        let mut first = vec![None; effect.levels + 1];
        for cluster in 0..panel.layout.clusters() {
            for &row in panel.layout.rows_of(cluster) {
                sets.join(
                    cluster,
                    *first[effect.codes[row as usize] as usize].get_or_insert(cluster),
                );
            }
        }
    }
    sets.members()
}
