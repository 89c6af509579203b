//! The few Hessians that serve a whole path.
//!
//! A Hessian costs as much as evaluating p / 4 points, and Newton's method needs it only roughly. So each
//! serves all points near its own, and is summed over a subsample of the rows, and to few digits, while that works.
//! The constants were tuned on the tall jobs of the peer benchmark.

use celer_screening::Declined;

use crate::hessian::Hessian;
use crate::passes::Passes;
use crate::variables::{Point, Variables};

/// A Hessian serves the points whose predictors are within this share of the loss's reach from its own, in the root
/// mean square.
const RADIUS: f64 = 0.45;
/// Rounding adds about 3e-8 to each eigenvalue of a rough Hessian, on the scale of its diagonal. Steps along which it
/// curves less than this are left to exact ones.
const LEAST_ROUGH_CURVATURE: f64 = 1e-5;
/// Hessians that are kept. The one that has gone unused longest makes room.
pub(crate) const MOST_HESSIANS: usize = 12;

/// How the step to a point went, which says how near to that point its Hessian must be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LastStep {
    /// It does not matter: any Hessian will do, as the step only tells how far the solution is.
    Unknown,
    Good,
    Poor,
    /// It had to be shortened again. A rare column can move its few rows far, and the mean square hardly at all.
    Overshot,
}

/// How a Hessian was summed, from the cheapest way up.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Quality {
    /// Over a subsample, which rare columns make poor.
    #[default]
    Sampled,
    /// Over all rows to four digits, which nearly collinear columns make poor.
    Rough,
    Exact,
}

struct Entry {
    hessian: Hessian,
    point: Point,
    quality: Quality,
}

/// The Hessians, the most recently used first.
#[derive(Default)]
pub(crate) struct HessianPool {
    entries: Vec<Entry>,
    /// All below this have been seen to mislead.
    least: Quality,
}

impl HessianPool {
    /// Adds one that was summed over all rows at `point`.
    pub(crate) fn insert(&mut self, hessian: Hessian, point: Point) {
        self.insert_entry(Entry { hessian, point, quality: Quality::Exact });
    }

    fn insert_entry(&mut self, entry: Entry) {
        self.entries.truncate(MOST_HESSIANS - 1);
        self.entries.insert(0, entry);
    }

    pub(crate) fn trusts_samples(&self) -> bool {
        self.least == Quality::Sampled
    }

    /// From now on, sums all Hessians over all rows.
    pub(crate) fn distrust_samples(&mut self) {
        self.demand(Quality::Rough);
    }

    /// Whether the step `from` one point `to` another, on the Hessian last asked for, rests on digits that a rough one
    /// lacks. If so, all are exact from now on.
    pub(crate) fn distrusts_step(&mut self, from: &Point, to: &Point) -> bool {
        let Entry { hessian, quality, .. } = &self.entries[0];
        let moves = from.coef.iter().zip(&to.coef).enumerate();
        let uncancelled: f64 =
            moves.map(|(j, (a, b))| hessian.gram.column(j)[j] * (b - a) * (b - a)).sum();
        let is_misled = *quality != Quality::Exact
            && hessian.squared_distance(from, to) < LEAST_ROUGH_CURVATURE * uncancelled;
        if is_misled {
            self.demand(Quality::Exact);
        }
        is_misled
    }

    fn demand(&mut self, quality: Quality) {
        self.least = self.least.max(quality);
        self.entries.retain(|entry| entry.quality >= quality);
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
            LastStep::Unknown => f64::INFINITY,
            LastStep::Good => RADIUS,
            LastStep::Poor => RADIUS / 6.0,
            LastStep::Overshot => 0.0,
        };
        let radius = whole.sums.self_concordance().reach * share;
        let is_near = |Entry { hessian, point: own, .. }: &Entry| {
            hessian.squared_distance(own, point) <= radius * radius * hessian.total
        };
        let mut nearby = self.entries.iter().position(is_near);
        let is_sampled = |at: usize| self.entries[at].quality == Quality::Sampled;
        if last == LastStep::Poor && nearby.is_some_and(is_sampled) {
            self.distrust_samples();
            nearby = self.entries.iter().position(is_near);
        }
        if let Some(at) = nearby {
            self.entries[..=at].rotate_right(1);
        } else {
            let (passes, quality) = match (sample, self.least) {
                (Some(sample), Quality::Sampled) => (sample, Quality::Sampled),
                (_, Quality::Exact) => (whole, Quality::Exact),
                _ => (Passes { is_rough: true, ..whole }, Quality::Rough),
            };
            let products = passes.hessian(variables, std::slice::from_ref(point))?;
            let hessian = Hessian::new(variables, &products);
            self.insert_entry(Entry { hessian, point: point.clone(), quality });
        }
        Ok(&mut self.entries[0].hessian)
    }
}
