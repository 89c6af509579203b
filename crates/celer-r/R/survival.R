#' Survival curves of a Cox model
#'
#' @param formula A result of [celer()] or [cv.celer()] with `family = "cox"`.
#' @param s Values of lambda, as in [predict.celer()].
#' @param x,y,weights,offset,strata The data of the fit. For a formula, `x` is its data frame.
#' @param newx,newoffset,newstrata The rows whose curves are wanted; by default the mean row.
#' @param gamma As in [predict.celer()].
#' @param ... Passed from a search to its fit.
#' @return A `survfit` object, or a list with one for each `s`.
#' @examples
#' lung <- na.omit(survival::lung)
#' x <- as.matrix(lung[4:10])
#' y <- survival::Surv(lung$time, lung$status)
#' fit <- celer(x, y, family = "cox")
#' plot(survival::survfit(fit, s = 0.05, x = x, y = y, newx = x[1:3, ]))
#' @export
survfit.celer <- function(formula, s = NULL, x, y, weights = NULL, offset = NULL, strata = NULL,
                          newx = NULL, newoffset = NULL, newstrata = NULL, gamma = 1, ...) {
  check_unused(...)
  fit <- formula
  if (fit$family != "cox") refuse("survival curves need family = \"cox\"")
  if (missing(x) || missing(y)) refuse("survival curves need the data of the fit again, as x and y")
  eta <- predict(fit, x, s = s, newoffset = offset, gamma = gamma)
  times <- read_targets(y, "cox", nrow(eta))
  strata <- check_labels("strata", strata %||% times$strata, nrow(eta))
  if (fit$weighted && is.null(weights)) refuse("the fit had weights; give them again")
  if (fit$stratified && is.null(strata)) refuse("the fit had strata; give them again")
  rows <- data.frame(weight = check_numbers("weights", weights, nrow(eta)) %||% rep(1, nrow(eta)))
  rows$y <- do.call(survival::Surv, unname(split(times$y, col(matrix(times$y, nrow(eta))))))
  rows$stratum <- strata
  terms <- stats::reformulate(c("eta", if (!is.null(strata)) "strata(stratum)"), "y")
  environment(terms) <- asNamespace("survival")
  new_eta <- if (!is.null(newx)) predict(fit, newx, s = s, newoffset = newoffset, gamma = gamma)

  # The linear predictor is the one covariate of a model whose coefficient is held at 1.
  curves <- lapply(seq_len(ncol(eta)), function(step) {
    rows$eta <- eta[, step]
    rows <- rows[rows$weight > 0, ]
    held <- do.call(survival::coxph, list(
      terms, rows, weights = rows$weight, init = 1, iter.max = 0, ties = fit$ties, model = TRUE,
      robust = FALSE
    ))
    held$coefficients[] <- 1
    held$means[] <- stats::weighted.mean(rows$eta, rows$weight)
    held$linear.predictors <- rows$eta - held$means
    wanted <- if (!is.null(newx)) data.frame(eta = new_eta[, step])
    if (!is.null(newstrata)) wanted$stratum <- factor(newstrata, levels(strata))
    curve <- do.call(survfit, c(list(held, se.fit = FALSE), if (!is.null(newx)) list(wanted)))
    curve$call <- NULL
    curve
  })
  if (length(curves) == 1) curves[[1]] else curves
}

#' @rdname survfit.celer
#' @export
survfit.cv.celer <- function(formula, s = NULL, gamma = NULL, ...) {
  chosen <- choice_of(formula, s, gamma)
  survfit(formula$glmnet.fit, s = chosen$s, gamma = chosen$gamma, ...)
}
