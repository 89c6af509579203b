//! Solves a problem as a conic program, with Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::{Case, Family, PartialLikelihood};

/// What an interior-point method reaches, relative to the null objective.
pub const ACCURACY: f64 = 1e-6;

/// A constant plus multiples of variables.
#[derive(Clone, Default)]
struct Affine(f64, Vec<(usize, f64)>);

impl Affine {
    fn constant(value: f64) -> Self {
        Self(value, Vec::new())
    }

    fn plus(&self, factor: f64, other: &Self) -> Self {
        let scaled = other.1.iter().map(|&(variable, weight)| (variable, factor * weight));
        Self(self.0 + factor * other.0, self.1.iter().copied().chain(scaled).collect())
    }

    fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    fn at(&self, point: &[f64]) -> f64 {
        self.0 + self.1.iter().map(|&(variable, weight)| weight * point[variable]).sum::<f64>()
    }
}

#[derive(Default)]
struct Program {
    /// Each variable v costs `linear v + quadratic v² / 2`.
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    fn variable(&mut self, linear: f64, quadratic: f64) -> Affine {
        self.linear.push(linear);
        self.quadratic.push(quadratic);
        Affine(0.0, vec![(self.linear.len() - 1, 1.0)])
    }

    fn require(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    fn cost(&mut self, linear: f64, quadratic: f64, of: &Affine) {
        let copy = self.variable(linear, quadratic);
        self.require(SupportedConeT::ZeroConeT(1), [copy.plus(-1.0, of)]);
    }

    fn cost_norm(&mut self, weight: f64, of: &[Affine]) {
        if weight > 0.0 && !of.is_empty() {
            let bound = self.variable(weight, 0.0);
            if let [one] = of {
                self.require(
                    SupportedConeT::NonnegativeConeT(2),
                    [-1.0, 1.0].map(|sign| bound.plus(sign, one)),
                );
            } else {
                self.require(
                    SupportedConeT::SecondOrderConeT(of.len() + 1),
                    [&[bound], of].concat(),
                );
            }
        }
    }

    /// A variable that is at least `exp(of)`.
    fn cost_exp(&mut self, weight: f64, of: Affine) -> Affine {
        let bound = self.variable(weight, 0.0);
        self.require(
            SupportedConeT::ExponentialConeT(),
            [of, Affine::constant(1.0), bound.clone()],
        );
        bound
    }

    fn cost_log_sum_exp(&mut self, weight: f64, of: &[Affine]) {
        let bound = self.variable(weight, 0.0);
        let mut room = Affine::constant(1.0);
        for z in of {
            room = room.plus(-1.0, &self.cost_exp(0.0, z.plus(-1.0, &bound)));
        }
        self.require(SupportedConeT::NonnegativeConeT(1), [room]);
    }

    fn cost_loss(&mut self, family: Family, share: f64, y: &[f64], z: &[Affine]) {
        let miss = |k: usize| Affine::constant(y[k]).plus(-1.0, &z[k]);
        match family {
            Family::Cox { .. } | Family::SquareRoot => {}
            Family::Quantile(tau) => {
                self.cost_norm(share / 2.0, &[miss(0)]);
                self.cost(share * (tau - 0.5), 0.0, &miss(0));
            }
            Family::Squared => (0..y.len()).for_each(|k| self.cost(0.0, share, &miss(k))),
            Family::Huber(delta) => {
                let near = self.variable(0.0, share);
                self.cost_norm(share * delta, &[miss(0).plus(-1.0, &near)]);
            }
            Family::Logistic => self.cost_log_sum_exp(share, &[Affine::default(), z[0].clone()]),
            Family::Poisson => drop(self.cost_exp(share, z[0].clone())),
            Family::Multinomial => self.cost_log_sum_exp(share, z),
            Family::Gamma => {
                self.cost(share, 0.0, &z[0]);
                self.cost_exp(share * y[0], z[0].times(-1.0));
            }
            Family::Tweedie(k) => {
                self.cost_exp(share / (2.0 - k), z[0].times(2.0 - k));
                if y[0] > 0.0 {
                    self.cost_exp(share * y[0] / (k - 1.0), z[0].times(1.0 - k));
                }
            }
            Family::NegativeBinomial(d) => {
                let log_odds = Affine::constant(d.ln()).plus(1.0, &z[0]);
                self.cost_log_sum_exp(share * (y[0] + 1.0 / d), &[Affine::default(), log_odds]);
                self.cost(-share * y[0], 0.0, &z[0]);
            }
            Family::SquaredHinge => {
                let slack = self.variable(0.0, 2.0 * share);
                let margin = Affine::constant(-1.0).plus(2.0 * y[0] - 1.0, &z[0]);
                self.require(SupportedConeT::NonnegativeConeT(1), [margin.plus(1.0, &slack)]);
            }
        }
        if matches!(family, Family::Logistic | Family::Poisson | Family::Multinomial) {
            y.iter().zip(z).for_each(|(y, z)| self.cost(-share * y, 0.0, z));
        }
    }

    fn solve(&self) -> Vec<f64> {
        let size = self.linear.len();
        let diagonal = || (0..size).collect();
        let p = CscMatrix::new_from_triplets(
            size,
            size,
            diagonal(),
            diagonal(),
            self.quadratic.clone(),
        );
        let entries = self
            .rows
            .iter()
            .enumerate()
            .flat_map(|(i, row)| row.1.iter().map(move |&(j, a)| (i, j, -a)));
        let (rows, columns, values) = entries.collect();
        let a = CscMatrix::new_from_triplets(self.rows.len(), size, rows, columns, values);
        let b: Vec<_> = self.rows.iter().map(|row| row.0).collect();
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            ..Default::default()
        };
        let mut solver =
            DefaultSolver::new(&p, &self.linear, &a, &b, &self.cones, settings).unwrap();
        solver.solve();
        let status = solver.solution.status;
        assert!(
            matches!(status, SolverStatus::Solved | SolverStatus::AlmostSolved),
            "Clarabel: {status:?}"
        );
        solver.solution.x
    }
}

/// The objective of Clarabel's coefficients: never below the optimum, and within `ACCURACY` of it.
pub fn optimum(case: &Case, alpha: f64) -> f64 {
    let (checker, p, q) = (case.checker(), case.x.len(), case.outputs);
    let mut program = Program::default();
    let mut coef = vec![Affine::default(); p * q];
    for term in case.terms(p, alpha).iter().filter(|term| !term.excluded) {
        let mut block = Vec::new();
        for &j in term.features.iter().filter(|&&j| checker.scale(j) > 0.0) {
            for k in 0..q {
                let penalised = program.variable(0.0, term.ridge);
                program.cost_norm(term.l1, std::slice::from_ref(&penalised));
                let (lower, upper) = case.interval(j);
                for (sign, bound) in [(1.0, -lower), (-1.0, upper)] {
                    // A conic solver cannot scale a bound that stands for infinity.
                    if bound < 1e9 {
                        let room =
                            Affine::constant(bound * checker.scale(j)).plus(sign, &penalised);
                        program.require(SupportedConeT::NonnegativeConeT(1), [room]);
                    }
                }
                coef[k * p + j] = penalised.times(1.0 / checker.scale(j));
                block.push(penalised);
            }
        }
        program.cost_norm(term.l2, &block);
    }
    let (cox, mut predictors) = (PartialLikelihood::of(case), vec![Affine::default(); case.n]);
    let intercept: Vec<_> = (0..q)
        .map(|_| {
            if case.intercept && cox.is_none() {
                program.variable(0.0, 0.0)
            } else {
                Affine::default()
            }
        })
        .collect();

    for (i, share) in case.shares().into_iter().enumerate().filter(|(_, share)| *share > 0.0) {
        let mut predictor = |k: usize| {
            let base = Affine::constant(case.offset_at(i, k)).plus(1.0, &intercept[k]);
            let sum = (0..p).fold(base, |sum, j| sum.plus(case.x[j][i], &coef[k * p + j]));
            let z = program.variable(0.0, 0.0);
            program.require(SupportedConeT::ZeroConeT(1), [sum.plus(-1.0, &z)]);
            z
        };
        let z: Vec<_> = (0..q).map(&mut predictor).collect();
        let y: Vec<_> = (0..q).map(|k| case.target(i, k)).collect();
        program.cost_loss(case.family, share, &y, &z);
        predictors[i] = z[0].clone();
    }
    if case.family == Family::SquareRoot {
        let miss = |(i, share): (usize, f64)| {
            Affine::constant(case.y[i]).plus(-1.0, &predictors[i]).times(share.sqrt())
        };
        program.cost_norm(1.0, &Vec::from_iter(case.shares().into_iter().enumerate().map(miss)));
    }
    if let Some(cox) = cox {
        for (weight, rows) in cox.terms {
            let risk = |&(j, log): &(usize, f64)| Affine::constant(log).plus(1.0, &predictors[j]);
            program.cost_log_sum_exp(weight, &Vec::from_iter(rows.iter().map(risk)));
        }
        cox.events.iter().zip(&predictors).for_each(|(event, z)| program.cost(-event, 0.0, z));
    }

    let point = program.solve();
    let within = |b: f64, (lower, upper): (f64, f64)| b.clamp(lower, upper);
    let coef: Vec<_> =
        (0..p * q).map(|at| within(coef[at].at(&point), case.interval(at % p))).collect();
    let intercept: Vec<_> = intercept.iter().map(|b| b.at(&point)).collect();
    checker.objective(&coef, &intercept, alpha)
}

/// Holds `fit`, converged or not, to what its gap promises about `optimum`.
#[track_caller]
pub fn assert_brackets(fit: &celer::Fit, optimum: f64) {
    let (primal, dual, null) = (fit.objective(), fit.dual_objective(), fit.null_objective());
    assert!(
        dual <= optimum + 1e-11 * (null + optimum.abs()),
        "dual {dual:e} above Clarabel's {optimum:e}"
    );
    assert!(optimum <= primal + ACCURACY * null, "Clarabel's {optimum:e} is far above {primal:e}");
}
