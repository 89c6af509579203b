//! The few Hessians that serve a whole path.
//!
//! A Hessian costs as much as evaluating p / 4 points, and Newton's method needs it only roughly. So each
//! serves all points near its own, and is summed over a subsample of the rows while that works. The
//! constants were tuned on the tall jobs of the peer benchmark.

use super::hessian::Hessian;
use super::passes::{Passes, are_usable};
use super::report::ByRows;
use super::variables::{Point, Variables};

/// A Hessian serves the points whose predictors are within this share of the loss's reach from its own, in the root
/// mean square.
const RADIUS: f64 = 0.3;
/// Hessians that are kept. The one that has gone unused longest makes room.
pub(super) const MOST_HESSIANS: usize = 12;

/// How the step to a point went, which says how near to that point its Hessian must be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastStep {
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
pub(super) struct HessianPool {
    entries: Vec<Entry>,
    /// Whether a sampled Hessian has given a poor step from its own point, as rare columns make it.
    distrusts_samples: bool,
}

impl HessianPool {
    /// Adds one that was summed over all rows at `point`.
    pub(super) fn insert(&mut self, hessian: Hessian, point: Point) {
        self.insert_entry(Entry { hessian, point, is_sampled: false });
    }

    fn insert_entry(&mut self, entry: Entry) {
        self.entries.truncate(MOST_HESSIANS - 1);
        self.entries.insert(0, entry);
    }

    pub(super) fn trusts_samples(&self) -> bool {
        !self.distrusts_samples
    }

    /// From now on, sums all Hessians over all rows.
    pub(super) fn distrust_samples(&mut self) {
        self.distrusts_samples = true;
        self.entries.retain(|entry| !entry.is_sampled);
    }

    /// A Hessian for `point`, which the `last` step led to.
    pub(super) fn near(
        &mut self,
        (point, last): (&Point, LastStep),
        variables: &Variables,
        (whole, sample): (Passes, Option<Passes>),
        run: &mut ByRows,
    ) -> Option<&mut Hessian> {
        let share = match last {
            LastStep::Good => RADIUS,
            LastStep::Poor => RADIUS / 4.0,
            LastStep::Overshot => 0.0,
        };
        let radius = whole.sums.bending().reach * share;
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
            let products = passes.hessian(variables, std::slice::from_ref(point), run);
            let hessian = Hessian::new(variables, &products.filter(are_usable)?);
            self.insert_entry(Entry {
                hessian,
                point: point.clone(),
                is_sampled: sample.is_some(),
            });
        }
        Some(&mut self.entries[0].hessian)
    }
}
