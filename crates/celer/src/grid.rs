//! The penalties of a path.

use crate::Dataset;
use crate::error::{Error, Places, check_setting, check_values, finite_from_zero};

/// More alphas than this are a mistake, and would exhaust memory before any is solved.
const MOST_ALPHAS: usize = 10_000_000;
/// The depths of the automatic grid, which are glmnet's.
const TALL_RATIO: f64 = 1e-4;
const WIDE_RATIO: f64 = 1e-2;

#[derive(Clone, Debug, PartialEq)]
enum Alphas {
    Geometric {
        n_alphas: usize,
        min_ratio: f64,
    },
    /// Geometric, to a depth that [`Grid::for_data`] settles.
    Auto {
        n_alphas: usize,
    },
    Given(Vec<f64>),
}

/// The values of alpha along a path. The default is 100 of them, down to alpha_max / 100.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid(Alphas);

impl Default for Grid {
    fn default() -> Self {
        Self::geometric(100, 1e-2)
    }
}

impl Grid {
    /// `n_alphas` values with a constant ratio, from [alpha_max](crate::Glm::alpha_max) down to
    /// `min_ratio` times that. Where alpha_max is 0, as nothing can be explained, they start at 1.
    pub fn geometric(n_alphas: usize, min_ratio: f64) -> Self {
        Self(Alphas::Geometric { n_alphas, min_ratio })
    }

    /// A geometric grid that goes as far as the data can support: to alpha_max / 10,000 with more rows
    /// than features, and otherwise to alpha_max / 100.
    pub fn auto(n_alphas: usize) -> Self {
        Self(Alphas::Auto { n_alphas })
    }

    /// These values, which are solved and returned from the largest down.
    pub fn given(alphas: Vec<f64>) -> Self {
        Self(Alphas::Given(alphas))
    }

    /// This grid, with its depth settled. Every solve starts with this.
    pub(crate) fn for_data(&self, data: &Dataset) -> Self {
        let weighted = |weights: &[f64]| weights.iter().filter(|&&weight| weight > 0.0).count();
        self.for_shape(|| data.weights.map_or(data.n_samples(), weighted) > data.n_features())
    }

    /// The same, told whether there are more rows than features.
    pub(crate) fn for_shape(&self, is_tall: impl FnOnce() -> bool) -> Self {
        let Alphas::Auto { n_alphas } = self.0 else { return self.clone() };
        Self::geometric(n_alphas, if is_tall() { TALL_RATIO } else { WIDE_RATIO })
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match &self.0 {
            &Alphas::Geometric { n_alphas, min_ratio } => {
                check_setting(
                    "n_alphas",
                    n_alphas,
                    (1..=MOST_ALPHAS).contains(&n_alphas),
                    "from 1 to 10 million",
                )?;
                check_setting(
                    "min_ratio",
                    min_ratio,
                    min_ratio > 0.0 && min_ratio <= 1.0,
                    "above 0 and at most 1",
                )
            }
            &Alphas::Auto { n_alphas } => Self::geometric(n_alphas, WIDE_RATIO).check(),
            Alphas::Given(alphas) if alphas.is_empty() => Err(Error::Empty { what: "alphas" }),
            Alphas::Given(alphas) => {
                check_values("alphas", alphas, Places::Positions, finite_from_zero)
            }
        }
    }

    /// Whether the caller chose the values.
    pub(crate) fn is_given(&self) -> bool {
        matches!(self.0, Alphas::Given(_))
    }

    /// Whether one of the values is 0, so that nothing is penalised.
    pub(crate) fn ends_at_zero(&self) -> bool {
        matches!(&self.0, Alphas::Given(alphas) if alphas.contains(&0.0))
    }

    pub(crate) fn n_alphas(&self) -> usize {
        match &self.0 {
            Alphas::Geometric { n_alphas, .. } | Alphas::Auto { n_alphas } => *n_alphas,
            Alphas::Given(alphas) => alphas.len(),
        }
    }

    /// The values, largest first.
    pub(crate) fn alphas(
        &self,
        alpha_max: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<Vec<f64>, Error> {
        match &self.0 {
            &Alphas::Geometric { n_alphas, min_ratio } => {
                let top = match alpha_max()? {
                    0.0 => 1.0,
                    f64::INFINITY => {
                        return Err(Error::Unsupported {
                            reason: "no alpha makes this model empty, so a grid must be given",
                        });
                    }
                    top => top,
                };
                let last = (n_alphas - 1).max(1) as f64;
                Ok((0..n_alphas).map(|k| top * min_ratio.powf(k as f64 / last)).collect())
            }
            Alphas::Auto { .. } => unreachable!("`for_data` has settled the depth"),
            Alphas::Given(alphas) => {
                let mut alphas = alphas.clone();
                alphas.sort_by(|a, b| b.total_cmp(a));
                Ok(alphas)
            }
        }
    }
}
