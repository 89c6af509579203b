//! The penalties of a path.

use celer_penalties::internal::RIDGE_GRID_RATIO;

use crate::error::{Error, Places, check_setting, check_values, finite_from_zero};
use crate::{Dataset, Glm};

/// More alphas than this are a mistake, and would exhaust memory before any is solved.
const MOST_ALPHAS: usize = 10_000_000;
/// The depths of the Lasso's automatic grid, which are glmnet's.
const TALL_RATIO: f64 = 1e-4;
const WIDE_RATIO: f64 = 1e-2;
/// A search may go this many times as deep, in log alpha. By then alpha is lost in rounding or in `tol`.
const SEARCH_DEPTHS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
enum Alphas {
    Geometric {
        n_alphas: usize,
        min_ratio: f64,
    },
    /// Geometric, to a depth that [`Grid::for_path`] settles.
    Auto {
        n_alphas: usize,
    },
    Given(Vec<f64>),
}

/// A caller's rule for ending a path, as [`Grid::until`] takes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Until(pub(crate) fn(&[f64]) -> bool);

impl PartialEq for Until {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::fn_addr_eq(self.0, other.0)
    }
}

/// What ends a path early.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stops {
    pub(crate) max_features: Option<usize>,
    /// It ends with the first fit that has so many penalised blocks.
    pub(crate) enough_blocks: Option<usize>,
    pub(crate) until: Option<Until>,
    /// Whether it ends before a fit that has no finite solution, if the one before had.
    pub(crate) at_infinity: bool,
    /// Whether it ends with a fit that leaves nothing to gain.
    pub(crate) at_saturation: bool,
    /// Whether the path goes on from its warm start, which is the fit at the alpha before its first.
    pub(crate) is_resumed: bool,
}

impl Stops {
    /// Whether it may end at any alpha for the size of its support.
    pub(crate) fn limits_size(&self) -> bool {
        self.max_features.or(self.enough_blocks).is_some()
    }
}

/// The values of alpha along a path. The default is [`Grid::auto`] with 100.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    alphas: Alphas,
    /// What ends a path before its last alpha.
    pub(crate) stops: Stops,
}

impl Default for Grid {
    fn default() -> Self {
        Self::auto(100)
    }
}

impl Grid {
    fn of(alphas: Alphas) -> Self {
        Self { alphas, stops: Stops::default() }
    }

    /// `n_alphas` values with a constant ratio, from [alpha_max](crate::Glm::alpha_max) down to
    /// `min_ratio` times that. Where alpha_max is 0, as nothing can be explained, they start at 1.
    /// A path of MCP, SCAD or a relaxed fit ends before an alpha that has no finite solution.
    pub fn geometric(n_alphas: usize, min_ratio: f64) -> Self {
        Self::of(Alphas::Geometric { n_alphas, min_ratio })
    }

    /// A geometric grid that goes as far as the data need. The result's [`Ending`](crate::Ending) says why
    /// it went no further.
    ///
    /// `n_alphas` values reach alpha_max / 10,000 with more rows than features, and otherwise
    /// alpha_max / 100. A ridge part raises alpha_max, so these ends are multiplied by the l1 ratio (0.001 at
    /// least). A path ends sooner where the model is saturated or has no finite solution. A search goes on,
    /// with the same steps and past `n_alphas` if need be, until the held-out score has turned or flattened.
    pub fn auto(n_alphas: usize) -> Self {
        Self::of(Alphas::Auto { n_alphas })
    }

    /// These values, which are solved and returned from the largest down.
    pub fn given(alphas: Vec<f64>) -> Self {
        Self::of(Alphas::Given(alphas))
    }

    /// Ends a path by a rule of your own, as [saturated](crate::Ending::Saturated). After each fit, `is_done`
    /// sees the share of the deviance that each so far explains. A search ends where its path on all rows
    /// does. On an [automatic](Self::auto) grid, this replaces the usual rules.
    ///
    /// ```
    /// use celer::{Dataset, Glm, Grid, Matrix};
    ///
    /// let data = Dataset::new(Matrix::col_major(&[-1.0, 0.0, 1.0], 3, 1)?, &[-3.0, 0.0, 3.0])?;
    /// let grid = Grid::geometric(100, 1e-4).until(|shares| shares[shares.len() - 1] > 0.999);
    /// assert_eq!(Glm::default().path(&data, &grid)?.fits().len(), 39);
    /// # Ok::<(), celer::Error>(())
    /// ```
    #[must_use]
    pub fn until(self, is_done: fn(&[f64]) -> bool) -> Self {
        Self { stops: Stops { until: Some(Until(is_done)), ..self.stops }, ..self }
    }

    /// This grid for a path of `glm`, with its depth and its stops settled.
    pub(crate) fn for_path(&self, glm: &Glm, is_tall: bool) -> Self {
        // Whether a convex penalty has a finite solution does not depend on alpha.
        let at_infinity = glm.takes_rounds() && !self.is_given();
        let stops = Stops { max_features: glm.max_features, at_infinity, ..self.stops };
        let Alphas::Auto { n_alphas } = self.alphas else { return Self { stops, ..self.clone() } };
        let depth = if is_tall { TALL_RATIO } else { WIDE_RATIO };
        let grid = Self::geometric(n_alphas, depth * glm.l1_ratio.max(RIDGE_GRID_RATIO));
        Self { stops: Stops { at_saturation: self.is_auto(), ..stops }, ..grid }
    }

    /// The same for `data`.
    pub(crate) fn for_data(&self, glm: &Glm, data: &Dataset) -> Self {
        self.for_path(glm, data.n_weighted_rows() > data.n_features())
    }

    /// All the alphas that a search may come to, from those of a [path](Self::for_path).
    pub(crate) fn alphas_of_search(&self, mut alphas: Vec<f64>) -> Vec<f64> {
        if self.is_auto()
            && let [first, second, ..] = alphas[..]
        {
            let n_alphas = self.n_alphas();
            let step = second / first;
            let further = (n_alphas..SEARCH_DEPTHS * n_alphas).map(|k| first * step.powf(k as f64));
            alphas.extend(further.take_while(|alpha| alpha.is_normal()));
        }
        alphas
    }

    /// Whether the automatic rules say where it ends.
    pub(crate) fn is_auto(&self) -> bool {
        matches!(self.alphas, Alphas::Auto { .. }) && self.stops.until.is_none()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match &self.alphas {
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
        matches!(self.alphas, Alphas::Given(_))
    }

    /// Whether one of the values is 0, so that nothing is penalised.
    pub(crate) fn ends_at_zero(&self) -> bool {
        matches!(&self.alphas, Alphas::Given(alphas) if alphas.contains(&0.0))
    }

    pub(crate) fn n_alphas(&self) -> usize {
        match &self.alphas {
            Alphas::Geometric { n_alphas, .. } | Alphas::Auto { n_alphas } => *n_alphas,
            Alphas::Given(alphas) => alphas.len(),
        }
    }

    /// The values, largest first.
    pub(crate) fn alphas(
        &self,
        alpha_max: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<Vec<f64>, Error> {
        match &self.alphas {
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
            Alphas::Auto { .. } => unreachable!("`for_path` has settled the depth"),
            Alphas::Given(alphas) => {
                let mut alphas = alphas.clone();
                alphas.sort_by(|a, b| b.total_cmp(a));
                Ok(alphas)
            }
        }
    }
}
