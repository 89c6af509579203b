//! Choosing the reference curvature H₀ that [proves](crate::certificate) each track.
//!
//! A standing one is taken at a single point, and serves every track whose curvature is nowhere much lower. The
//! other tracks wait, and then share the least of their own curvatures. The constants were tuned on the tall jobs of
//! the peer benchmark.

use celer_linalg::internal::{CrossProducts, Rows};
use celer_screening::Declined;
use celer_screening::internal::Coefficients;

use crate::certificate::{DualBound, Reference};
use crate::passes::{CURVATURE_ROUNDING, Passes};
use crate::run::{Certified, DualRows, Run, accuracy};
use crate::track::Track;
use crate::variables::{Point, Variables};

/// The ratio of curvatures ρ beyond which a track gives up on the standing reference.
pub(crate) const LARGEST_RATIO: f64 = 8.0;
/// It waits for another once a step would gain this share of the tolerance. Each failure, and a loss with kinks,
/// whose bound needs a shorter step, multiply that by `STRICTER`.
const WAITING_GAIN: f64 = 0.25;
const STRICTER: f64 = 0.01;
/// A point that cannot be certified although a step would gain only this share of the tolerance never will.
const HOPELESS: f64 = 1e-9;
/// After a shared reference has failed, the next is shared by this many times fewer tracks.
const SPLIT: usize = 4;

/// What a proof is made of.
#[derive(Clone, Copy)]
pub(crate) struct Prover<'a> {
    pub(crate) variables: &'a Variables<'a>,
    pub(crate) whole: Passes<'a>,
    /// Models are solved down to moves of this length.
    pub(crate) target: f64,
}

/// G, and the points whose least curvature it was summed with.
pub(crate) type Curved = (Reference, Vec<Point>);

impl Prover<'_> {
    pub(crate) fn reference(&self, products: &CrossProducts, points: Vec<Point>) -> Curved {
        (
            Reference::of_curved(
                self.variables,
                products,
                self.whole.sums.self_concordance().constant,
            ),
            points,
        )
    }

    /// Ends the track if the `standing` reference proves its best point, which the caller knows as `coefficients`,
    /// or else has it wait if that is due. The route declines if it is hopeless.
    pub(crate) fn offer(
        &self,
        track: &mut Track,
        coefficients: Coefficients,
        standing: Option<&mut Curved>,
        run: &Run,
    ) -> Result<(), Declined> {
        let (ratio, tolerance) = (track.best.found.curvature_ratio, run.tolerance);
        if let Some(standing) = standing.filter(|_| track.gain <= tolerance && ratio.is_finite()) {
            self.certify(track, coefficients.clone(), standing, run)?;
        }
        let strictness = track.failures + i32::from(self.whole.sums.self_concordance().has_kinks);
        let due = (WAITING_GAIN * STRICTER.powi(strictness)).max(HOPELESS) * tolerance;
        if track.answer.is_none() && ratio > LARGEST_RATIO {
            track.waiting = (track.gain <= due).then_some(coefficients);
            return Ok(());
        }
        if track.answer.is_some() || track.gain > HOPELESS * tolerance {
            Ok(())
        } else {
            Err(Declined::Unproved)
        }
    }

    /// Tries to prove the `waiting` tracks, at most `group` of them with one reference. A failure lowers that.
    pub(crate) fn settle(
        &self,
        waiting: &mut [&mut Track],
        group: &mut usize,
        run: &Run,
    ) -> Result<(), Declined> {
        for tracks in waiting.chunks_mut(*group) {
            let points: Vec<Point> = tracks.iter().map(|track| track.best.point.clone()).collect();
            let count = points.len();
            let mut shared = match self.whole.hessian(self.variables, &points) {
                Err(Declined::OutOfRange) => None,
                products => Some(self.reference(&products?, points)),
            };
            for track in tracks {
                let coefficients = track.waiting.take().expect("it is waiting");
                if let Some(shared) = &mut shared {
                    let own = std::mem::replace(
                        &mut track.best.found.curvature_ratio,
                        1.0 + CURVATURE_ROUNDING,
                    );
                    self.certify(track, coefficients, shared, run)?;
                    track.best.found.curvature_ratio = own;
                }
                if track.answer.is_none() {
                    if count == 1 && track.gain <= HOPELESS * run.tolerance {
                        return Err(Declined::Unproved);
                    }
                    track.failures += 1;
                    *group = count.div_ceil(SPLIT);
                }
            }
        }
        Ok(())
    }

    fn certify(
        &self,
        track: &mut Track,
        coefficients: Coefficients,
        (reference, points): &mut Curved,
        run: &Run,
    ) -> Result<(), Declined> {
        let best = &track.best;
        // Only a dual point inside the domain shows that a finite solution exists.
        let Some(bound) = reference.prove_by_step(
            self.variables,
            track.lambda,
            best,
            accuracy(self.target, run.tolerance),
            run.tolerance,
            &mut || run.proceeds(),
        ) else {
            return Ok(());
        };
        let objectives = run.objectives(best.objective(self.variables, track.lambda), Some(&bound));
        if objectives.gap <= run.tolerance {
            let wanted = run.settings.keep_dual_points;
            let dual_point =
                wanted.then(|| self.dual_point(&best.point, &bound, points, run)).transpose()?;
            let loss = best.found.loss;
            track.answer = Some(Certified {
                coefficients,
                loss,
                objectives,
                dual_point,
                rounds: track.rounds,
            });
        }
        Ok(())
    }

    /// The dual point of `bound` at `point`, whose H₀ is the least curvature among the `references`.
    fn dual_point(
        &self,
        point: &Point,
        bound: &DualBound,
        references: &[Point],
        run: &Run,
    ) -> Result<Vec<f64>, Declined> {
        let (x, losses) = (run.sums.shard()?.x, run.sums.held_losses()?);
        let pass = self.whole.pass(self.variables, references);
        let rows = Rows { indices: &losses.rows, shifts: &pass.shifts };
        let curvature =
            losses.least_curvatures(x, 0, rows, &pass, run.sums.threads).ok_or(Declined::NoSums)?;
        run.sums.count_pass();
        let to_residuals = |_, z: &mut [f64]| drop(losses.evaluate(0, 0, &[0.0], z));
        let rows = DualRows {
            indices: &losses.rows,
            curvature: Some(&curvature),
            to_residuals: &to_residuals,
        };
        run.dual_point(self.variables, point, Some(bound), rows)
    }
}
