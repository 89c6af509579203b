# One glmnet path, or one cross-validation, on the files of doubles that glmnet.py leaves in the
# working directory.
suppressPackageStartupMessages(library(glmnet))

take <- function(file) readBin(file, numeric(), file.size(file) %/% 8)
give <- function(values, name) writeBin(as.numeric(values), paste0(name, ".out"))

family <- commandArgs(TRUE)[1]
settings <- setNames(as.list(take("settings")), c("n", "p", "tol", "l1_ratio", "intercept"))
shape <- c(settings$n, settings$p)
design <- if (file.exists("rows")) {
  sparseMatrix(take("rows"), p = take("starts"), x = take("x"), dims = shape, index1 = FALSE)
} else {
  array(take("x"), shape)
}
response <- if (family == "mgaussian") matrix(take("y"), nrow = settings$n) else take("y")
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

# The first call loads code. After it, short runs are repeated and the quickest counts.
invisible(run(glmnet, design[, 1:min(10, settings$p)], alphas[1]))
seconds <- numeric()
while (sum(seconds) < 0.5 && length(seconds) < 7) {
  began <- Sys.time()
  fitted <- if (is.null(folds)) {
    run(glmnet, design, alphas)
  } else {
    run(cv.glmnet, design, alphas, foldid = folds)
  }
  seconds <- append(seconds, difftime(Sys.time(), began, units = "secs")[[1]])
}
give(min(seconds), "seconds")

if (is.null(folds)) {
  stacked <- if (is.list(fitted$beta)) do.call(rbind, unname(fitted$beta)) else fitted$beta
  entries <- mat2triplet(stacked)
  give(c(entries$i - 1, entries$j - 1, entries$x), "entries")
  give(fitted$a0, "intercepts")
} else {
  give(fitted$cvm, "curve")
}
