//! The traits that the public types get without naming them. A break here fails to compile.

use celer::*;

const fn crosses_threads<T: Send + Sync>() {}

const _: () = {
    crosses_threads::<(Glm, Loss, Grid, CrossValidation, Rule, Method, Blocks)>();
    crosses_threads::<(Matrix, SparseMatrix, Dataset, Summary, Threads)>();
    crosses_threads::<(Model, Fit, Path, CvResult, CvCurve, Status, Work, StepKind)>();
    crosses_threads::<(Error, DesignError, BlocksError)>();
};
