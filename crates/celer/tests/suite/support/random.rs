//! Seeded problems.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

use super::{Case, Family, STORAGES};

/// A loss and its number of outputs.
pub type Kind = (Family, usize);

pub const LASSO: Kind = (Family::Squared, 1);
pub const LOGISTIC: Kind = (Family::Logistic, 1);
pub const HUBER: Kind = (Family::Huber(0.7), 1);
pub const POISSON: Kind = (Family::Poisson, 1);
pub const MULTITASK: Kind = (Family::Squared, 3);
pub const MULTINOMIAL: Kind = (Family::Multinomial, 3);
pub const GAMMA: Kind = (Family::Gamma, 1);
pub const TWEEDIE: Kind = (Family::Tweedie(1.3), 1);
pub const NEGATIVE_BINOMIAL: Kind = (Family::NegativeBinomial(0.6), 1);
pub const SQUARED_HINGE: Kind = (Family::SquaredHinge, 1);
pub const SQUARE_ROOT: Kind = (Family::SquareRoot, 1);
pub const QUANTILE: Kind = (Family::Quantile(0.31), 1);
/// Its targets have more than a number for each sample, so it meets the hard inputs in `cox.rs`.
pub const COX: Kind = (Family::Cox { efron: true }, 1);
pub const KINDS: [Kind; 12] = [
    LASSO,
    LOGISTIC,
    HUBER,
    POISSON,
    MULTITASK,
    MULTINOMIAL,
    GAMMA,
    TWEEDIE,
    NEGATIVE_BINOMIAL,
    SQUARED_HINGE,
    SQUARE_ROOT,
    QUANTILE,
];
pub const SINGLE_OUTPUT: [Kind; 10] = [
    LASSO,
    LOGISTIC,
    HUBER,
    POISSON,
    GAMMA,
    TWEEDIE,
    NEGATIVE_BINOMIAL,
    SQUARED_HINGE,
    SQUARE_ROOT,
    QUANTILE,
];

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub l1_ratio: f64,
    /// `None` for no groups.
    pub group_ratio: Option<f64>,
    pub positive: bool,
}

/// Every shape of penalty that goes with so many outputs.
pub fn penalties(outputs: usize) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for l1_ratio in [1.0, 0.5, 0.0] {
        for group_ratio in [None, Some(1.0), Some(0.4)] {
            shapes.extend([false, true].map(|positive| Shape { l1_ratio, group_ratio, positive }));
        }
    }
    shapes.retain(|shape| outputs == 1 || (shape.group_ratio.is_none() && !shape.positive));
    shapes
}

pub struct Draw(ChaCha8Rng);

impl Draw {
    /// Prints the seed, so that a failure names its own.
    pub fn new(seed: u64) -> Self {
        println!("seed {seed}");
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn shuffled(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<_> = (0..count).collect();
        order.shuffle(&mut self.0);
        order
    }

    /// Standard normal columns, each with the given correlation to the one before.
    pub fn design(&mut self, n: usize, p: usize, correlation: f64) -> Vec<Vec<f64>> {
        let fresh = (1.0 - correlation * correlation).sqrt();
        let mut x = vec![self.normals(n)];
        for _ in 1..p {
            x.push(
                x[x.len() - 1]
                    .iter()
                    .map(|last| correlation * last + fresh * self.normal())
                    .collect(),
            );
        }
        x
    }

    /// Zeroes all but a share `density` of the entries.
    pub fn thin(&mut self, x: &mut [Vec<f64>], density: f64) {
        for entry in x.iter_mut().flatten() {
            if !self.chance(density) {
                *entry = 0.0;
            }
        }
    }

    /// A noisy response to a few columns of `x`. The first samples hold one of each class.
    pub fn respond(&mut self, (family, outputs): Kind, x: Vec<Vec<f64>>) -> Case {
        let n = x[0].len();
        let support: Vec<_> = self.shuffled(x.len()).into_iter().take(6).collect();
        let mut score: Vec<f64> = Vec::new();
        for _ in 0..outputs {
            let coef = self.normals(support.len());
            score.extend(
                (0..n).map(|i| support.iter().zip(&coef).map(|(&j, b)| b * x[j][i]).sum::<f64>()),
            );
        }
        let spread = (score.iter().map(|z| z * z).sum::<f64>() / score.len() as f64).sqrt();
        let noisy: Vec<f64> =
            score.iter().map(|z| z / spread.max(1e-300) + 0.3 + 0.6 * self.normal()).collect();
        let likeliest = |i: usize| {
            (0..outputs).max_by(|a, b| noisy[a * n + i].total_cmp(&noisy[b * n + i])).unwrap()
        };
        let mut count = |z: f64| self.0.sample(Poisson::new(z.min(5.0).exp()).unwrap());
        let y = match family {
            Family::Squared | Family::SquareRoot => noisy.clone(),
            Family::Huber(_) | Family::Quantile(_) => {
                (0..n).map(|i| noisy[i] * if i % 9 == 8 { 8.0 } else { 1.0 }).collect()
            }
            Family::Logistic | Family::SquaredHinge => {
                (0..n).map(|i| if i < 2 { i as f64 - 0.5 } else { noisy[i] }.signum()).collect()
            }
            Family::Poisson | Family::NegativeBinomial(_) => {
                (0..n).map(|i| count(noisy[i]) + f64::from(i == 0)).collect()
            }
            Family::Multinomial => {
                (0..n).map(|i| if i < outputs { i } else { likeliest(i) } as f64).collect()
            }
            Family::Tweedie(_) => {
                (0..n).map(|i| 0.7 * (count(noisy[i]) + f64::from(i == 0))).collect()
            }
            Family::Gamma => noisy.iter().map(|z| z.min(5.0).exp()).collect(),
            Family::Cox { .. } => {
                noisy.iter().map(|z| (4.0 * (-z.max(-3.0)).exp()).ceil()).collect()
            }
        };
        let mut case = Case::new(family, x, y);
        if let Family::Cox { .. } = family {
            case.follow_up.events = (0..n).map(|i| f64::from(i % 4 < 3)).collect();
        }
        case
    }

    /// A response to independent Gaussian columns.
    pub fn gaussian(&mut self, kind: Kind, n: usize, p: usize) -> Case {
        let x = self.design(n, p, 0.0);
        self.respond(kind, x)
    }

    /// A case with zeros in X, columns of unequal scales and means, and weights on its penalty and its samples.
    pub fn weighted_in_raw_units(&mut self, kind: Kind, shape: Shape, n: usize, p: usize) -> Case {
        let mut x = self.design(n, p, 0.5);
        for column in &mut x {
            let (scale, mean) = (self.between(0.3, 3.0), self.normal());
            column.iter_mut().for_each(|entry| *entry = scale * *entry + mean);
        }
        self.thin(&mut x, 0.7);
        let mut case = self.respond(kind, x);
        self.penalise(&mut case, shape);
        self.weigh_penalty(&mut case);
        self.weigh_samples(&mut case);
        case
    }

    /// Groups are of unequal sizes, and scattered over the columns.
    pub fn penalise(&mut self, case: &mut Case, shape: Shape) {
        (case.l1_ratio, case.positive) = (shape.l1_ratio, shape.positive);
        if let Some(group_ratio) = shape.group_ratio {
            let (mut features, mut groups) = (self.shuffled(case.x.len()), Vec::new());
            while !features.is_empty() {
                groups.push(features.split_off(features.len().saturating_sub(1 + self.below(4))));
            }
            (case.groups, case.group_ratio) = (Some(groups), group_ratio);
        }
    }

    /// Unequal penalty weights; given enough terms, the first is 0 and the second infinite.
    pub fn weigh_penalty(&mut self, case: &mut Case) {
        let count = case.groups.as_ref().map_or(case.x.len(), Vec::len);
        let mut weights: Vec<_> = (0..count).map(|_| self.between(0.5, 2.0)).collect();
        if let [free, excluded, _, ..] = &mut weights[..] {
            (*free, *excluded) = (0.0, f64::INFINITY);
        }
        case.penalty_weights = Some(weights);
    }

    /// Bounds of every sort, many of which cut into the fit at `alpha`.
    pub fn bound(&mut self, case: &mut Case, alpha: f64) {
        case.positive = false;
        let (p, coef) = (case.x.len(), case.try_fit(&case.glm().tol(1e-3), alpha).unwrap().coef());
        let mut side = |j: usize| {
            let size = coef[j..].iter().step_by(p).fold(0.0, |size, b| b.abs().max(size));
            let length = case.x[j].iter().fold(0.0, |length, x| x.hypot(length));
            let near = self.between(0.2, 0.9) * if size > 0.0 { size } else { 1.0 / length };
            self.pick(&[near, near, near, near, 0.0, 1e3 * near, 1e30, f64::INFINITY])
        };
        let bounds = (0..p).map(|j| (-side(j), side(j))).collect();
        case.bounds = Some(bounds);
    }

    /// Unequal sample weights, every seventh of them 0.
    pub fn weigh_samples(&mut self, case: &mut Case) {
        let weight = |i| if i % 7 == 6 { 0.0 } else { self.between(0.2, 3.0) };
        case.sample_weights = Some((0..case.n).map(weight).collect());
    }

    pub fn shift(&mut self, case: &mut Case) {
        case.offset = Some((0..case.n * case.outputs).map(|_| 0.4 * self.normal()).collect());
    }

    /// Any penalty, settings and storage.
    pub fn vary(&mut self, case: &mut Case) {
        if self.chance(0.7) {
            let shape = self.pick(&penalties(case.outputs));
            self.penalise(case, shape);
        }
        for extra in [Self::weigh_penalty, Self::weigh_samples, Self::shift] {
            if self.chance(0.4) {
                extra(self, case);
            }
        }
        (case.intercept, case.standardize) = (self.chance(0.6), self.chance(0.3));
        case.storage = self.pick(&STORAGES);
    }

    /// Any small problem, with enough samples that its unpenalised columns separate no classes.
    pub fn anything(&mut self) -> Case {
        let (n, p) = (50 + self.below(30), 3 + self.below(90));
        let correlation = self.pick(&[0.0, 0.6, 0.95]);
        let mut x = self.design(n, p, correlation);
        let density = self.pick(&[1.0, 0.6]);
        self.thin(&mut x, density);
        let kind = self.pick(&KINDS);
        let mut case = self.respond(kind, x);
        self.vary(&mut case);
        case
    }
}

/// One Gaussian problem for each loss, in each storage.
pub fn every_kind(seed: u64, n: usize, p: usize) -> impl Iterator<Item = Case> {
    KINDS
        .into_iter()
        .flat_map(move |kind| Draw::new(seed).gaussian(kind, n, p).stored().collect::<Vec<_>>())
}

impl Case {
    /// An alpha at `ratio` of the way from no penalty to a strong one, ridge included.
    pub fn alpha(&self, ratio: f64) -> f64 {
        let lasso =
            self.with(|case| (case.l1_ratio, case.positive, case.bounds) = (1.0, false, None));
        ratio * lasso.alpha_max()
    }
}
