//! Choosing the reference curvature H₀ that [proves](super::certificate) each track.
//!
//! A standing one is taken at a single point, and serves every track whose curvature is nowhere much lower. The
//! other tracks wait, and then share the least of their own curvatures. The constants were tuned on the tall jobs of
//! the peer benchmark.

use celer_linalg::internal::CrossProducts;

use super::certificate::Reference;
use super::passes::{CURVATURE_ROUNDING, Passes, are_usable};
use super::report::{ByRows, Certified};
use super::track::Track;
use super::variables::{Point, Variables};
use crate::solution::Coefficients;

/// The ratio of curvatures ρ beyond which a track gives up on the standing reference.
const LARGEST_RATIO: f64 = 8.0;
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
pub(super) struct Prover<'a> {
    pub(super) variables: &'a Variables<'a>,
    pub(super) whole: Passes<'a>,
    /// Models are solved down to moves of this length.
    pub(super) target: f64,
}

/// G, and the points whose least curvature it was summed with.
pub(super) type Curved = (Reference, Vec<Point>);

impl Prover<'_> {
    pub(super) fn reference(&self, products: &CrossProducts, points: Vec<Point>) -> Curved {
        (
            Reference::of_curved(self.variables, products, self.whole.sums.bending().concordance),
            points,
        )
    }

    /// Ends the track if the `standing` reference proves its best point, which the caller knows as `coefficients`,
    /// or else has it wait if that is due. There is nothing if it is hopeless.
    pub(super) fn offer(
        &self,
        track: &mut Track,
        coefficients: Coefficients,
        standing: Option<&mut Curved>,
        run: &mut ByRows,
    ) -> Option<()> {
        let (ratio, tolerance) = (track.best.found.curvature_ratio, run.rounding.tolerance);
        if let Some(standing) = standing.filter(|_| track.gain <= tolerance && ratio.is_finite()) {
            self.certify(track, coefficients.clone(), standing, run)?;
        }
        let strictness = track.failures + i32::from(self.whole.sums.bending().has_kinks);
        let due = (WAITING_GAIN * STRICTER.powi(strictness)).max(HOPELESS) * tolerance;
        if track.answer.is_none() && ratio > LARGEST_RATIO {
            track.waiting = (track.gain <= due).then_some(coefficients);
            return Some(());
        }
        (track.answer.is_some() || track.gain > HOPELESS * tolerance).then_some(())
    }

    /// Tries to prove the `waiting` tracks, at most `group` of them with one reference. A failure lowers that.
    pub(super) fn settle(
        &self,
        waiting: &mut [&mut Track],
        group: &mut usize,
        run: &mut ByRows,
    ) -> Option<()> {
        for tracks in waiting.chunks_mut(*group) {
            let points: Vec<Point> = tracks.iter().map(|track| track.best.point.clone()).collect();
            let (count, products) =
                (points.len(), self.whole.hessian(self.variables, &points, run)?);
            let mut shared = are_usable(&products).then(|| self.reference(&products, points));
            for track in tracks {
                let coefficients = track.waiting.take()?;
                if let Some(shared) = &mut shared {
                    let own = std::mem::replace(
                        &mut track.best.found.curvature_ratio,
                        1.0 + CURVATURE_ROUNDING,
                    );
                    self.certify(track, coefficients, shared, run)?;
                    track.best.found.curvature_ratio = own;
                }
                if track.answer.is_none() {
                    (count > 1 || track.gain > HOPELESS * run.rounding.tolerance).then_some(())?;
                    (track.failures, *group) = (track.failures + 1, count.div_ceil(SPLIT));
                }
            }
        }
        Some(())
    }

    fn certify(
        &self,
        track: &mut Track,
        coefficients: Coefficients,
        (reference, points): &mut Curved,
        run: &mut ByRows,
    ) -> Option<()> {
        let (variables, best, tolerance) = (self.variables, &track.best, run.rounding.tolerance);
        let proof = reference.prove_by_step(
            variables,
            track.lambda,
            (&best.point, &best.found),
            (self.target, tolerance),
            &mut || run.proceeds(),
        );
        let bounds = run.bounds(best.objective(variables, track.lambda), proof.as_ref());
        // Only a dual point inside the domain shows that a finite solution exists.
        if proof.is_some() && bounds.gap <= tolerance {
            let mut dual_point = None;
            if run.settings.keep_dual_points {
                let curvature = self.whole.curvature(variables, points, run)?;
                let to_residuals = |_, z: &mut [f64]| self.whole.sums.to_residuals(z);
                let start = (&best.point, proof.as_ref());
                dual_point =
                    Some(run.dual_point(variables, start, Some(&curvature), to_residuals)?);
            }
            track.answer =
                Some(Certified { coefficients, bounds, dual_point, rounds: track.rounds });
        }
        Some(())
    }
}
