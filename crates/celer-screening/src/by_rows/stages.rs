//! The order in which the λ of a path are solved by Newton's method.
//!
//! A few that lie far apart go first, starting on a subsample of the rows. The others then start between
//! their solved neighbours, so close to their solutions that most need a single round. The constants were
//! tuned on the tall jobs of the peer benchmark.

use super::hessian::Gradient;
use super::hessian_pool::{LastStep, MOST_HESSIANS};
use super::newton::{Goal, Newton};
use super::passes::Passes;
use super::report::{ByRows, RowRoute};
use super::track::{Evaluated, Track};
use super::variables::{Point, blend};
use crate::solution::{IsLast, Solution};

/// For each stage, the least distance in log λ between its values, and the share of the null model's loss that
/// a step may still gain when the next stage joins it. The last one ends only with all certificates.
const STAGES: [(f64, f64); 3] = [(0.9, 1e-4), (0.22, 1e-4), (0.0, f64::NEG_INFINITY)];
/// Values of λ in one pass, which bounds its memory.
const WIDEST_PASS: usize = 128;
/// Rows of a subsample, at least: so many for each column, and so many in all unless that is more than one
/// in eight. It is used if it is at most a quarter of X.
const SAMPLED_ROWS_PER_COLUMN: usize = 80;
const FEWEST_SAMPLED_ROWS: usize = 16_384;
const USUAL_STRIDE: usize = 8;
const LEAST_STRIDE: usize = 4;
/// A subsample is left once a step would gain no more than this share of the null model's loss.
const SAMPLE_ACCURACY: f64 = 2e-3;

impl RowRoute for Newton<'_> {
    fn lambda_max(&self) -> f64 {
        self.lambda_max
    }

    fn solve(
        &mut self,
        lambdas: &[f64],
        run: &mut ByRows,
        is_last: IsLast,
    ) -> Option<Vec<Solution>> {
        let mut answers = vec![];
        for batch in lambdas.chunks(run.lookahead) {
            let mut solved: Vec<Option<Track>> = batch.iter().map(|_| None).collect();
            self.solve_together(batch, &mut solved, run);
            let first = answers.len();
            answers.extend(solved.into_iter().map_while(|track| track?.answer));
            if answers[first..].iter().any(|answer| answer.ends_path(is_last)) {
                break;
            }
            if answers.len() < first + batch.len() {
                let coefficients =
                    self.variables.round(&mut self.base.point.clone(), &run.rounding);
                return run.finish_early(lambdas, answers, coefficients, self.base.found.loss);
            }
        }
        Some(run.finish(lambdas, answers))
    }
}

impl Newton<'_> {
    /// Takes a track for each of the `lambdas` to its answer, unless the route gives up or is stopped.
    fn solve_together(
        &mut self,
        lambdas: &[f64],
        solved: &mut [Option<Track>],
        run: &mut ByRows,
    ) -> Option<()> {
        let n = self.whole.sums.n_rows();
        let wanted = (SAMPLED_ROWS_PER_COLUMN * self.variables.count())
            .max(FEWEST_SAMPLED_ROWS.min(n / USUAL_STRIDE));
        // A subsample of sparse data would miss its rare columns, or make far too much of them.
        let stride =
            Some(n / wanted.max(1)).filter(|&stride| stride >= LEAST_STRIDE && self.is_dense);
        let sample = stride.map(|stride| Passes { stride, ..self.whole });

        for (stage, (spacing, accuracy)) in STAGES.into_iter().enumerate() {
            let chosen = choose(lambdas, solved, spacing, stage == 0);
            // A stage without values of its own still takes the earlier ones further.
            for indices in chosen.chunks(WIDEST_PASS).chain(chosen.is_empty().then_some(&[][..])) {
                let tracks = match stage {
                    0 => {
                        self.start_afar(indices.iter().map(|&index| lambdas[index]), sample, run)?
                    }
                    _ => indices
                        .iter()
                        .map(|&index| self.start_between(lambdas, solved, index, sample, run))
                        .collect::<Option<_>>()?,
                };
                indices.iter().zip(tracks).for_each(|(&index, track)| solved[index] = Some(track));
                let mut tracks: Vec<&mut Track> = solved.iter_mut().flatten().rev().collect();
                self.iterate(
                    &mut tracks,
                    (self.whole, sample),
                    Goal::Certificates(accuracy * self.null_loss),
                    run,
                )?;
            }
        }
        Some(())
    }
}

/// The unsolved `lambdas` that are `spacing` in log λ from each other and from the solved ones, the
/// smallest first. The `first` stage has the smallest of all, and no more than there can be Hessians.
fn choose(lambdas: &[f64], solved: &[Option<Track>], spacing: f64, first: bool) -> Vec<usize> {
    let least = lambdas.iter().copied().rfind(|&lambda| lambda > 0.0).unwrap_or(1.0);
    let spacing =
        if first { spacing.max((lambdas[0] / least).ln() / MOST_HESSIANS as f64) } else { spacing };
    let (mut chosen, mut last) = (vec![], None);
    for index in (0..lambdas.len()).rev() {
        let is_apart =
            |other: f64| spacing == 0.0 || (lambdas[index] / other).ln().abs() >= spacing;
        if solved[index].is_some() {
            last = Some(lambdas[index]);
        } else if last.is_none_or(is_apart) {
            chosen.push(index);
            last = Some(lambdas[index]);
        }
    }
    chosen
}

impl Newton<'_> {
    /// Solves at `lambdas` that start from the base fit or, if there is a `sample`, from their fits on that.
    fn start_afar(
        &mut self,
        lambdas: impl Iterator<Item = f64>,
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<Vec<Track>> {
        let base = self.base.clone();
        let mut start = |lambda: f64| {
            let (trial, _) = self.step(
                lambda,
                (&base.point, &base.found.gradient),
                LastStep::Good,
                sample,
                run,
            )?;
            Some(Track::new(lambda, trial, &self.base))
        };
        let mut tracks: Vec<Track> = lambdas.map(&mut start).collect::<Option<_>>()?;
        if let Some(passes) = sample {
            // The sample has a loss of its own, and may have no minimum. Its fits are only guesses.
            let found = passes.evaluate(&self.variables, &[&base.point], None, run)?.pop()?;
            tracks.iter_mut().for_each(|track| track.best.found = found.clone());
            let settled = self.iterate(
                &mut Vec::from_iter(&mut tracks),
                (passes, sample),
                Goal::Gain(SAMPLE_ACCURACY * self.null_loss),
                run,
            );
            let guess = |track: Track| {
                Track::new(
                    track.lambda,
                    if settled.is_some() { track.trial } else { base.point.clone() },
                    &base,
                )
            };
            tracks = tracks.into_iter().map(guess).collect();
        }
        Some(tracks)
    }

    /// The solve at `lambdas[index]`. It starts with a step from a point between the nearest solved ones,
    /// where the gradient is taken to be between theirs too.
    fn start_between(
        &mut self,
        lambdas: &[f64],
        solved: &[Option<Track>],
        index: usize,
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<Track> {
        let lambda = lambdas[index];
        let below = solved[index..].iter().flatten().next()?;
        let above = solved[..index].iter().flatten().next_back();
        let (top, upper) = above
            .map_or((self.lambda_max.max(lambda), &self.base), |above| (above.lambda, &above.best));
        let share = Some((top - lambda) / (top - below.lambda))
            .filter(|share| share.is_finite())
            .unwrap_or(1.0);
        let (point, gradient) = between(upper, &below.best, share);
        let (trial, _) = self.step(lambda, (&point, &gradient), LastStep::Good, sample, run)?;
        Some(Track::new(lambda, trial, &self.base))
    }
}

/// The point and the gradient that are this `share` of the way `from` one `to` another.
fn between(from: &Evaluated, to: &Evaluated, share: f64) -> (Point, Gradient) {
    let (a, b) = (&from.found.gradient, &to.found.gradient);
    let gradient = Gradient {
        correlations: blend(&a.correlations, &b.correlations, share),
        sums: blend(&a.sums, &b.sums, share),
    };
    (from.point.towards(&to.point, share), gradient)
}
