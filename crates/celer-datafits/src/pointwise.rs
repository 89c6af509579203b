//! The loss of one sample.

use crate::self_concordance::SelfConcordance;

/// A convex, differentiable loss ℓ(y, z) of a target y and a linear predictor z.
///
/// The certificate rests on [`conjugate`](Self::conjugate): a wrong one gives a wrong gap.
///
/// ```
/// # use celer_datafits as celer;
/// use celer::PointwiseLoss;
///
/// /// max(0, 1 − yz)² / 2 for y = ±1.
/// #[derive(Debug)]
/// struct SquaredHinge;
///
/// impl PointwiseLoss for SquaredHinge {
///     fn value(&self, y: f64, z: f64) -> f64 {
///         (1.0 - y * z).max(0.0).powi(2) / 2.0
///     }
///     fn derivative(&self, y: f64, z: f64) -> f64 {
///         -y * (1.0 - y * z).max(0.0)
///     }
///     fn curvature(&self, y: f64, z: f64) -> f64 {
///         f64::from(y * z < 1.0)
///     }
///     fn conjugate(&self, y: f64, u: f64) -> f64 {
///         if y * u <= 0.0 { y * u + u * u / 2.0 } else { f64::INFINITY }
///     }
/// }
///
/// let (y, z) = (1.0, 0.25);
/// let u = SquaredHinge.derivative(y, z);
/// assert_eq!(SquaredHinge.value(y, z) + SquaredHinge.conjugate(y, u), u * z);
/// ```
pub trait PointwiseLoss: std::fmt::Debug + Send + Sync {
    /// ℓ(y, z).
    fn value(&self, y: f64, z: f64) -> f64;

    /// ∂ℓ/∂z.
    fn derivative(&self, y: f64, z: f64) -> f64;

    /// ∂²ℓ/∂z², taken from either side where it jumps.
    fn curvature(&self, y: f64, z: f64) -> f64;

    /// The supremum over z of uz − ℓ(y, z), which may be infinite. It must be finite at u = 0.
    fn conjugate(&self, y: f64, u: f64) -> f64;

    /// A bound on the curvature for all y and z. The paper's first-order methods and Gap Safe
    /// screening need one; the default method does not.
    fn lipschitz(&self) -> Option<f64> {
        None
    }

    /// Accepts a finite target, or says what targets must be, as in "a number from 0 up".
    fn check_target(&self, _y: f64) -> Result<(), &'static str> {
        Ok(())
    }

    /// The prediction for a linear predictor: the inverse of the link function.
    fn mean(&self, z: f64) -> f64 {
        z
    }

    /// For a loss with straight parts, the curvature of a parabola that touches it at z and lies
    /// above it. Newton steps need it where most samples have no curvature.
    fn majorant(&self, _y: f64, _z: f64) -> Option<f64> {
        None
    }

    /// The sample's share of a correction to the dual point. Any number from 0 up gives a true gap, and
    /// the curvature is best unless it would push the point out of the conjugate's domain.
    #[doc(hidden)]
    #[inline(always)]
    fn dual_curvature(&self, y: f64, z: f64) -> f64 {
        self.curvature(y, z)
    }

    /// The sign of the direction in which the loss falls for ever, or 0 if it has a minimum. With
    /// it, a fit that has no finite solution is reported as such.
    fn recession(&self, _y: f64) -> f64 {
        0.0
    }

    /// The value, the derivative and the curvature c of [`self_concordance`](Self::self_concordance), all at once.
    #[doc(hidden)]
    #[inline(always)]
    fn value_and_derivatives(&self, y: f64, z: f64) -> (f64, f64, f64) {
        (self.value(y, z), self.derivative(y, z), self.curvature(y, z))
    }

    /// How fast the curvature can change, which opens the route by rows to tall data. Its certificate
    /// rests on this.
    fn self_concordance(&self) -> Option<SelfConcordance> {
        None
    }

    /// Whether this is (y − z)² / 2.
    #[doc(hidden)]
    fn is_squared(&self) -> bool {
        false
    }
}
