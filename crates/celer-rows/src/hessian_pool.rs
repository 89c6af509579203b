//! The few Hessians that serve a whole path.
//!
//! A Hessian costs as much as evaluating p / 4 points, and Newton's method needs it only roughly. So each
//! serves all points near its own, and is summed over a subsample of the rows while that works. The
//! constants were tuned on the tall jobs of the peer benchmark.

use celer_screening::Declined;

use crate::hessian::Hessian;
use crate::passes::Passes;
use crate::variables::{Point, Variables};

/// A Hessian serves the points whose predictors are within this share of the loss's reach from its own, in the root
/// mean square.
const RADIUS: f64 = 0.3;
/// Hessians that are kept. The one that has gone unused longest makes room.
pub(crate) const MOST_HESSIANS: usize = 12;

/// How the step to a point went, which says how near to that point its Hessian must be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LastStep {
    Good,
    Poor,
    /// It had to be shortened again. A rare column can move its few rows far, and the mean square hardly at all.
    Overshot,
}

struct Entry {
    hessian: Hessian,
    point: Point,
    is_sampled: bool,
}

/// The Hessians, the most recently used first.
#[derive(Default)]
pub(crate) struct HessianPool {
    entries: Vec<Entry>,
    /// Whether a sampled Hessian has given a poor step from its own point, as rare columns make it.
    distrusts_samples: bool,
}

impl HessianPool {
    /// Adds one that was summed over all rows at `point`.
    pub(crate) fn insert(&mut self, hessian: Hessian, point: Point) {
        self.insert_entry(Entry { hessian, point, is_sampled: false });
    }

    fn insert_entry(&mut self, entry: Entry) {
        self.entries.truncate(MOST_HESSIANS - 1);
        self.entries.insert(0, entry);
    }

    pub(crate) fn trusts_samples(&self) -> bool {
        !self.distrusts_samples
    }

    /// From now on, sums all Hessians over all rows.
    pub(crate) fn distrust_samples(&mut self) {
        self.distrusts_samples = true;
        self.entries.retain(|entry| !entry.is_sampled);
    }

    /// A Hessian for `point`, which the `last` step led to.
    pub(crate) fn near(
        &mut self,
        point: &Point,
        last: LastStep,
        variables: &Variables,
        whole: Passes,
        sample: Option<Passes>,
    ) -> Result<&mut Hessian, Declined> {
        let share = match last {
            LastStep::Good => RADIUS,
            LastStep::Poor => RADIUS / 4.0,
            LastStep::Overshot => 0.0,
        };
        let radius = whole.sums.self_concordance().reach * share;
        let is_near = |Entry { hessian, point: own, .. }: &Entry| {
            hessian.squared_distance(own, point) <= radius * radius * hessian.total
        };
        let mut nearby = self.entries.iter().position(is_near);
        if last == LastStep::Poor && nearby.is_some_and(|at| self.entries[at].is_sampled) {
            self.distrust_samples();
            nearby = self.entries.iter().position(is_near);
        }
        if let Some(at) = nearby {
            self.entries[..=at].rotate_right(1);
        } else {
            let sample = sample.filter(|_| !self.distrusts_samples);
            let passes = sample.unwrap_or(whole);
            let products = passes.hessian(variables, std::slice::from_ref(point))?;
            let hessian = Hessian::new(variables, &products);
            self.insert_entry(Entry {
                hessian,
                point: point.clone(),
                is_sampled: sample.is_some(),
            });
        }
        Ok(&mut self.entries[0].hessian)
    }
}
