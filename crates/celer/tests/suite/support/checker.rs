//! Recomputes a certificate from its definition, with no code of the solvers'.
//!
//! For shares w and offsets o, the dual objective is
//! `-Σ w_i loss_i*(-θ_i / w_i) - θᵀo - penalty*(Xᵀθ)`, with `Σ θ_i = 0` under an intercept.

use celer::{Fit, Status};

use super::cox::PartialLikelihood;
use super::losses::DOMAIN_ROUNDING;
use super::problem::{Family, Problem, Term};

/// What rounding may do to an objective, relative to its size plus the null model's.
const OBJECTIVE_ROUNDING: f64 = 1e-12;
/// What rounding may leave of a violated constraint on `x_jᵀθ`, relative to `‖x_j‖ ‖θ‖`.
const CONSTRAINT_ROUNDING: f64 = 1e-11;

/// A column's (row, value) pairs.
pub type Entries = Vec<(usize, f64)>;

/// A sum of products in twice the working precision, so that cancellation cannot fool the judge.
#[derive(Clone, Copy, Default)]
pub(super) struct Exact {
    high: f64,
    low: f64,
}

impl Exact {
    pub(super) fn plus(self, a: f64, b: f64) -> Self {
        let product = a * b;
        let high = self.high + product;
        let taken = high - self.high;
        let lost = (self.high - (high - taken)) + (product - taken);
        Self { high, low: self.low + lost + a.mul_add(b, -product) }
    }

    pub(super) fn value(self) -> f64 {
        self.high + self.low
    }

    fn dot(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
        pairs.fold(Self::default(), |sum, (a, b)| sum.plus(a, b)).value()
    }
}

pub fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::hypot)
}

/// The most that `Σ excess · b - l2 ‖b‖ - ridge ‖b‖² / 2` can be, for each b from 0 to its bound. The best b
/// is a multiple of the excesses, cut off at the bounds, and the multiple is found by bisection.
fn bounded_conjugate(entries: &[(f64, f64)], term: &Term) -> f64 {
    let point =
        |log: f64| entries.iter().map(move |&(excess, bound)| (log.exp() * excess).min(bound));
    let (mut low, mut high) = (-200.0, 200.0);
    for _ in 0..70 {
        let middle = 0.5 * (low + high);
        let is_short = term.ridge + term.l2 / norm(point(middle)) < f64::exp(-middle);
        *(if is_short { &mut low } else { &mut high }) = middle;
    }
    let (gain, length) =
        (point(low).zip(entries).map(|(b, e)| b * e.0).sum::<f64>(), norm(point(low)));
    (gain - (term.l2 + term.ridge * length / 2.0) * length).max(0.0)
}

macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        // Written so that a NaN fails.
        match $holds {
            true => {}
            false => return Err(format!($($message)+)),
        }
    };
}

struct Feature {
    entries: Entries,
    mean: f64,
    norm: f64,
    /// The norm once an intercept, if there is one, has taken the mean.
    spread: f64,
    /// What the penalty multiplies the coefficient by; 0 marks a column that must stay out.
    scale: f64,
}

impl Feature {
    fn new(entries: Entries, shares: &[f64], problem: &Problem) -> Self {
        let mean = Exact::dot(entries.iter().map(|&(i, x)| (shares[i], x)));
        let mut scale = 1.0;
        if problem.standardize {
            let mut column = vec![0.0; shares.len()];
            entries.iter().for_each(|&(i, x)| column[i] = x);
            let seen = || column.iter().zip(shares).filter(|(_, share)| **share > 0.0);
            let constant = seen().zip(seen().skip(1)).all(|(a, b)| a.0 == b.0);
            scale = if constant { 0.0 } else { norm(seen().map(|(x, w)| w.sqrt() * (x - mean))) };
        }
        let around = |centre: f64| {
            let stored =
                entries.iter().filter(|entry| shares[entry.0] > 0.0).map(|entry| entry.1 - centre);
            norm(stored.chain([centre * ((shares.len() - entries.len()) as f64).sqrt()]))
        };
        let (norm, spread) = (around(0.0), around(if problem.intercept { mean } else { 0.0 }));
        Self { entries, mean, norm, spread, scale }
    }

    /// How far `x_jᵀθ` may pass its bound, for a θ of norm 1.
    fn leeway(&self) -> f64 {
        (CONSTRAINT_ROUNDING * self.spread + 8.0 * f64::EPSILON * self.norm) / self.scale
    }
}

pub struct Checker<'a> {
    problem: &'a Problem,
    features: Vec<Feature>,
    shares: Vec<f64>,
    targets: Vec<Vec<f64>>,
    cox: Option<PartialLikelihood>,
    /// The null model's loss above the saturated model's.
    pub null_objective: f64,
}

impl<'a> Checker<'a> {
    pub fn new(problem: &'a Problem, columns: impl IntoIterator<Item = Entries>) -> Self {
        let shares = problem.shares();
        let feature = |entries| Feature::new(entries, &shares, problem);
        let features = columns.into_iter().map(feature).collect();
        let target = |i| (0..problem.outputs).map(|k| problem.target(i, k)).collect();
        let targets = (0..problem.n).map(target).collect();
        let cox = PartialLikelihood::of(problem);
        let mut checker = Self { problem, features, shares, targets, cox, null_objective: 0.0 };
        let null = checker.predictors(&[], &checker.null_intercept());
        checker.null_objective = checker.deviance_at(&null) / 2.0;
        checker
    }

    pub fn scale(&self, feature: usize) -> f64 {
        self.features[feature].scale
    }

    /// The mean over the samples that have any weight.
    fn mean(&self, of: impl Fn(usize) -> f64) -> f64 {
        let weighted = self.shares.iter().enumerate().filter(|(_, share)| **share > 0.0);
        weighted.map(|(i, share)| share * of(i)).sum()
    }

    /// One row a sample. `coef` runs output after output, and is empty for the null model.
    pub fn predictors(&self, coef: &[f64], intercept: &[f64]) -> Vec<Vec<f64>> {
        let p = self.features.len();
        let start =
            |i, k| Exact::default().plus(intercept[k], 1.0).plus(self.problem.offset_at(i, k), 1.0);
        let mut sums: Vec<Vec<_>> = (0..self.problem.n)
            .map(|i| (0..intercept.len()).map(|k| start(i, k)).collect())
            .collect();
        for (at, &beta) in coef.iter().enumerate().filter(|(_, beta)| **beta != 0.0) {
            for &(i, x) in &self.features[at % p].entries {
                sums[i][at / p] = sums[i][at / p].plus(x, beta);
            }
        }
        sums.into_iter().map(|row| row.into_iter().map(Exact::value).collect()).collect()
    }

    /// Twice the mean loss above the saturated model's.
    pub fn deviance_at(&self, z: &[Vec<f64>]) -> f64 {
        if let Some(cox) = &self.cox {
            return 2.0 * (cox.evaluate(&z.concat()).0 - cox.infimum);
        }
        let (family, y) = (self.problem.family, &self.targets);
        if family == Family::SquareRoot {
            return 2.0 * self.root_mean_square(|i| y[i][0] - z[i][0]);
        }
        2.0 * self.mean(|i| family.value(&y[i], &z[i]) - family.saturated(&y[i]))
    }

    fn root_mean_square(&self, of: impl Fn(usize) -> f64) -> f64 {
        let weighted = self.shares.iter().enumerate().filter(|(_, share)| **share > 0.0);
        norm(weighted.map(|(i, share)| share.sqrt() * of(i)))
    }

    fn null_intercept(&self) -> Vec<f64> {
        let (family, y) = (self.problem.family, &self.targets);
        let mut intercept = vec![0.0; self.problem.outputs];
        if !self.problem.intercept || self.cox.is_some() {
            return intercept;
        }
        let slope = |intercept: &[f64], k| {
            let z = self.predictors(&[], intercept);
            self.mean(|i| family.residual(&y[i], &z[i], k))
        };
        if !matches!(family, Family::Squared | Family::Poisson | Family::Multinomial) {
            // Bisection, between the best intercepts of single samples.
            let has_link = !(matches!(family, Family::Huber(_)) || family.has_kinks());
            let margin = if has_link { 50.0 } else { 0.0 };
            let link = |y: f64| if margin > 0.0 && y > 0.0 { y.ln() } else { y };
            let centres =
                || (0..self.problem.n).map(|i| link(y[i][0]) - self.problem.offset_at(i, 0));
            let mut low = centres().fold(f64::MAX, f64::min) - margin;
            let mut high = centres().fold(f64::MIN, f64::max) + margin;
            for _ in 0..90 {
                intercept[0] = (low + high) / 2.0;
                *(if slope(&intercept, 0) > 0.0 { &mut low } else { &mut high }) = intercept[0];
            }
            return intercept;
        }
        intercept[0] = -self.problem.offset_at(0, 0);
        // Matching each output's mean is exact, but classes move one another and need repeats.
        for _ in 0..if family == Family::Multinomial { 40 } else { 2 } {
            for k in 0..intercept.len() {
                let (short, wanted) = (slope(&intercept, k), self.mean(|i| y[i][k]));
                intercept[k] +=
                    if family == Family::Squared { short } else { -(-short / wanted).ln_1p() };
            }
        }
        intercept
    }

    /// The coefficients of a term as the penalty sees them.
    fn block(&self, term: &Term, coef: &[f64]) -> Vec<f64> {
        let rows = coef.chunks(self.features.len());
        rows.flat_map(|row| term.features.iter().map(|&j| row[j] * self.scale(j))).collect()
    }

    pub fn objective(&self, coef: &[f64], intercept: &[f64], alpha: f64) -> f64 {
        let z = self.predictors(coef, intercept);
        let penalty = |term: &Term| {
            let block = self.block(term, coef);
            let (sum, length) = (block.iter().map(|b| b.abs()).sum::<f64>(), norm(block));
            term.l1 * sum + (term.l2 + term.ridge * length / 2.0) * length
        };
        let terms = self.problem.terms(self.features.len(), alpha);
        let loss = match &self.cox {
            Some(cox) => cox.evaluate(&z.concat()).0,
            None if self.problem.family == Family::SquareRoot => self.deviance_at(&z) / 2.0,
            None => self.mean(|i| self.problem.family.value(&self.targets[i], &z[i])),
        };
        loss + terms.iter().map(penalty).sum::<f64>()
    }

    /// `x_jᵀθ` for each output, on the penalty's scale. An intercept makes centring free.
    fn correlations(&self, j: usize, theta: &[f64], sums: &[f64]) -> Vec<f64> {
        let Feature { entries, mean, scale, .. } = &self.features[j];
        let shift = if self.problem.intercept { -mean } else { 0.0 };
        let dot = |(theta, &sum): (&[f64], _)| {
            let terms = entries.iter().map(|&(i, x)| (x, theta[i]));
            let (raw, product) =
                (Exact::dot(terms.clone()), Exact::dot(terms.chain([(shift, sum)])));
            // A product that a few dozen roundings of each entry would make 0 counts as 0. So does the
            // sum of θ, which makes the centred and the raw product the same one.
            let size: f64 = entries.iter().map(|&(i, x)| (x * theta[i]).abs()).sum();
            let rounding = (32.0 + (entries.len() as f64).sqrt()) * f64::EPSILON * size;
            let product = if raw.abs() < product.abs() { raw } else { product };
            // No sum in `f64` knows any product to better than a few roundings, and a ridge would charge for those.
            let known = (product.abs() - 4.0 * f64::EPSILON * size).copysign(product);
            if product.abs() <= rounding { 0.0 } else { known / scale }
        };
        theta.chunks(self.problem.n).zip(sums).map(dot).collect()
    }

    /// The dual objective at `theta`, or the constraint that it breaks.
    pub fn dual_objective(&self, theta: &[f64], alpha: f64) -> Result<f64, String> {
        self.dual_objective_near(theta, alpha, &[])
    }

    /// The same, where a conjugate that must be searched for starts from the fit of `coef`.
    fn dual_objective_near(&self, theta: &[f64], alpha: f64, coef: &[f64]) -> Result<f64, String> {
        let Problem { n, outputs, family, .. } = *self.problem;
        require!(theta.len() == n * outputs, "the dual point has {} entries", theta.len());
        let size = norm(theta.iter().copied());
        let sums: Vec<_> =
            theta.chunks(n).map(|theta| Exact::dot(theta.iter().map(|&t| (t, 1.0)))).collect();
        let centred =
            sums.iter().all(|sum| sum.abs() <= CONSTRAINT_ROUNDING * size * (n as f64).sqrt());
        require!(centred || !self.problem.intercept, "the dual point sums to {sums:?}, not 0");

        let start = || self.predictors(coef, &[0.0]).concat();
        let mut value = self.cox.as_ref().map_or(0.0, |cox| cox.dual_value(theta, start()));
        require!(value.is_finite(), "the dual point is outside the domain");
        if family == Family::SquareRoot {
            let radius = self.root_mean_square(|i| theta[i] / self.shares[i]);
            require!(radius <= 1.0 + DOMAIN_ROUNDING, "a radius of {radius} is outside the domain");
        }
        for (i, &share) in self.shares.iter().enumerate() {
            let row = || (0..outputs).map(|k| theta[k * n + i]);
            if share == 0.0 {
                require!(norm(row()) == 0.0, "sample {i} has no weight but a dual value");
                continue;
            }
            let residual: Vec<_> = row().map(|theta| theta / share).collect();
            let conjugate = if self.cox.is_some() {
                0.0
            } else {
                family.conjugate(&self.targets[i], &residual)
            };
            require!(conjugate.is_finite(), "{residual:?} is outside the domain of sample {i}");
            let offset: f64 =
                row().enumerate().map(|(k, t)| t * self.problem.offset_at(i, k)).sum();
            value -= share * conjugate + offset;
        }
        for term in
            self.problem.terms(self.features.len(), alpha).iter().filter(|term| !term.excluded)
        {
            let live = || term.features.iter().copied().filter(|&j| self.scale(j) > 0.0);
            // Each correlation beyond the ℓ1 term, with the size of the bound on its side.
            let mut entries = vec![];
            for j in live() {
                let (lower, upper) = self.problem.interval(j);
                for c in self.correlations(j, theta, &sums) {
                    let bound = self.scale(j) * if c < 0.0 { -lower } else { upper };
                    entries.extend((bound > 0.0).then_some(((c.abs() - term.l1).max(0.0), bound)));
                }
            }
            let allowed = size * norm(live().map(|j| self.features[j].leeway()));
            let open = entries.iter().filter(|entry| entry.1.is_infinite());
            let excess = (norm(open.clone().map(|entry| entry.0)) - term.l2).max(0.0);
            let is_bounded = open.count() < entries.len();
            if is_bounded {
                // Rounding is forgiven, as it is for a constraint, or a distant bound would magnify it.
                entries.iter_mut().for_each(|entry| entry.0 = (entry.0 - allowed).max(0.0));
                value -= bounded_conjugate(&entries, term);
            }
            if term.ridge > 0.0 {
                value -= if is_bounded { 0.0 } else { excess * (excess / term.ridge) / 2.0 };
            } else {
                let (features, bound) = (&term.features, term.l1 + term.l2);
                require!(excess <= allowed, "features {features:?} exceed {bound:e} by {excess:e}");
            }
        }
        Ok(value)
    }

    /// How far two honest evaluations of the objectives of `fit` can differ.
    pub fn rounding(&self, fit: &Fit) -> f64 {
        let (coef, p) = (fit.coef(), self.features.len());
        let z = self.predictors(&coef, fit.model().intercept());
        let squared =
            |i: usize, k| self.problem.family.residual(&self.targets[i], &z[i], k).powi(2);
        let slope = match self.cox {
            Some(_) => 1.0,
            None if self.problem.family.has_kinks() => 1.0,
            None => self.mean(|i| (0..self.problem.outputs).map(|k| squared(i, k)).sum()).sqrt(),
        };
        // Large terms that cancel in the predictor leave their last bits behind.
        let terms: f64 =
            coef.iter().enumerate().map(|(at, b)| b.abs() * self.features[at % p].norm).sum();
        let terms =
            terms / (self.problem.n as f64).sqrt() + norm(fit.model().intercept().iter().copied());
        let blur = 16.0 * f64::EPSILON * terms;
        OBJECTIVE_ROUNDING * (self.null_objective + fit.objective().abs()) + blur * (slope + blur)
    }

    /// Checks all that `fit` claims; its dual objective only if it has the dual point.
    pub fn judge(&self, fit: &Fit) -> Result<(), String> {
        let (coef, intercept, p) = (fit.coef(), fit.model().intercept(), self.features.len());
        require!(coef.len() == p * self.problem.outputs, "{} coefficients", coef.len());
        require!(
            coef.iter().chain(intercept).all(|b| b.is_finite()),
            "a coefficient is not finite"
        );
        for (at, b) in coef.iter().enumerate() {
            let (lower, upper) = self.problem.interval(at % p);
            require!((lower..=upper).contains(b), "coefficient {at} is {b:e}, beyond its bounds");
        }
        if self.cox.is_some() {
            let terms = || self.features.iter().zip(&coef).map(|(x, b)| x.mean * b);
            let (at_mean, size) = (terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
            let risk = (at_mean + intercept[0]).exp();
            require!(risk.ln().abs() <= 1e-7 * (size + 1.0), "the mean row's risk is {risk:e}");
        } else {
            require!(
                self.problem.intercept || intercept.iter().all(|&b| b == 0.0),
                "it has an intercept"
            );
        }
        for term in self.problem.terms(p, fit.alpha()) {
            for &j in term.features.iter().filter(|&&j| term.excluded || self.scale(j) == 0.0) {
                require!(coef.chunks(p).all(|row| row[j] == 0.0), "feature {j} should be left out");
            }
        }

        let (rounding, null) = (self.rounding(fit), self.null_objective);
        let agree = |name: &str, claimed: f64, found: f64, slack: f64| {
            require!(
                (claimed - found).abs() <= slack,
                "{name}: claimed {claimed:e}, found {found:e}"
            );
            Ok(())
        };
        agree("null objective", fit.null_objective(), null, 1e-7 * null + rounding)?;
        let (gap, primal) = (fit.gap(), self.objective(&coef, intercept, fit.alpha()));
        require!(gap >= 0.0 && gap.is_finite(), "the gap is {gap:e}");
        agree("gap", gap, fit.objective() - fit.dual_objective(), rounding)?;
        // Either objective may be rounded outwards, at the gap's expense, but never inwards.
        if let Some(theta) = fit.dual_point() {
            agree("objective", fit.objective(), primal, rounding)?;
            let (claimed, dual) =
                (fit.dual_objective(), self.dual_objective_near(theta, fit.alpha(), &coef)?);
            require!(
                claimed <= dual + rounding,
                "dual objective: claimed {claimed:e}, found {dual:e}"
            );
        } else {
            require!(
                primal <= fit.objective() + rounding,
                "objective: claimed {:e}, found {primal:e}",
                fit.objective()
            );
        }
        let met = gap <= self.problem.tol * null + rounding;
        require!(
            met || fit.status() != Status::Converged,
            "converged at a gap of {gap:e}, null {null:e}"
        );
        Ok(())
    }

    /// Holds the gap of `fit` to a rival point. Both objectives come from predictors in twice the working
    /// precision, and no dual point is looked at, so nothing is taken for the rounding of a product.
    #[track_caller]
    pub fn assert_not_beaten(&self, fit: &Fit, coef: &[f64], intercept: &[f64]) {
        let own = self.objective(&fit.coef(), fit.intercept(), fit.alpha());
        let gain = own - self.objective(coef, intercept, fit.alpha());
        assert!(
            gain <= fit.gap() + OBJECTIVE_ROUNDING * (self.null_objective + own.abs()),
            "a rival is better by {gain:e}, where the gap is {:e} ({:?})",
            fit.gap(),
            fit.status()
        );
    }

    #[track_caller]
    pub fn certify(&self, fit: &Fit) {
        if let Err(fault) = self.judge(fit) {
            panic!("false certificate at alpha {:e} ({:?}): {fault}", fit.alpha(), fit.status());
        }
    }

    #[track_caller]
    pub fn certify_converged(&self, fit: &Fit) {
        self.certify(fit);
        let (alpha, gap) = (fit.alpha(), fit.gap() / self.null_objective);
        assert_eq!(
            fit.status(),
            Status::Converged,
            "at alpha {alpha:e}, with a relative gap of {gap:e}"
        );
    }
}
