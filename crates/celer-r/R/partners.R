#' Hand a fit to other packages
#'
#' `as_glmnet` gives the object that packages need if they call glmnet's own methods. `tidy` and
#' `glance` give broom's tables. For parsnip, use `set_engine("celer")` with `linear_reg`,
#' `logistic_reg` or `multinom_reg`, and give one `penalty`.
#'
#' @param x A result of [celer()] or [cv.celer()].
#' @param return_zeros Whether to list the coefficients that are 0.
#' @param ... Unused.
#' @return An object of glmnet's classes, or a table.
#' @examples
#' class(as_glmnet(celer(mpg ~ ., mtcars)))
#' @export
as_glmnet <- function(x) {
  if (inherits(x, "cv.celer")) {
    x$glmnet.fit <- as_glmnet(x$glmnet.fit)
    return(structure(x, class = c(if (!is.null(x[["relaxed"]])) "cv.relaxed", "cv.glmnet")))
  }
  if (!inherits(x, "celer")) refuse("x must be a fit, but is ", shown(x))
  kind <- switch(x$family,
    multinomial = "multnet", mgaussian = "mrelnet",
    squared_hinge = refuse("glmnet has no model like the squared hinge"),
    c(value = "elnet", class = "lognet", rate = "fishnet", risk = "coxnet")[[x$response]]
  )
  x[c("model", "family", "response", "recipe", "coded")] <- NULL
  if (!is.null(x$relaxed)) x$relaxed <- as_glmnet(x$relaxed)
  structure(x, class = c(if (!is.null(x$relaxed)) "relaxed", kind, "glmnet"))
}

as_table <- function(columns) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(columns) else list2DF(columns)
}

# nolint start: object_name_linter. These are methods of generics that the linter does not see.

#' @rdname as_glmnet
#' @exportS3Method generics::tidy
tidy.celer <- function(x, return_zeros = FALSE, ...) {
  tables <- coefficient_tables(x, model_at(x, NULL, 1))
  all <- Matrix::t(do.call(rbind, tables))
  cells <- Matrix::which(all != 0 | return_zeros, arr.ind = TRUE)
  step <- unname(cells[, 1])
  outputs <- rep(names(tables), each = nrow(tables[[1]]))
  as_table(c(if (is.list(x$beta)) list(class = outputs[cells[, 2]]), list(
    term = colnames(all)[cells[, 2]], step = step, estimate = all[cells], lambda = x$lambda[step],
    dev.ratio = x$dev.ratio[step]
  )))
}

#' @rdname as_glmnet
#' @exportS3Method generics::tidy
tidy.cv.celer <- function(x, ...) {
  as_table(list(
    lambda = x$lambda, estimate = x$cvm, std.error = x$cvsd, conf.low = x$cvlo, conf.high = x$cvup,
    nzero = unname(x$nzero)
  ))
}

#' @rdname as_glmnet
#' @exportS3Method generics::glance
glance.celer <- function(x, ...) as_table(c(x[c("nulldev", "npasses", "nobs")], gap = max(x$gap)))

#' @rdname as_glmnet
#' @exportS3Method generics::glance
glance.cv.celer <- function(x, ...) {
  as_table(c(x[c("lambda.min", "lambda.1se")], nobs = x$glmnet.fit$nobs))
}

# nolint end
