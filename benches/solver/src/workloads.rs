//! The problems of the peer benchmark's `core` suite.

use celer::{Dataset, Fit, Glm, Grid, Loss};

use crate::{Sample, simulate};

/// A model and a grid on one data set, with unit-norm columns and no intercept.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    model: &'static str,
    data: &'static str,
    n_alphas: usize,
    min_ratio: f64,
}

const fn workload(
    model: &'static str,
    data: &'static str,
    n_alphas: usize,
    min_ratio: f64,
) -> Workload {
    Workload { model, data, n_alphas, min_ratio }
}

/// `wide` and `tall` are simulated.
pub const WORKLOADS: [Workload; 14] = [
    workload("lasso", "leukemia", 10, 1e-2),
    workload("lasso", "leukemia", 100, 1e-2),
    workload("lasso", "reuters", 10, 1e-2),
    workload("lasso", "reuters", 100, 1e-2),
    workload("lasso", "news20", 1, 0.05),
    workload("lasso", "news20", 10, 1e-2),
    workload("lasso", "wide", 1, 0.05),
    workload("lasso", "wide", 100, 1e-2),
    workload("lasso", "tall", 100, 1e-3),
    workload("logreg", "leukemia", 100, 1e-2),
    workload("logreg", "reuters", 1, 0.05),
    workload("logreg", "reuters", 100, 1e-2),
    workload("logreg", "news20", 10, 1e-2),
    workload("multitask", "meg", 10, 1e-2),
];

impl Workload {
    /// The model, the data and the number of alphas.
    pub fn name(&self) -> String {
        format!("{}-{}-{}", self.model, self.data, self.n_alphas)
    }

    /// Whether it can be loaded: real data needs `CELER_DATA`.
    pub fn is_available(&self) -> bool {
        matches!(self.data, "wide" | "tall") || std::env::var_os("CELER_DATA").is_some()
    }

    /// The preprocessed data.
    pub fn load(&self) -> Sample {
        let read =
            || Sample::read(self.data).expect("CELER_DATA must name the folder of data sets");
        let sample = match self.data {
            "wide" => simulate::dense(1_000, 20_000, 0.6, 100),
            "tall" => simulate::dense(50_000, 400, 0.8, 80),
            "leukemia" => read().centred(),
            _ => read(),
        };
        sample.normalised()
    }

    /// Whether the loss is logistic rather than squared.
    pub fn is_logistic(&self) -> bool {
        self.model == "logreg"
    }

    /// The plain model, on one thread.
    pub fn glm(&self) -> Glm {
        let loss = if self.is_logistic() { Loss::Logistic } else { Loss::Squared };
        Glm::new(loss).fit_intercept(false).threads(1)
    }

    /// The workload's alphas for this model and data. A grid of one is its lower end.
    pub fn grid(&self, glm: &Glm, data: &Dataset) -> Grid {
        if self.n_alphas > 1 {
            return Grid::geometric(self.n_alphas, self.min_ratio);
        }
        Grid::given(vec![self.min_ratio * glm.alpha_max(data).expect("the problem is valid")])
    }

    /// Solves a path, and refuses to let a failure be timed as a success.
    pub fn solve(glm: &Glm, data: &Dataset, grid: &Grid) -> Vec<Fit> {
        let path = glm.path(data, grid).expect("the problem is valid");
        assert!(path.converged(), "a solve did not converge");
        path.into_fits()
    }
}
