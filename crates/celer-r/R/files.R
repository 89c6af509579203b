#' Exchange models with Python, Rust and the command
#'
#' `write_model` writes the model file that every interface opens, or the coefficients for another
#' program. `read_model` opens a model file from any of them. Within R, `saveRDS` does as well.
#'
#' @param object A result of [celer()] or [cv.celer()].
#' @param file The file's path. It appears whole or not at all.
#' @param s,gamma One model to write, as in [predict.celer()]. By default a file has the whole path,
#'   and a search's has `lambda.1se` as its choice.
#' @param format `"model"`, or `"csv"` for a table of the coefficients. That is the default for a
#'   file whose name ends in `.csv`.
#' @return `read_model` gives a `"cv.celer"` for a search, and otherwise a `"celer"`. It predicts
#'   from a data frame by the coding in the file. Its lambda is what other interfaces call alpha.
#' @examples
#' file <- tempfile(fileext = ".json")
#' write_model(celer(Sepal.Length ~ ., iris), file, s = 0.01)
#' predict(read_model(file), iris[1:3, ])
#' @export
write_model <- function(object, file, s = NULL, gamma = NULL, format = NULL) {
  format <- format %||% if (endsWith(tolower(check_path(file)), ".csv")) "csv" else "model"
  format <- check_choice("format", format, c("model", "csv"))
  request <- list(file = check_path(file), format = if (format == "csv") format)
  if (inherits(object, "cv.celer")) {
    request$whole <- as.double(is.null(s))
    chosen <- choice_of(object, s, gamma)
    s <- chosen$s
    gamma <- chosen$gamma
    object <- object$glmnet.fit
  }
  if (!inherits(object, "celer")) refuse("object must be a fit, but is ", shown(object))
  gamma <- gamma %||% 1
  if (is.null(s) && length(object$lambda) > 1 && (format == "csv" || gamma < 1)) {
    refuse("this needs one value of lambda, as s")
  }
  request$chosen <- check_number("s", s %||% if (gamma < 1) object$lambda)
  if (length(request$chosen) && (gamma < 1 || !request$chosen %in% object$lambda)) {
    model <- model_at(object, request$chosen, gamma)
    request$coefficients <- unlist(lapply(model$beta, as.vector), use.names = FALSE)
    request$intercepts <- c(model$a0)
  }
  ask("save", c(request, list(model = object$model)))
  invisible(file)
}

#' @rdname write_model
#' @export
read_model <- function(file) {
  loaded <- ask("load", list(file = check_path(file)))
  found <- loaded$fit
  family <- if (found$loss == "squared" && length(found$beta) > 1) "mgaussian" else
    names(LOSSES)[match(found$loss, LOSSES)]
  posed <- list(family = list(name = family), names = loaded$features, n = found$n_rows)
  fit <- new_fit(found, posed, match.call())
  fit$coded <- loaded$coded
  if (!length(found$curves)) return(fit)
  measure <- describe_measure(names(SCORES)[SCORES == loaded$score], family, length(found$beta))
  curve <- new_curve(found$curves[[loaded$best_curve]], NULL, fit, posed, NULL, measure)
  search <- new_search(curve, fit, measure)
  search[c("lambda.min", "lambda.1se")] <- loaded$choices[1:2]
  # It goes on predicting by the rule that its maker chose.
  search$s <- if (loaded$choices[3] == search$lambda.1se) "lambda.1se" else "lambda.min"
  search
}

check_path <- function(file) {
  if (!is.character(file) || length(file) != 1 || is.na(file)) {
    refuse("file must be a path, but is ", shown(file))
  }
  as_text(path.expand(file))
}
