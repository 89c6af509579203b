#' Predictions and coefficients
#'
#' @param object A result of [celer()] or [cv.celer()].
#' @param newx,newdata New rows: a matrix, or a data frame whose columns are found by name.
#' @param s Values of lambda; for a path, by default all. Between two of the grid, coefficients are
#'   interpolated. A search also takes `"lambda.min"` and, by default, `"lambda.1se"`. One from
#'   [read_model()] keeps the choice of its maker.
#' @param type `"link"`, `"response"`, `"coefficients"`, `"nonzero"` or `"class"`.
#' @param exact Whether to solve at `s`, and not to interpolate. Give `x` and `y` again for that.
#' @param newoffset The offset of the new rows, if the fit had one.
#' @param gamma For a relaxed fit, the share of the penalised fit. The rest is its refit. A search
#'   takes by default the share that goes with `s`, and also `"gamma.1se"` and `"gamma.min"`.
#' @param exponentiate Whether to add `exp_coef`: the odds, rate or hazard ratios.
#' @param ... With `exact`, arguments of [celer()].
#' @return A matrix with a column for each `s`. With several outputs, predictions are an array of
#'   rows, outputs and `s`, and coefficients a list. `summary` lists the features in use at one `s`.
#' @examples
#' fit <- celer(am ~ wt + hp + qsec, mtcars, family = "binomial")
#' predict(fit, mtcars[1:3, ], s = 0.05, type = "response")
#' summary(fit, s = 0.05, exponentiate = TRUE)
#' @export
predict.celer <- function(object, newx = newdata, s = NULL, type = "link", exact = FALSE,
                          newoffset = NULL, gamma = 1, newdata = NULL, ...) {
  type <- check_choice("type", type, c("link", "response", "coefficients", "nonzero", "class"))
  object <- if (isTRUE(exact) && !is.null(s)) solved_at(object, s, list(...)) else object
  if (!isTRUE(exact)) check_unused(...)
  model <- model_at(object, s, gamma)
  if (type == "coefficients") return(by_output(object, coefficient_tables(object, model)))
  if (type == "nonzero") {
    if (isTRUE(object$grouped)) return(supports(Reduce(`+`, lapply(model$beta, abs))))
    return(by_output(object, lapply(model$beta, supports)))
  }
  if (is.null(newx)) refuse("newx is missing")
  eta <- linear_predictor(object, model, new_design(object, newx), newoffset)
  switch(type, link = eta, response = inverse_link(object, eta), class = likeliest(object, eta))
}

#' @rdname predict.celer
#' @export
coef.celer <- function(object, s = NULL, exact = FALSE, ...) {
  predict(object, s = s, type = "coefficients", exact = exact, ...)
}

#' @rdname predict.celer
#' @export
predict.cv.celer <- function(object, newx = newdata, s = NULL, gamma = NULL,
                             newdata = NULL, ...) {
  chosen <- choice_of(object, s, gamma)
  predict(object$glmnet.fit, newx, s = chosen$s, gamma = chosen$gamma, ...)
}

#' @rdname predict.celer
#' @export
coef.cv.celer <- function(object, s = NULL, ...) {
  predict(object, s = s, type = "coefficients", ...)
}

#' @rdname predict.celer
#' @export
deviance.celer <- function(object, ...) (1 - object$dev.ratio) * object$nulldev

#' @rdname predict.celer
#' @method summary celer
#' @export
summary.celer <- function(object, s = NULL, gamma = 1, exponentiate = FALSE, ...) {
  check_unused(...)
  if (length(s %||% object$lambda) != 1) refuse("a summary needs one value of lambda, as s")
  coefficients <- as.matrix(do.call(cbind, model_at(object, s, gamma)$beta))
  colnames(coefficients) <- paste0("coef", if (is.list(object$beta)) "_", names(object$beta))
  table <- as.data.frame(coefficients[rowSums(coefficients != 0) > 0, , drop = FALSE])
  if (check_flag("exponentiate", exponentiate)) {
    if (object$response == "value" || object$family == "squared_hinge") {
      refuse("exponentiate needs odds, rates or hazards, and ", object$family, " has none")
    }
    table[paste0("exp_", names(table))] <- exp(table)
  }
  table
}

#' @rdname predict.celer
#' @method summary cv.celer
#' @export
summary.cv.celer <- function(object, s = NULL, gamma = NULL, ...) {
  chosen <- choice_of(object, s, gamma)
  summary(object$glmnet.fit, s = chosen$s, gamma = chosen$gamma, ...)
}

# The numbers that a search's `s` and `gamma` stand for.
choice_of <- function(search, s, gamma) {
  source <- search[["relaxed"]] %||% search
  rule <- search[["s"]] %||% "lambda.1se"
  s <- s %||% rule
  if (is.character(s)) {
    rule <- check_choice("s", s, c("lambda.1se", "lambda.min"))
    s <- stats::setNames(source[[rule]], rule)
  }
  gamma <- gamma %||% sub("lambda", "gamma", rule)
  if (is.character(gamma)) {
    gamma <- source[[check_choice("gamma", gamma, c("gamma.1se", "gamma.min"))]] %||% 1
  }
  list(s = s, gamma = gamma)
}

solved_at <- function(fit, s, again) {
  # The first caller outside this package has the names that the fit's call used.
  generation <- 1
  is_ours <- function(frame) identical(parent.env(frame), environment(solved_at))
  while (is_ours(parent.frame(generation))) generation <- generation + 1
  given <- arguments_of(fit, again, parent.frame(generation))
  given$lambda <- c(fit$lambda[fit$lambda > min(check_numbers("s", s))], s)
  posed <- pose(given)
  relaxed_fit(ask("path", posed$request), posed, fit$call)
}

# The intercepts (outputs by `s`) and each output's coefficients.
model_at <- function(fit, s, gamma) {
  gamma <- check_number("gamma", gamma, most = 1) %||% 1
  if (gamma < 1 && is.null(fit$relaxed)) refuse("gamma needs a fit with relax = TRUE")
  steps <- if (is.null(s)) colnames(betas(fit)[[1]]) else names(s) %||% paste0("s=", format(s))
  s <- check_numbers("s", s, least = 0) %||% fit$lambda
  is_beyond <- s < min(fit$lambda) * (1 - 1e-3) | (s > max(fit$lambda) * (1 + 1e-3) & fit$df[1] > 0)
  if (any(is_beyond)) {
    warning(
      "s = ", s[is_beyond][1], " is beyond the path, whose nearest fit is used; ",
      "exact = TRUE solves there", call. = FALSE
    )
  }
  model <- interpolate(fit, s, gamma)
  if (gamma < 1) {
    refit <- interpolate(fit$relaxed, s, 1 - gamma)
    model <- list(a0 = model$a0 + refit$a0, beta = Map(`+`, model$beta, refit$beta))
  }
  name <- function(beta) Matrix::drop0(`colnames<-`(beta, steps))
  list(a0 = model$a0, beta = lapply(model$beta, name), steps = steps)
}

# `share` times the fits at `s`, each on the line between its neighbours.
interpolate <- function(fit, s, share) {
  count <- length(fit$lambda)
  place <- rep(1, length(s))
  if (count > 1) place <- stats::approx(fit$lambda, seq_len(count), s, rule = 2)$y
  mix <- Matrix::drop0(Matrix::sparseMatrix(
    c(floor(place), ceiling(place)), rep(seq_along(s), 2),
    x = share * c(1 - place %% 1, place %% 1), dims = c(count, length(s))
  ))
  a0 <- matrix(fit$a0 %||% 0, length(betas(fit)), count)
  list(a0 = as.matrix(a0 %*% mix), beta = lapply(betas(fit), `%*%`, mix))
}

by_output <- function(fit, parts) if (is.list(fit$beta)) parts else parts[[1]]

coefficient_tables <- function(fit, model) {
  if (is.null(fit$a0)) return(model$beta)
  join <- function(beta, output) rbind("(Intercept)" = model$a0[output, ], beta)
  Map(join, model$beta, seq_along(model$beta))
}

supports <- function(beta) {
  steps <- factor(rep(seq_len(ncol(beta)), diff(beta@p)), seq_len(ncol(beta)))
  lists <- lapply(split(beta@i + 1L, steps), function(rows) if (length(rows)) rows)
  stats::setNames(lists, colnames(beta))
}

linear_predictor <- function(fit, model, design, offset) {
  n <- nrow(design$x)
  offset <- check_numbers("newoffset", offset, n * length(model$beta))
  if (fit$offset && is.null(offset %||% design$offset)) {
    refuse("the fit had an offset, and means nothing without one; give it as newoffset")
  }
  product <- function(beta) {
    if (!is.null(design$features)) beta <- beta[design$features, , drop = FALSE]
    as.matrix(design$x %*% beta)
  }
  dims <- c(n, length(model$steps), length(model$beta))
  eta <- aperm(array(unlist(lapply(model$beta, product), use.names = FALSE), dims), c(1, 3, 2))
  eta <- eta + rep(model$a0, each = n) + ((offset %||% 0) + c(design$offset %||% 0))
  if (!is.list(fit$beta)) return(array(eta, dims[1:2], list(rownames(design$x), model$steps)))
  structure(eta, dimnames = list(rownames(design$x), names(fit$beta), model$steps))
}

likeliest <- function(fit, eta) {
  if (is.null(fit$classnames)) refuse("the ", fit$family, " family predicts no classes")
  if (is.matrix(eta)) return(array(fit$classnames[1 + (eta > 0)], dim(eta), dimnames(eta)))
  best <- max.col(matrix(aperm(eta, c(1, 3, 2)), ncol = ncol(eta)), "first")
  array(fit$classnames[best], dim(eta)[-2], dimnames(eta)[-2])
}
