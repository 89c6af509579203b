# One glmnet path, or one cross-validation, on what arrays.R has read.
suppressPackageStartupMessages(library(glmnet))

family <- commandArgs(TRUE)[1]
settings <- setNames(as.list(take("settings")), c("tol", "l1_ratio", "intercept"))
response <- if (family == "mgaussian") matrix(take("y"), nrow = shape[1]) else take("y")
alphas <- take("alphas")
folds <- if (file.exists("folds")) take("folds")
offset <- if (file.exists("offset")) take("offset")

# Otherwise glmnet ends a path early once the deviance levels off.
glmnet.control(fdev = 0, devmax = 1)
run <- function(solver, x, lambda, ...) {
  # glmnet 5 warns that `thresh` and `maxit` have moved, but glmnet 4 takes them nowhere else.
  suppressWarnings(solver(
    x, response, family = family, lambda = lambda, alpha = settings$l1_ratio,
    intercept = settings$intercept == 1, standardize = FALSE, thresh = settings$tol,
    maxit = 1e8, offset = offset, type.multinomial = "grouped", ...
  ))
}

# The first call loads code.
invisible(run(glmnet, design[, 1:min(10, shape[2])], alphas[1]))
fitted <- NULL
give(name = "seconds", quickest(function() {
  fitted <<- if (is.null(folds)) {
    run(glmnet, design, alphas)
  } else {
    run(cv.glmnet, design, alphas, foldid = folds)
  }
}))

if (is.null(folds)) {
  stacked <- if (is.list(fitted$beta)) do.call(rbind, unname(fitted$beta)) else fitted$beta
  entries <- mat2triplet(stacked)
  give(c(entries$i - 1, entries$j - 1, entries$x), "entries")
  give(fitted$a0, "intercepts")
} else {
  give(fitted$cvm, "curve")
}
