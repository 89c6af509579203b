CURVE_FIELDS <- c("lambda", "cvm", "cvsd", "cvup", "cvlo", "nzero")

# Rust's name for each of glmnet's measures.
SCORES <- c(
  deviance = "deviance", mse = "mse", mae = "mae", class = "error", auc = "auc", C = "concordance"
)

describe_measure <- function(type, family, n_outputs) {
  deviance <- switch(family,
    gaussian = , mgaussian = "Mean-Squared Error", binomial = "Binomial Deviance",
    multinomial = "Multinomial Deviance", poisson = "Poisson Deviance",
    cox = "Partial Likelihood Deviance", "GLM Deviance"
  )
  words <- c(
    deviance = deviance, mse = "Mean-Squared Error", mae = "Mean Absolute Error",
    class = "Misclassification Error", auc = "AUC", C = "C-index"
  )
  # glmnet adds up the errors of the tasks, and those of both classes.
  is_doubled <- family == "binomial" && type %in% c("mse", "mae")
  list(
    type = type, score = SCORES[[type]], name = words[type], by_rows = FALSE,
    sign = if (type %in% c("auc", "C")) -1 else 1,
    factor = if (family == "mgaussian") n_outputs else 1 + is_doubled
  )
}

# The measure, and whether it is taken `by_rows` here, from the held-out predictions.
read_measure <- function(type, posed, folds, grouped) {
  family <- posed$family$name
  type <- check_choice("type.measure", type, c("default", names(SCORES)))
  if (type == "default") type <- if (family %in% c("gaussian", "mgaussian")) "mse" else "deviance"
  per_fold <- posed$n / max(folds$codes, folds$request$nfolds)
  if (type == "auc" && per_fold < 10) {
    warning("an AUC needs 10 rows in a fold, so the measure is the deviance", call. = FALSE)
    type <- "deviance"
  }
  measure <- describe_measure(type, family, length(posed$request$targets))
  has_rows <- !is.null(folds$id) && family != "cox" && measure$sign > 0 &&
    (type != "deviance" || family %in% names(LOSSES)[1:6])
  if (!grouped && !has_rows && measure$sign > 0) {
    warning("this measure is always that of whole folds, so grouped is TRUE", call. = FALSE)
  }
  measure$grouped <- grouped && per_fold >= 3
  is_recast <- !is.null(posed$counts) || !is.null(posed$request$task_scales)
  measure$by_rows <- has_rows && (is_recast || !measure$grouped)
  measure
}

new_curve <- function(curve, held_out, fit, posed, folds, measure) {
  at <- seq_len(min(length(curve$lambda), length(fit$lambda)))
  scores <- list(means = measure$factor * curve$means, errors = measure$factor * curve$errors)
  eta <- if (length(held_out)) held_out_array(held_out, fit, posed, at)
  if (measure$by_rows) {
    scores <- summarise_rows(row_losses(eta, fit, posed, measure), posed, folds, measure)
  }
  cvm <- scores$means[at]
  cvsd <- scores$errors[at]
  nzero <- if (isFALSE(fit$grouped)) ceiling(apply(fit$dfmat, 2, stats::median)) else fit$df
  list(
    lambda = fit$lambda[at], cvm = cvm, cvsd = cvsd, cvup = cvm + cvsd, cvlo = cvm - cvsd,
    nzero = stats::setNames(nzero, colnames(betas(fit)[[1]]))[at], fit.preval = eta
  )
}

# Rows by lambdas, with the outputs between them if there are several.
held_out_array <- function(values, fit, posed, at) {
  dims <- c(length(posed$rows), length(betas(fit)), length(at))
  eta <- array(values[seq_len(prod(dims))], dims)
  eta <- eta[match(seq_len(posed$n), posed$rows), , , drop = FALSE]
  steps <- colnames(betas(fit)[[1]])[at]
  if (!is.list(fit$beta)) return(matrix(eta, posed$n, dimnames = list(NULL, steps)))
  structure(eta, dimnames = list(NULL, names(fit$beta), steps))
}

# Each row's loss at each lambda.
row_losses <- function(eta, fit, posed, measure) {
  mu <- inverse_link(fit, eta)
  y <- posed$y
  if (!is.null(fit$classnames)) {
    counts <- posed$counts %||% outer(y + 1, seq_along(fit$classnames), "==")
    y <- c(counts / rowSums(counts))
    if (is.matrix(mu)) mu <- aperm(array(c(1 - mu, mu), c(dim(mu), 2)), c(1, 3, 2))
  }
  if (measure$type == "class") {
    guesses <- max.col(matrix(aperm(mu, c(1, 3, 2)), ncol = ncol(mu)), "first")
    return(matrix(1 - y[(guesses - 1) * posed$n + seq_len(posed$n)], posed$n))
  }
  y_log <- function(ratio) y * log(ratio + (y == 0))
  cells <- switch(if (measure$type == "deviance") fit$response else measure$type,
    mae = abs(y - mu), rate = 2 * (y_log(y / mu) - y + mu),
    class = 2 * y_log(y / pmin(pmax(mu, 1e-5), 1 - 1e-5)), (y - mu)^2
  )
  if (is.matrix(cells)) cells else colSums(aperm(cells, c(2, 1, 3)))
}

# The weighted mean of the folds' losses, or of the rows', and its standard error.
summarise_rows <- function(losses, posed, folds, measure) {
  weights <- posed$weights * if (is.null(posed$counts)) 1 else rowSums(posed$counts)
  units <- (if (measure$grouped) folds$codes else seq_len(posed$n))[weights > 0]
  totals <- c(rowsum(weights[weights > 0], units))
  losses <- rowsum((losses * weights)[weights > 0, , drop = FALSE], units) / totals
  means <- unname(colSums(losses * totals)) / sum(totals)
  variances <- unname(colSums(sweep(losses, 2, means)^2 * totals)) / sum(totals)
  list(means = means, errors = sqrt(variances / (length(totals) - 1)))
}
