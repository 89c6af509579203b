//! Fast sparse generalized linear models, each with a proof of optimality.
//!
//! [`Glm`] describes a model, and fits it to a [`Dataset`] at one penalty, along a path, or by
//! cross-validation. Every [`Fit`] carries a duality gap, which bounds how far its objective is
//! from the best possible.
//!
//! ```
//! use celer::{Dataset, Glm, Loss, Matrix};
//!
//! let x = Matrix::row_major(&[1.0, 0.5, 2.0, -0.5, 3.0, 0.0, 4.0, 0.5], 4, 2)?;
//! let data = Dataset::new(x, &[2.0, 4.0, 6.0, 8.0])?;
//! let fit = Glm::new(Loss::Squared).fit(&data, 0.1)?;
//! assert!(fit.converged() && fit.gap() <= 1e-6 * fit.null_objective());
//! assert_eq!(fit.model().support(), [0]);
//! println!("{:?}", fit.predict(x)?);
//! # Ok::<(), celer::Error>(())
//! ```
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Pass data | [`Matrix`], [`SparseMatrix`], [`Dataset`], [`Precomputed`] |
//! | Choose a model | [`Glm`], [`Loss`], [`PenaltyKind`] |
//! | Choose alpha | [`Grid`], [`Path`], [`Ending`], [`CrossValidation`], [`Score`], [`CvResult`] |
//! | Read a result, and predict | [`Fit`], [`Status`], [`Model`] |
//! | Judge a model and its features | [`Glm::validate`], [`Glm::select_stably`], [`Glm::debias`], [`Glm::degrees_of_freedom`] |
//! | Watch or cancel a solve | [`Glm::fit_observed`], [`Step`], [`Progress`] |
//! | See how it was solved | [`Routes`], [`Work`] |
//! | Run the paper's methods | [`Method`], [`Paper`] |
//! | Bring your own loss, penalty or storage | [`PointwiseLoss`], [`Penalty`], [`Design`] |
//! | Prove, speed up or drive a solver of your own | [`Certifier`], [`Extrapolator`], [`Glm::path_with_solver`] |
//!
//! # Layout
//!
//! X has n rows, the samples, and p columns, the features. With q outputs (tasks or classes), an
//! array holds one output after another: targets, offsets, predictions and dual points in runs of
//! n, and dense coefficients in runs of p. Only [`Model::support_coef`] goes feature by feature.
//!
//! # Features
//!
//! `serde` makes [`Model`] serialisable. `ndarray` turns that crate's views into a [`Matrix`].

mod absent;
mod after;
mod bounds;
mod by_columns;
mod by_rows;
mod column_problem;
mod cutoff;
mod cv;
mod dataset;
mod ending;
mod error;
mod explain;
mod fit;
mod fitting;
mod glm;
mod grid;
mod hazards;
mod many_fits;
mod memory;
mod model;
mod occupied;
mod path;
mod penalty_kind;
mod plan;
mod predictors;
mod problem;
mod routes;
mod row_sets;
mod samples;
mod saturation;
/// Plumbing for the Python package. It may change in any release.
#[doc(hidden)]
pub mod shards;
mod size;
mod solve;
#[cfg(feature = "serde")]
mod stored;
mod target_scale;
mod validate;
mod walk;

#[doc(hidden)]
pub use after::Part;
pub use after::{Debiased, Stability, Stable, Validation};
pub use celer_datafits::{
    Choice, Datafit, Events, Hazard, HazardCurve, Loss, LossError, PointwiseLoss, Response,
    SelfConcordance, Ties,
};
pub use celer_extrapolation::{Certifier, Extrapolator};
pub use celer_linalg::{
    ColumnSink, Design, DesignError, Element, Matrix, Precomputed, SparseElement, SparseIndex,
    SparseMatrix, Summary, Threads,
};
pub use celer_penalties::{Blocks, BlocksError, Penalty, Terms, group_lasso, lasso};
pub use celer_screening::{
    Declined, Method, Paper, Route, Shortcut, Solver, Status, Step, StepKind, WarmStartSet, Work,
};
pub use celer_solvers::{Change, InnerSolver, Iterate, OnEpoch, Subproblem};
pub use cv::{CrossValidation, CvCurve, CvResult, HeldOut, Progress, Rule, Score};
pub use dataset::Dataset;
pub use ending::Ending;
pub use error::Error;
pub use fit::Fit;
pub use glm::Glm;
pub use grid::Grid;
pub use model::Model;
pub use path::Path;
pub use penalty_kind::{PenaltyKind, Proof};
pub use routes::Routes;
pub use size::parse_size;
