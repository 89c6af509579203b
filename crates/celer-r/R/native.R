#' @useDynLib celer, .registration = TRUE, .fixes = "C_"
#' @importFrom Matrix colSums
#' @importFrom stats coef deviance predict
#' @importFrom survival survfit
NULL

# Has Rust do a job, and gives its notes as warnings.
ask <- function(job, request) {
  answer <- .Call(C_answer, c(list(job = job), request)) # nolint: object_usage_linter.
  for (note in answer[["warnings"]]) warning(note, call. = FALSE)
  answer[["warnings"]] <- NULL
  answer
}

refuse <- function(...) stop(..., call. = FALSE)

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

# Rust takes text as UTF-8.
as_text <- function(values) {
  if (!is.null(values)) enc2utf8(iconv(enc2utf8(as.character(values)), "UTF-8", "UTF-8", "byte"))
}

.onLoad <- function(...) { # nolint: object_name_linter.
  setHook(packageEvent("parsnip", "onLoad"), function(...) register_engines())
  if (isNamespaceLoaded("parsnip")) register_engines()
}
