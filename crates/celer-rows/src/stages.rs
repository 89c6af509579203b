//! The order in which the λ of a path are solved by Newton's method.
//!
//! A few that lie far apart go first, starting on a subsample of the rows. The others then start between
//! their solved neighbours, so close to their solutions that most need a single round. The constants were
//! tuned on the tall jobs of the peer benchmark.

use celer_screening::Declined;

use crate::evaluation::{Evaluated, Evaluation};
use crate::hessian::{Gradient, Hessian};
use crate::hessian_pool::{LastStep, MOST_HESSIANS};
use crate::method::RowMethod;
use crate::newton::{Goal, Newton};
use crate::proving::LARGEST_RATIO;
use crate::run::{Certified, Run};
use crate::track::Track;
use crate::variables::{Point, Variables, blend};

/// For each stage, the least distance in log λ between its values, and the share of the null model's loss that
/// a step may still gain when the next stage joins it. The last one ends only with all certificates.
const STAGES: [(f64, f64); 3] = [(0.9, 1e-4), (0.22, 1e-4), (0.0, f64::NEG_INFINITY)];
/// Values of λ in one pass, which bounds its memory.
const WIDEST_PASS: usize = 128;
/// A subsample is left once a step would gain no more than this share of the null model's loss.
const SAMPLE_ACCURACY: f64 = 2e-3;

impl RowMethod for Newton<'_> {
    fn variables(&self) -> &Variables<'_> {
        &self.variables
    }

    fn lambda_max(&self) -> f64 {
        self.lambda_max
    }

    fn solve(
        &mut self,
        lambdas: &[f64],
        run: &Run,
        answers: &mut Vec<Certified>,
    ) -> Result<(), Declined> {
        let batch = &lambdas[..lambdas.len().min(run.lookahead)];
        let mut solved: Vec<Option<Track>> = batch.iter().map(|_| None).collect();
        let outcome = self.solve_together(batch, &mut solved, run);
        answers.extend(solved.into_iter().map_while(|track| track?.answer));
        outcome
    }

    fn solve_again(
        &mut self,
        lambda: f64,
        start: Option<Point>,
        run: &Run,
    ) -> Result<Certified, Declined> {
        let trial = match (start, self.last.take()) {
            (Some(start), _) => start,
            (None, Some(last)) => {
                self.step(lambda, &last.point, &last.found.gradient, LastStep::Good, run)?.0
            }
            (None, None) => self.base.point.clone(),
        };
        let mut track = Track::new(lambda, trial, &self.base);
        self.iterate(&mut [&mut track], self.whole, Goal::Certificates(f64::NEG_INFINITY), run)?;
        // The curvature falls along a path, so the next solve would outgrow this reference.
        if track.best.found.curvature_ratio > LARGEST_RATIO / 2.0 {
            self.reference = None;
        }
        self.last = Some(track.best);
        track.answer.ok_or(Declined::Unproved)
    }

    fn unfinished(&self) -> Evaluated {
        self.base.clone()
    }

    fn evaluate(&self, point: &Point) -> Result<Evaluation, Declined> {
        Ok(self.whole.evaluate(&self.variables, &[point], None, false)?.remove(0))
    }

    fn hessian_near(&mut self, point: &Point) -> Result<&Hessian, Declined> {
        Ok(self.pool.near(point, LastStep::Good, &self.variables, self.whole, self.sample)?)
    }
}

impl Newton<'_> {
    /// Takes a track for each of the `lambdas` to its answer, unless the route gives up or is stopped.
    fn solve_together(
        &mut self,
        lambdas: &[f64],
        solved: &mut [Option<Track>],
        run: &Run,
    ) -> Result<(), Declined> {
        for (stage, (spacing, accuracy)) in STAGES.into_iter().enumerate() {
            let chosen = choose(lambdas, solved, spacing, stage == 0);
            // A stage without values of its own still takes the earlier ones further.
            for indices in chosen.chunks(WIDEST_PASS).chain(chosen.is_empty().then_some(&[][..])) {
                let tracks = match stage {
                    0 => self.start_afar(indices.iter().map(|&index| lambdas[index]), run)?,
                    _ => indices
                        .iter()
                        .map(|&index| self.start_between(lambdas, solved, index, run))
                        .collect::<Result<_, _>>()?,
                };
                indices.iter().zip(tracks).for_each(|(&index, track)| solved[index] = Some(track));
                let mut tracks: Vec<&mut Track> = solved.iter_mut().flatten().rev().collect();
                self.iterate(
                    &mut tracks,
                    self.whole,
                    Goal::Certificates(accuracy * self.null_loss),
                    run,
                )?;
            }
        }
        Ok(())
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
    /// Solves at `lambdas` that start from the base fit or, if there is a subsample, from their fits on that.
    fn start_afar(
        &mut self,
        lambdas: impl Iterator<Item = f64>,
        run: &Run,
    ) -> Result<Vec<Track>, Declined> {
        let base = self.base.clone();
        let mut tracks = vec![];
        for lambda in lambdas {
            let (trial, _) =
                self.step(lambda, &base.point, &base.found.gradient, LastStep::Good, run)?;
            tracks.push(Track::new(lambda, trial, &base));
        }
        let Some(sample) = self.sample else { return Ok(tracks) };

        // The sample has a loss of its own, and may have no minimum. Its fits are only guesses.
        let found = sample.evaluate(&self.variables, &[&base.point], None, true)?.remove(0);
        tracks.iter_mut().for_each(|track| track.best.found = found.clone());
        let goal = Goal::Gain(SAMPLE_ACCURACY * self.null_loss);
        let have_settled =
            self.iterate(&mut Vec::from_iter(&mut tracks), sample, goal, run).is_ok();
        let guess = |track: Track| {
            Track::new(
                track.lambda,
                if have_settled { track.trial } else { base.point.clone() },
                &base,
            )
        };
        Ok(tracks.into_iter().map(guess).collect())
    }

    /// The solve at `lambdas[index]`. It starts with a step from a point between the nearest solved ones,
    /// where the gradient is taken to be between theirs too.
    fn start_between(
        &mut self,
        lambdas: &[f64],
        solved: &[Option<Track>],
        index: usize,
        run: &Run,
    ) -> Result<Track, Declined> {
        let lambda = lambdas[index];
        let below =
            solved[index..].iter().flatten().next().expect("the first stage has the smallest λ");
        let above = solved[..index].iter().flatten().next_back();
        let (top, upper) = above
            .map_or((self.lambda_max.max(lambda), &self.base), |above| (above.lambda, &above.best));
        let share = Some((top - lambda) / (top - below.lambda))
            .filter(|share| share.is_finite())
            .unwrap_or(1.0);
        let (point, gradient) = between(upper, &below.best, share);
        let (trial, _) = self.step(lambda, &point, &gradient, LastStep::Good, run)?;
        Ok(Track::new(lambda, trial, &self.base))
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
