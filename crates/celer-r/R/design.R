# A matrix of doubles or a dgCMatrix. Those two come back as they are, without a copy.
as_numbers <- function(name, x) {
  if (inherits(x, "sparseMatrix")) {
    for (kind in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, kind)
    return(x)
  }
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  if (!is.matrix(x) || !(is.numeric(x) || is.logical(x))) {
    kind <- if (is.matrix(x)) paste("a matrix of type", typeof(x)) else shown(x)
    refuse(name, " must be a matrix of numbers or a data frame, but is ", kind)
  }
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

# The matrix `x`, its columns' names and terms, and whatever else a formula gives.
read_design <- function(x, y, data, reference) {
  if (inherits(x, "formula")) {
    if (length(x) != 3) refuse("the formula needs a response on its left")
    return(read_formula(x, data %||% y, reference))
  }
  if (inherits(x, c("celer", "cv.celer"))) refuse("x is a fit, but this needs the data itself")
  if (is.data.frame(x)) {
    return(read_formula(stats::as.formula("~ .", baseenv()), x, reference, y))
  }
  if (length(reference)) refuse("reference needs a formula or a data frame")
  x <- as_numbers("x", x)
  names <- colnames(x) %||% paste0("V", seq_len(ncol(x)))
  list(x = x, y = y, names = names, terms = names, is_named = !is.null(colnames(x)))
}

read_formula <- function(formula, data, reference, y = NULL) {
  terms <- stats::terms(formula, specials = "strata", data = data)
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass, drop.unused.levels = TRUE)
  terms <- attr(frame, "terms")
  strata <- attr(terms, "specials")$strata
  is_category <- function(column) is.factor(column) || is.character(column) || is.logical(column)
  levels <- lapply(Filter(is_category, frame), function(column) levels(factor(column)))
  levels <- levels[!names(levels) %in% names(frame)[c(attr(terms, "response"), strata)]]
  for (name in names(reference)) {
    if (!isTRUE(reference[[name]] %in% levels[[name]])) {
      refuse("reference gives ", name, " the level ", shown(reference[[name]]), ", which it lacks")
    }
  }
  recipe <- list(terms = stats::delete.response(terms), levels = levels, reference = reference)
  recipe$columns <- intersect(all.vars(recipe$terms), names(data))
  y <- y %||% stats::model.response(frame)
  for (name in intersect(attr(terms, "term.labels"), names(frame))) {
    if (identical(as.vector(frame[[name]]), as.vector(y))) {
      refuse("the column ", name, " has the values of the response; drop it")
    }
  }
  x <- model_matrix(recipe, frame)
  list(
    x = x, y = y, names = colnames(x), terms = attr(x, "terms"),
    is_named = TRUE, recipe = recipe, offset = stats::model.offset(frame),
    strata = if (length(strata)) frame[strata], intercept = attr(terms, "intercept"),
    coding = declare_coding(recipe, frame, unique(attr(x, "terms")))
  )
}

# Every level gets a column, as in "site=north", unless it is the reference or the first of two.
model_matrix <- function(recipe, frame) {
  contrasts <- list()
  for (name in names(recipe$levels)) {
    levels <- recipe$levels[[name]]
    column <- as.character(frame[[name]])
    refuse_at(name, column, is.na(column), "needs a level")
    refuse_at(name, column, !column %in% levels, "the fit has no such level")
    # R would refuse a factor with a single level, so each gets one more that no row has.
    frame[[name]] <- factor(match(column, levels), 0:length(levels), paste0("=", c("\n", levels)))
    reference <- recipe$reference[[name]] %||% if (length(levels) == 2) levels[1]
    is_kept <- c(FALSE, !levels %in% reference)
    contrasts[[name]] <- stats::contrasts(frame[[name]], FALSE)[, is_kept, drop = FALSE]
  }
  terms <- recipe$terms
  attr(terms, "intercept") <- 1L
  x <- stats::model.matrix(terms, frame, if (length(contrasts)) contrasts)
  labels <- c("", attr(terms, "term.labels"))[attr(x, "assign") + 1]
  is_kept <- nzchar(labels) & !startsWith(labels, "strata(") & !grepl("=\n", colnames(x))
  if (!any(is_kept)) refuse("the formula has no feature")
  x <- x[, is_kept, drop = FALSE]
  colnames(x) <- gsub("`", "", colnames(x))
  structure(x, terms = gsub("`", "", labels[is_kept]))
}

# How the model file makes the features, if each of these `terms` is a column as it stands.
declare_coding <- function(recipe, frame, terms) {
  if (!length(recipe$levels) || !all(terms %in% all.vars(recipe$terms))) return(NULL)
  if (any(vapply(frame[terms], NCOL, 1L) > 1)) return(NULL)
  lapply(terms, function(name) {
    levels <- recipe$levels[[name]]
    shares <- tabulate(match(as.character(frame[[name]]), levels), length(levels)) / nrow(frame)
    list(name = as_text(name), levels = as_text(levels), shares = if (length(levels)) shares)
  })
}

# New rows for a fit: `x`, the features that its columns are if not all, and any `offset`.
new_design <- function(fit, newx) {
  features <- rownames(betas(fit)[[1]])
  if (is.data.frame(newx)) return(new_table(fit, newx, features))
  if (is.null(dim(newx)) && length(newx) == length(features)) newx <- t(newx)
  x <- as_numbers("newx", newx)
  if (ncol(x) != length(features)) {
    refuse("newx has ", ncol(x), " columns, but the fit has ", length(features))
  }
  names <- colnames(x)
  is_shuffled <- !identical(names, features) && !anyDuplicated(names) && setequal(names, features)
  list(x = x, features = if (is_shuffled) match(names, features))
}

new_table <- function(fit, table, features) {
  locate <- function(needed) {
    table[ask("locate", list(needed = as_text(needed), given = as_text(names(table))))$positions]
  }
  if (!is.null(fit$recipe)) {
    terms <- fit$recipe$terms
    # R would look for a missing column in the workspace.
    absent <- setdiff(fit$recipe$columns, names(table))
    if (length(absent)) refuse("the new rows have no column ", toString(absent, 200))
    frame <- stats::model.frame(terms, table, na.action = stats::na.pass)
    classes <- attr(terms, "dataClasses")
    stats::.checkMFClasses(classes[!names(classes) %in% names(fit$recipe$levels)], frame)
    return(list(x = model_matrix(fit$recipe, frame), offset = stats::model.offset(frame)))
  }
  if (!length(fit$coded)) {
    used <- sort(unique(unlist(lapply(betas(fit), function(beta) c(0, beta@i))))) + 1
    return(list(x = as_numbers("newx", as.matrix(locate(features[used]))), features = used))
  }
  describe <- function(name, column) {
    if (is.numeric(column)) return(list(name = as_text(name), numbers = as.double(column)))
    column <- factor(column)
    codes <- replace(as.integer(column), is.na(column), nlevels(column) + 1L)
    list(name = as_text(name), levels = as_text(levels(column)), codes = codes)
  }
  columns <- Map(describe, fit$coded, locate(fit$coded))
  coded <- ask("code", list(model = fit$model, columns = columns))
  dims <- c(nrow(table), length(features))
  list(x = if (is.null(coded[["p"]])) array(coded$x, dims) else sparse(coded, dims))
}

sparse <- function(slots, dims, names = list(NULL, NULL)) {
  matrix <- EMPTY
  matrix@i <- slots$i
  matrix@p <- slots$p
  matrix@x <- slots$x
  matrix@Dim <- as.integer(dims)
  matrix@Dimnames <- names
  matrix
}

# Filling this in is many times quicker than `new`, which would check what Rust has made.
delayedAssign("EMPTY", methods::new("dgCMatrix"))
