#' Choose lambda by cross-validation
#'
#' Takes the arguments of `cv.glmnet`, has its defaults and returns its fields. The folds come from
#' R's generator, so `set.seed` fixes them. Every fold's fits are proved as those on all rows are.
#'
#' @inheritParams celer
#' @param type.measure `"default"`, `"deviance"`, `"mse"`, `"mae"`, `"class"`, `"auc"` or `"C"`.
#' @param nfolds,foldid The number of folds, or each row's fold.
#' @param alignment Only `"lambda"`: all folds share one grid.
#' @param grouped Whether `cvsd` comes from the folds' scores, and not from the rows'.
#' @param keep Whether to return each row's held-out linear predictor, and its fold.
#' @param parallel Accepted. `threads` decides how many cores work.
#' @param gamma With `relax`, the shares of the penalised fit to try. The rest is its refit.
#' @param fold.groups A label for each row. Rows that share one, such as a patient's, stay together.
#' @param repeats How many times the folds are dealt. `cvsd` stays that of one set of folds.
#' @param ... Other arguments of [celer()].
#' @return A list of class `"cv.celer"`, with `lambda`, `cvm`, `cvsd`, `cvup`, `cvlo`, `nzero`,
#'   `name`, `glmnet.fit`, `lambda.min`, `lambda.1se` and `index`. With `keep` it has `fit.preval`
#'   and `foldid`, and with `relax` it has `relaxed`.
#' @examples
#' set.seed(1)
#' search <- cv.celer(Species ~ ., iris, family = "multinomial", type.measure = "class")
#' search
#' plot(search)
#' predict(search, iris[c(1, 51), ], type = "class")
#' @export
cv.celer <- function(x, y = NULL, weights = NULL, offset = NULL, lambda = NULL,
                     type.measure = "default", nfolds = 10, foldid = NULL, alignment = "lambda",
                     grouped = TRUE, keep = FALSE, parallel = FALSE,
                     gamma = c(0, 0.25, 0.5, 0.75, 1), relax = FALSE, trace.it = 0, ...,
                     group = NULL, fold.groups = NULL, repeats = 1) {
  check_choice("alignment", alignment, "lambda")
  posed <- pose_search(arguments(x, y,
    weights = weights, offset = offset, lambda = lambda, relax = relax, trace.it = trace.it,
    group = group, ...
  ))
  folds <- deal_folds(posed, nfolds, foldid, fold.groups, repeats)
  measure <- read_measure(type.measure, posed, folds, check_flag("grouped", grouped))
  gamma <- sort(unique(check_numbers("gamma", gamma, least = 0, most = 1)))
  keep <- check_flag("keep", keep)
  answer <- ask("search", c(posed$request, folds$request, list(
    score = measure$score, keep = max(keep, measure$by_rows), cautious = 1, gamma = gamma[gamma < 1]
  )))
  fit <- relaxed_fit(answer, posed, match.call())
  judge <- function(curve, held_out) new_curve(curve, held_out, fit, posed, folds, measure)
  plain <- judge(answer$fit$curves[[1]], answer$fit$held_out)
  search <- new_search(plain, fit, measure)
  if (keep) search[c("fit.preval", "foldid")] <- list(plain$fit.preval, folds$id)
  if (!is.null(fit$relaxed)) {
    mixed <- lapply(answer$searches, function(it) lapply(it$curves, judge, it$held_out))
    curves <- c(unlist(mixed, FALSE), if (1 %in% gamma) list(plain))
    names(curves) <- paste0("g:", gamma)[seq_along(curves)]
    search$relaxed <- choose_gamma(curves, gamma, measure)
    if (keep) search$fit.preval <- lapply(curves, `[[`, "fit.preval")
  }
  search
}

pose_search <- function(given) {
  if (is.function(given$exclude)) {
    refuse("exclude cannot be a function here, as it would see the rows that are held out")
  }
  pose(given)
}

# Each row's fold as `id`, unless Rust deals them from a seed, and the `request` for them.
deal_folds <- function(posed, nfolds, foldid, groups, repeats) {
  if (check_count("repeats", repeats) > 1 || (!is.null(groups) && is.null(foldid))) {
    if (!is.null(foldid)) refuse("foldid gives the folds, which leaves nothing to repeat")
    if (repeats > 1) return(list(request = c(seeded(posed, nfolds, groups), repeats = repeats + 0)))
    groups <- check_labels("fold.groups", groups, posed$n)
    count <- check_count("nfolds", nfolds, 2, nlevels(groups))
    foldid <- sample(rep(seq(count), length = nlevels(groups)))[groups]
  } else if (!is.null(groups)) {
    refuse("foldid gives the folds, which leaves nothing for fold.groups to decide")
  }
  id <- foldid %||%
    sample(rep(seq(check_count("nfolds", nfolds, 2, max(posed$n, 10))), length = posed$n))
  codes <- as.integer(check_labels("foldid", id, posed$n))
  if (max(codes) < 2) refuse("foldid has a single fold")
  totals <- c(rowsum(posed$request$weights %||% posed$weights, codes[posed$rows]))
  request <- list(foldid = codes[posed$rows], fold_weights = totals[totals > 0])
  list(id = id, codes = codes, request = request)
}

# What Rust needs to deal rows by itself, with a seed from R's generator.
seeded <- function(posed, nfolds, groups) {
  groups <- check_labels("fold.groups", groups, posed$n)
  if (!is.null(posed$counts)) groups <- groups %||% seq_len(posed$n)
  list(
    nfolds = check_count("nfolds", nfolds, 2),
    seed = as.double(sample.int(.Machine$integer.max, 1)),
    fold_groups = if (!is.null(groups)) as.integer(groups)[posed$rows]
  )
}

new_search <- function(curve, fit, measure) {
  index <- choose_index(curve, measure)
  structure(class = "cv.celer", c(curve[CURVE_FIELDS], list(
    call = fit$call, name = measure$name, glmnet.fit = fit, lambda.min = curve$lambda[index[1]],
    lambda.1se = curve$lambda[index[2]], index = cbind(Lambda = index)
  )))
}

# The positions of the best score, and of the first within one standard error of it.
choose_index <- function(curve, measure) {
  loss <- measure$sign * curve$cvm
  best <- c(which.min(loss), 1L)[1]
  c(min = best, "1se" = c(which(loss <= loss[best] + curve$cvsd[best]), best)[1])
}

# Among equals, the largest lambda wins, and then the largest gamma.
choose_gamma <- function(curves, gamma, measure) {
  sizes <- vapply(curves, function(curve) length(curve$lambda), 1L)
  places <- cbind(Lambda = sequence(sizes), Gamma = rep(seq_along(curves), sizes))
  ranks <- order(places[, "Lambda"], -places[, "Gamma"])
  all <- lapply(stats::setNames(nm = CURVE_FIELDS), function(field) {
    unlist(lapply(curves, `[[`, field), use.names = FALSE)[ranks]
  })
  at <- choose_index(all, measure)
  index <- places[ranks[at], ]
  rownames(index) <- names(at)
  list(
    statlist = lapply(curves, `[`, CURVE_FIELDS), gamma = gamma,
    lambda.min = all$lambda[at[1]], lambda.1se = all$lambda[at[2]],
    gamma.min = gamma[index[1, "Gamma"]], gamma.1se = gamma[index[2, "Gamma"]],
    nzero.min = all$nzero[at[1]], nzero.1se = all$nzero[at[2]], index = index
  )
}
