#' Fit a sparse generalized linear model along a path
#'
#' Takes the arguments of `glmnet`, has its defaults and returns its fields. Each fit also has its
#' duality gap: a proof of how far its objective can be above the minimum.
#'
#' @param x A matrix, a sparse matrix, a data frame, or a formula. A matrix of doubles and a
#'   `dgCMatrix` are not copied. A formula may have `offset()` and `strata()` terms.
#' @param y Numbers, a factor, logicals, a matrix of counts or of tasks, or a `Surv` object.
#' @param family One of `"gaussian"`, `"binomial"`, `"poisson"`, `"multinomial"`, `"cox"`,
#'   `"mgaussian"`, `"huber"`, `"quantile"`, `"sqrt"`, `"gamma"`, `"tweedie"`,
#'   `"negative_binomial"` and `"squared_hinge"`; or a family object for one of those.
#' @param weights,offset For each row, its weight and a known part of its linear predictor.
#' @param alpha From 1 for the lasso to 0 for ridge.
#' @param nlambda,lambda.min.ratio The size and the depth of the grid. By default it reaches 1e-4 of
#'   its largest value, or 0.01 with fewer rows than columns, and ends once the fit stops improving.
#' @param lambda A grid of your own.
#' @param standardize Whether the penalty is the same in any units of the columns.
#' @param intercept Whether there is one.
#' @param thresh,maxit,type.gaussian,type.logistic,control Hints. A small `thresh` lowers `tol`, and
#'   a large `maxit` allows more work. `control` may hold those, `dfmax`, `pmax` and `fdev = 0`.
#' @param dfmax,pmax The path ends before it would have more features than either.
#' @param exclude Columns that never enter, by position or name, or a function of `x`, `y` and
#'   `weights` that gives them.
#' @param penalty.factor,lower.limits,upper.limits Each column's factor of the penalty, and the
#'   bounds of its coefficient. Give one value, one for each column, or some by name.
#' @param standardize.response For `"mgaussian"`, whether each task is first scaled.
#' @param type.multinomial `"ungrouped"`, or `"grouped"` to select a column for all classes at once.
#' @param relax Whether to refit each model without its penalty, as the field `relaxed`.
#' @param trace.it Whether to show progress.
#' @param cox.ties `"efron"` or `"breslow"`.
#' @param data The data frame of a formula.
#' @param strata For a Cox model, a label for each row. Each label has its own baseline hazard.
#' @param reference For some factors, the level that gets no column, as in `list(site = "west")`.
#' @param group A label for each column: those that share one enter together. `TRUE` groups the
#'   columns of each term of a formula. A group's penalty grows with the root of its size, and
#'   `penalty.factor` may have one value for each group, in the order of their first columns.
#' @param group.ratio From 1 for the group lasso to 0 for the lasso.
#' @param penalty,concavity `"l1"`, `"adaptive"`, `"mcp"` or `"scad"`, and where the last two become
#'   flat. For those two the gap proves a stationary point.
#' @param quantile,huber.delta,power,dispersion The parameter of the quantile, Huber, Tweedie or
#'   negative binomial loss. By default 0.5, 1.35 times the scale of `y`, 1.5 and 1.
#' @param tol A solve ends at a gap of this share of the null model's objective; by default 1e-6.
#' @param threads The most threads, or 0 for one on each core. The result does not depend on it.
#' @param time.limit,max.memory The seconds, and the bytes or a size such as `"2GB"`, that the
#'   solver may take.
#' @return A list of class `"celer"`, with `a0`, `beta`, `df`, `dim`, `lambda`, `dev.ratio`,
#'   `nulldev`, `nobs`, `offset`, `call` and `classnames` as in glmnet, and for each lambda its
#'   `gap` and whether it `converged`.
#' @seealso [cv.celer()], [predict.celer()], [validate()]
#' @examples
#' fit <- celer(as.matrix(mtcars[-1]), mtcars$mpg)
#' coef(fit, s = 0.5)
#' max(fit$gap)
#'
#' grouped <- celer(mpg ~ factor(cyl) + poly(hp, 3) + wt, mtcars, group = TRUE)
#' predict(grouped, mtcars[1:3, ], s = 0.5)
#' @export
celer <- function(x, y = NULL, family = "gaussian", weights = NULL, offset = NULL, alpha = 1,
                  nlambda = 100, lambda.min.ratio = NULL, lambda = NULL, standardize = TRUE,
                  intercept = TRUE, thresh = NULL, dfmax = NULL, pmax = NULL, exclude = NULL,
                  penalty.factor = NULL, lower.limits = -Inf, upper.limits = Inf, maxit = NULL,
                  type.gaussian = NULL, type.logistic = NULL, standardize.response = FALSE,
                  type.multinomial = "ungrouped", relax = FALSE, trace.it = 0, cox.ties = "efron",
                  control = list(), data = NULL, strata = NULL, reference = NULL, group = NULL,
                  group.ratio = 1, penalty = "l1", concavity = NULL, quantile = NULL,
                  huber.delta = NULL, power = NULL, dispersion = NULL, tol = NULL,
                  threads = getOption("celer.threads", 0), time.limit = NULL, max.memory = NULL) {
  force(x)
  posed <- pose(as.list(environment()))
  relaxed_fit(ask("path", posed$request), posed, match.call())
}

# The arguments of a call of `celer`, with its defaults.
arguments <- as.function(c(formals(celer), quote({
  force(x)
  as.list(environment())
})))

relaxed_fit <- function(answer, posed, call) {
  fit <- new_fit(answer$fit, posed, call)
  if (!is.null(answer$refits)) {
    answer$refits$lambda <- fit$lambda[seq_along(answer$refits$lambda)]
    fit$relaxed <- new_fit(answer$refits, posed, call)
  }
  fit
}

# What Rust has `found`, with glmnet's fields.
new_fit <- function(found, posed, call) {
  family <- posed$family$name
  steps <- paste0("s", seq_along(found$lambda) - 1)
  dims <- c(length(posed$names), length(steps))
  beta <- lapply(found$beta, sparse, dims, list(posed$names, steps))
  a0 <- matrix(found$a0, length(beta), dimnames = list(found$outputs, steps))
  if (family == "multinomial") a0 <- sweep(a0, 2, colMeans(replace(a0, is.infinite(a0), NA), TRUE))
  least <- least_deviance(posed$counts, posed$weights)
  null <- 2 * found$null_objective * sum(posed$request$weights %||% posed$n)
  null <- null * mean((posed$request$task_scales %||% 1)^2)
  fit <- list(
    a0 = if (family != "cox") stats::setNames(a0[1, ], steps), beta = beta[[1]], df = found$df,
    dim = dims, lambda = found$lambda,
    dev.ratio = found$explained * if (least > 0) null / (null - least) else 1,
    nulldev = null - least, npasses = found$passes, jerr = 0L, offset = found$has_offset,
    call = call, nobs = posed$n, gap = found$gap, converged = found$converged, family = family,
    response = found$response, model = found$model
  )
  if (family %in% c("multinomial", "mgaussian")) {
    fit$a0 <- a0
    fit$beta <- stats::setNames(beta, found$outputs)
    fit$dfmat <- do.call(rbind, lapply(fit$beta, function(part) diff(part@p)))
    fit$grouped <- posed$grouped
  }
  if (family == "cox") {
    fit$ties <- posed$request$ties %||% "efron"
    fit$weighted <- any(posed$weights != posed$weights[1])
    fit$stratified <- !is.null(posed$request[["strata"]])
  }
  if (length(found$classes)) fit$classnames <- found$classes
  fit$recipe <- posed$recipe
  structure(fit, class = "celer")
}

# The coefficients, with a matrix for each output even if there is only one.
betas <- function(fit) if (is.list(fit$beta)) fit$beta else list(fit$beta)

# The arguments that gave a fit, some of them `again`, and the others from its call.
arguments_of <- function(fit, again, frame) {
  if (is.null(again[["x"]])) refuse("this needs the data of the fit again, as x and y")
  given <- as.list(fit$call)[-1]
  given <- given[names(given) %in% setdiff(names(formals(celer)), c(names(again), "y", "data"))]
  do.call(arguments, c(again, lapply(given, eval, frame)), quote = TRUE)
}
