# The targets as Rust takes them: `y`, the `targets`' names, and any `classes` or `strata`.
read_targets <- function(y, family, n) {
  if (is.null(y)) refuse("y is missing")
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else as.matrix(y)
  if (inherits(y, "Matrix")) y <- as.matrix(y)
  if (NROW(y) != n) refuse("y has ", NROW(y), " rows, but x has ", n)
  if (family == "cox") return(read_times(y))
  if (inherits(y, "Surv")) refuse("y holds survival times, which need family = \"cox\"")
  if (family %in% c("binomial", "multinomial", "squared_hinge")) return(read_classes(y, family))
  if (is.factor(y) || is.character(y)) {
    refuse("y holds classes, which need family = \"binomial\" or \"multinomial\"")
  }
  if (NCOL(y) > 1 && family != "mgaussian") {
    refuse("y has ", ncol(y), " columns; use family = \"mgaussian\", or fit_each")
  }
  names <- if (family == "mgaussian") colnames(y) %||% paste0("y", seq_len(NCOL(y))) else "y"
  list(y = check_numbers("y", y), targets = names)
}

read_times <- function(y) {
  kind <- attr(y, "type") %||% "right"
  if (!is.matrix(y) || !ncol(y) %in% 2:3 || !kind %in% c("right", "counting")) {
    refuse("a Cox model needs y = Surv(time, event) or Surv(start, stop, event)")
  }
  names <- if (ncol(y) == 2) c("time", "status") else c("start", "stop", "status")
  table <- unclass(y)
  if (setequal(colnames(table), names)) table <- table[, names, drop = FALSE]
  list(y = check_numbers("y", table), targets = names, strata = attr(y, "strata"))
}

read_classes <- function(y, family) {
  is_share <- is.numeric(y) && NCOL(y) == 1 && isTRUE(all(y >= 0 & y <= 1) && any(y %% 1 != 0))
  if (is_share && family == "binomial") y <- cbind("0" = 1 - c(y), "1" = c(y))
  if (NCOL(y) > 1) {
    counts <- matrix(check_numbers("y", y, least = 0), nrow(y))
    found <- list(classes = colnames(y) %||% seq_len(ncol(y)), counts = counts)
    found$y <- col(counts)[counts > 0] - 1
    if (!all(nzchar(found$classes))) found$classes <- seq_len(ncol(y))
  } else {
    if (is.numeric(y)) refuse_at("y", y, y %% 1 != 0, "classes are factors or whole numbers")
    labels <- check_labels("y", y, length(y))
    found <- list(y = as.integer(labels) - 1, classes = levels(labels))
    found$classes_are_text <- as.double(is.factor(y) || is.character(y))
  }
  count <- length(found$classes)
  if (count < 2) refuse("y has only one class, ", found$classes)
  if (count > 2 && family != "multinomial") {
    refuse("y has ", count, " classes; use family = \"multinomial\"")
  }
  c(found, targets = "y")
}

# With a matrix of counts, each row enters once for each class that it has, weighted by its count.
spread_counts <- function(request, x, counts) {
  rows <- row(counts)[counts > 0]
  request$weights <- (request$weights %||% rep(1, nrow(counts)))[rows] * counts[counts > 0]
  if (!is.null(request$offset)) request$offset <- c(matrix(request$offset, nrow(counts))[rows, ])
  list(request = request, x = x[rows, , drop = FALSE], rows = rows)
}

# The deviance of predicting each row's own shares, from which that of counts is measured.
least_deviance <- function(counts, weights) {
  if (is.null(counts)) return(0)
  -2 * sum((weights * counts * log(counts / rowSums(counts)))[counts > 0])
}
