//! Minimising the model over one coefficient.

use celer_linalg::internal::Packed;
use celer_penalties::Terms;

use super::single::Single;

/// What a column is to one output.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moments {
    /// Under the samples' weights, or 0 without an intercept.
    pub(super) mean: f64,
    /// Its weighted squares about that.
    pub(super) curvature: f64,
}

/// The residual of one output, while a sweep works on it.
pub(super) struct Output<'a> {
    pub(super) columns: &'a Packed<'a>,
    pub(super) residual: &'a mut [f64],
    /// The copy that stands in for the residual, if one does.
    pub(super) single: Option<&'a mut Single>,
    /// The samples' curvatures, and their sum.
    pub(super) weights: Option<&'a [f64]>,
    pub(super) total: f64,
    /// The sum of the residual.
    pub(super) sum: f64,
}

impl Output<'_> {
    /// Minimises over the `coef` of the column in `slot`, unless the square of the move is below `least`. Returns that
    /// square, and whether the move was made.
    #[inline(always)]
    pub(super) fn visit(
        &mut self,
        slot: usize,
        Moments { mean, curvature }: Moments,
        terms: &Terms,
        least: f64,
        coef: &mut f64,
    ) -> (f64, bool) {
        let product = match &self.single {
            Some(single) => single.product(slot),
            None => self.columns.column(slot).dot(self.residual),
        };
        let old = *coef;
        let new = terms.minimise(curvature * old + (product - mean * self.sum), curvature);
        if new == old || !new.is_finite() {
            return (0.0, false);
        }
        let gain = (new - old) * (curvature + terms.ridge) * (new - old);
        if gain < least && new != 0.0 && !terms.bounds.is_at_end(new) {
            return (gain, false);
        }
        *coef = new;
        match &mut self.single {
            Some(single) => single.subtract_fit(slot, new - old),
            None => {
                self.columns.column(slot).add_weighted_to(old - new, self.weights, self.residual)
            }
        }
        self.sum -= (new - old) * mean * self.total;
        (gain, true)
    }
}
