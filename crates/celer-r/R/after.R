#' How good is the model, and which features can be trusted?
#'
#' `validate` repeats a whole search inside each of some outer folds, and scores it on the rows that
#' it never saw. `stability_selection` finds the features that enter the path early on most halves
#' of the rows. `debias` gives confidence intervals and p-values for the gaussian, binomial and
#' Poisson families. The last two fall short where columns are strongly correlated. `set.seed`
#' fixes all three.
#'
#' @inheritParams cv.celer
#' @param outer The number of outer folds, or each row's.
#' @param nfolds The number of folds of each search.
#' @param s The choice of each inner search: `"lambda.1se"` or `"lambda.min"`.
#' @param false.selections The most that may be expected among the features selected.
#' @param threshold The frequency that selects; by default 0.75, or less where features are few.
#' @param pairs How many times the rows are split into two halves.
#' @param level The share of such intervals that is meant to cover the truth.
#' @param features The columns that get an interval, by position or name; by default all. Name them
#'   before you see the data: p-values of features that these rows chose are too small.
#' @param exponentiate Whether to add odds or rate ratios, with their intervals.
#' @param ... Other arguments of [celer()], but for `relax` and `standardize.response`. For
#'   `debias`, a single `lambda` replaces the search.
#' @return `validate` gives held-out `predictions` and their `scores`. `stability_selection` gives
#'   `frequencies`, the positions `selected`, the `threshold` and the `bound` on false selections.
#'   Both print and plot, and `as.data.frame` gives their frequencies or scores. `debias` gives a
#'   data frame with `estimate`, `se`, `lower`, `upper`, `p` and `p_holm`. For two classes they are
#'   log odds of the second. A reference level, and a feature that is constant, excluded or a repeat
#'   of others, has `NaN`.
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(100 * 200), 100)
#' y <- x[, 1] - x[, 2] + rnorm(100)
#' validate(x, y)$scores
#' stability_selection(x, y)
#' debias(x, y, features = 1:3)
#' @export
validate <- function(x, y = NULL, ..., outer = 5, nfolds = 10, s = "lambda.1se",
                     type.measure = "default", fold.groups = NULL, repeats = 1) {
  posed <- pose_rows(arguments(x, y, ...))
  repeats <- check_count("repeats", repeats)
  folds <- list(request = c(seeded(posed, nfolds, fold.groups), repeats = repeats))
  answer <- ask("validate", c(posed$request, folds$request, list(
    score = read_measure(type.measure, posed, folds, TRUE)$score,
    cautious = as.double(check_choice("s", s, c("lambda.1se", "lambda.min")) == "lambda.1se"),
    outer = if (length(outer) == 1) check_count("outer", outer, 2),
    outer_ids = if (length(outer) != 1) as.integer(check_labels("outer", outer, posed$n))
  )))
  answer$scores <- unlist(answer$scores)
  answer$predictions <- drop(matrix(answer$predictions, posed$n))
  structure(answer, class = "celer_finding")
}

#' @rdname validate
#' @export
stability_selection <- function(x, y = NULL, ..., false.selections = 1, threshold = NULL,
                                pairs = 50, fold.groups = NULL) {
  posed <- pose_rows(arguments(x, y, ...))
  posed$request$features <- as_text(make.unique(posed$names))
  answer <- ask("stability", c(posed$request, seeded(posed, 2, fold.groups), list(
    false_selections = check_number("false.selections", false.selections),
    threshold = check_number("threshold", threshold), pairs = check_count("pairs", pairs)
  )))
  names(answer$frequencies) <- posed$names
  names(answer$selected) <- posed$names[answer$selected]
  structure(answer, class = "celer_finding")
}

#' @rdname validate
#' @export
debias <- function(x, y = NULL, ..., level = 0.95, features = NULL, exponentiate = FALSE,
                   nfolds = 10, fold.groups = NULL) {
  posed <- pose_rows(arguments(x, y, ...))
  wanted <- unique(check_positions("features", features, posed$names, posed$terms))
  if (!is.null(features) && !length(wanted)) refuse("features names none")
  answer <- ask("debias", c(posed$request, seeded(posed, nfolds, fold.groups), list(
    level = check_number("level", level, most = 1), wanted = wanted,
    exponentiate = check_flag("exponentiate", exponentiate)
  )))
  data.frame(answer$table, row.names = make.unique(posed$names)[wanted %||% TRUE])
}

# For the methods that take each row as one observation of its targets.
pose_rows <- function(given) {
  posed <- pose_search(given)
  if (!is.null(posed$counts)) refuse("this needs a class for each row, and not counts or shares")
  if (posed$request$relax || !is.null(posed$request$task_scales)) {
    refuse("relax and standardize.response are for celer and cv.celer alone")
  }
  posed
}

#' @method print celer_finding
#' @export
print.celer_finding <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

#' @method as.data.frame celer_finding
#' @export
as.data.frame.celer_finding <- function(x, ...) {
  if (is.null(x$frequencies)) return(data.frame(score = x$scores))
  table <- data.frame(
    frequency = x$frequencies, selected = seq_along(x$frequencies) %in% x$selected,
    row.names = make.unique(names(x$frequencies))
  )
  table[order(-table$frequency), ]
}

#' @export
plot.celer_finding <- function(x, ...) {
  draw(x$figure, ...)
  invisible(x)
}

#' Choose lambda by an information criterion
#'
#' @param fit A result of [celer()].
#' @param criterion `"aic"`, `"bic"`, or `"ebic"`, which suits more columns than rows.
#' @param ... `x` and `y` again, if the penalty has a ridge part or groups.
#' @return The chosen `lambda` and its `index`, with the criterion's `values` and the degrees of
#'   freedom `df` along the path.
#' @examples
#' fit <- celer(mpg ~ ., mtcars)
#' coef(fit, s = select_lambda(fit, "bic")$lambda)
#' @export
select_lambda <- function(fit, criterion = "bic", ...) {
  if (!inherits(fit, "celer")) refuse("fit must be a result of celer, but is ", shown(fit))
  criterion <- check_choice("criterion", criterion, c("aic", "bic", "ebic"))
  request <- list(model = fit$model, criterion = criterion)
  found <- ask("criterion", request)
  if (length(found)) return(found)
  posed <- pose_rows(arguments_of(fit, list(...), parent.frame()))
  ask("criterion", c(request, ask("freedom", c(posed$request, request))))
}

#' Search for each of several targets
#'
#' Each column of `y` gets a search of its own, on the rows that have it.
#'
#' @inheritParams cv.celer
#' @param y A matrix of numbers, with `NA` where a row lacks a target.
#' @param nfolds The number of folds of each search.
#' @return A list with a `"cv.celer"` for each column.
#' @examples
#' searches <- fit_each(airquality[3:6], airquality[1:2])
#' coef(searches$Ozone)
#' @export
fit_each <- function(x, y = NULL, ..., nfolds = 10, type.measure = "default", fold.groups = NULL) {
  given <- arguments(x, y, ...)
  given$read_targets <- function(y, family, n) {
    y <- as_numbers("y", as.matrix(y))
    if (nrow(y) != n) refuse("y has ", nrow(y), " rows, but x has ", n)
    if (family %in% c("multinomial", "mgaussian")) refuse("fit_each does not take ", family)
    list(y = c(y), targets = colnames(y) %||% paste0("y", seq_len(ncol(y))))
  }
  posed <- pose_rows(given)
  folds <- list(request = seeded(posed, nfolds, fold.groups))
  measure <- read_measure(type.measure, posed, folds, TRUE)
  answer <- ask("each", c(posed$request, folds$request, list(score = measure$score, cautious = 1)))
  call <- match.call()
  search <- function(found, is_known) {
    posed$request$weights <- posed$weights * is_known
    posed$n <- sum(is_known)
    fit <- new_fit(found, posed, call)
    new_search(new_curve(found$curves[[1]], NULL, fit, posed, NULL, measure), fit, measure)
  }
  known <- split(!is.na(posed$y), rep(seq_along(answer$fits), each = posed$n))
  stats::setNames(Map(search, answer$fits, known), posed$request$targets)
}
