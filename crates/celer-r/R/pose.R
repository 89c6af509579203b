# The arguments of `celer`, checked. `request` is for Rust, and the rest describes the fit.
pose <- function(given) {
  family <- read_family(given$family)
  design <- read_design(given$x, given$y, given$data, given$reference)
  x <- design$x
  n <- nrow(x)
  if (n < 2 || !ncol(x)) refuse("x has ", n, " rows and ", ncol(x), " columns, which is too few")
  targets <- (given$read_targets %||% read_targets)(design[["y"]], family$name, n)
  request <- c(
    read_rows(given, design, targets, family), read_penalty(given, design, family),
    read_grid(given, family, dim(x)), read_solver(given), read_names(given, design, targets)
  )
  posed <- list(
    family = family, names = design$names, terms = design$terms, recipe = design$recipe, n = n,
    weights = request$weights %||% rep(1, n), counts = targets$counts, y = request$y,
    rows = seq_len(n), grouped = request$group_ratio > 0
  )
  if (!is.null(targets$counts)) {
    spread <- spread_counts(request, x, targets$counts)
    request <- spread$request
    x <- spread$x
    posed$rows <- spread$rows
  }
  is_scaled <- check_flag("standardize.response", given$standardize.response)
  if (family$name == "mgaussian" && is_scaled) {
    y <- matrix(request$y, n)
    spreads <- sqrt(diag(stats::cov.wt(y, posed$weights, method = "ML")$cov))
    request$task_scales <- replace(spreads, spreads == 0, 1)
    scales <- rep(request$task_scales, each = n)
    request$y <- request$y / scales
    if (!is.null(request$offset)) request$offset <- request$offset / scales
  }
  slots <- if (is.matrix(x)) list(x = x) else list(x = x@x, x_pointers = x@p, x_rows = x@i)
  c(posed, list(request = c(request, slots, list(dim = dim(x)))))
}

read_rows <- function(given, design, targets, family) {
  n <- nrow(design$x)
  n_outputs <- switch(family$name,
    multinomial = length(targets$classes), mgaussian = length(targets$targets), 1
  )
  offset <- check_numbers("offset", given$offset, n * n_outputs)
  if (!is.null(design$offset)) offset <- (offset %||% 0) + check_numbers("offset", design$offset)
  strata <- check_labels("strata", given$strata %||% design$strata %||% targets$strata, n)
  # The model file finds a stratum among sorted names.
  if (!is.null(strata)) strata <- factor(strata, sort(levels(strata), method = "radix"))
  list(
    y = targets$y, weights = check_numbers("weights", given$weights, n, least = 0), offset = offset,
    strata = if (!is.null(strata)) as.integer(strata), strata_names = as_text(levels(strata)),
    loss = LOSSES[[family$name]],
    ties = check_choice("cox.ties", given$cox.ties, c("efron", "breslow")),
    quantile = check_number("quantile", given$quantile, most = 1),
    huber_delta = check_number("huber.delta", given$huber.delta),
    power = family$power %||% check_number("power", given$power),
    dispersion = family$dispersion %||% check_number("dispersion", given$dispersion)
  )
}

read_names <- function(given, design, targets) {
  names <- design$names
  are_sound <- design$is_named && !anyDuplicated(names) && !anyNA(names) && all(nzchar(names))
  # No feature may have a target's name.
  is_taken <- tolower(targets$targets) %in% if (are_sound) tolower(c(names, design$terms))
  list(
    features = if (are_sound) as_text(names), coding = design$coding,
    targets = as_text(paste0(targets$targets, ifelse(is_taken, "_", ""))),
    classes = as_text(targets$classes), classes_are_text = targets$classes_are_text,
    categories = if (!is.null(design$coding)) as_text(names(given$reference)),
    references = as_text(unlist(lapply(given$reference, as.character)))
  )
}

# A value for each column, from one for all, one for each, or some that name columns or terms.
by_column <- function(name, values, design, usual, least, most) {
  numbers <- check_numbers(name, values, least = least, most = most)
  labels <- names(values)
  if (any(labels %in% c(design$names, design$terms)) && !identical(labels, design$names)) {
    check_positions(name, labels, design$names, design$terms)
    of_term <- numbers[match(design$terms, labels)]
    own <- numbers[match(design$names, labels)]
    return(ifelse(is.na(own), ifelse(is.na(of_term), usual, of_term), own))
  }
  check_numbers(name, numbers, c(1, length(design$names)))
}

read_penalty <- function(given, design, family) {
  p <- length(design$names)
  group <- if (isTRUE(given$group)) design$terms else if (!isFALSE(given$group)) given$group
  group <- check_labels("group", group, p)
  factors <- given$penalty.factor
  if (is.null(names(factors)) && length(factors) == nlevels(group) && nlevels(group) < p) {
    factors <- factors[match(group, unique(group))]
  }
  factors <- by_column("penalty.factor", factors, design, 1, 0, Inf)
  exclude <- given$exclude
  if (is.function(exclude)) {
    weights <- given$weights %||% rep(1, nrow(design$x))
    exclude <- exclude(x = design$x, y = design$y, weights = weights)
  }
  exclude <- check_positions("exclude", exclude, design$names, design$terms)
  if (length(c(factors, exclude))) factors <- replace(rep_len(factors %||% 1, p), exclude, Inf)
  kind <- check_choice("type.multinomial", given$type.multinomial, c("ungrouped", "grouped"))
  is_plain <- family$name == "multinomial" && kind == "ungrouped" && is.null(group)
  ratio <- check_number("group.ratio", given$group.ratio, most = 1) %||% 1
  lower <- by_column("lower.limits", given$lower.limits, design, -Inf, -Inf, 0)
  upper <- by_column("upper.limits", given$upper.limits, design, Inf, 0, Inf)
  list(
    alpha = check_number("alpha", given$alpha, most = 1) %||% 1, factors = factors,
    group = if (!is.null(group)) as.integer(group),
    group_ratio = if (is_plain) 0 else ratio,
    penalty = check_choice("penalty", given$penalty, c("l1", "adaptive", "mcp", "scad")),
    concavity = check_number("concavity", given$concavity),
    lower = if (any(is.finite(lower))) lower, upper = if (any(is.finite(upper))) upper,
    standardize = check_flag("standardize", given$standardize),
    standardize_target = as.double(!family$is_object && family$name != "mgaussian"),
    intercept = min(check_flag("intercept", given$intercept), design$intercept),
    relax = check_flag("relax", given$relax)
  )
}

read_grid <- function(given, family, dims) {
  lambda <- check_numbers("lambda", given$lambda, least = 0)
  is_even <- given$penalty == "l1" && !family$name %in% c("quantile", "sqrt", "squared_hinge")
  has_zero_limit <- any(c(given$lower.limits, given$upper.limits, given$control$fdev) == 0)
  most <- c(
    check_number("dfmax", given$dfmax %||% given$control$dfmax),
    check_number("pmax", given$pmax %||% given$control$pmax)
  )
  list(
    lambda = if (length(lambda)) sort(unique(lambda), decreasing = TRUE),
    nlambda = check_count("nlambda", given$nlambda),
    ratio = check_number("lambda.min.ratio", given$lambda.min.ratio, most = 1) %||%
      if (dims[1] < dims[2]) 0.01 else 1e-4,
    ending = if (is.null(lambda)) if (is_even && !has_zero_limit) family$name else "uneven",
    dfmax = if (min(most, Inf) < dims[2]) min(most)
  )
}

read_solver <- function(given) {
  thresh <- check_number("thresh", given$thresh %||% given$control$thresh)
  list(
    tol = check_number("tol", given$tol) %||% min(1e-6, max(1e-12, 10 * (thresh %||% 1))),
    maxit = check_number("maxit", given$maxit %||% given$control$maxit),
    threads = check_count("threads", given$threads, least = 0),
    time_limit = check_number("time.limit", given$time.limit),
    max_memory = as_text(unlist(lapply(given$max.memory, format, scientific = FALSE))),
    trace = min(1, check_number("trace.it", given$control$trace.it %||% given$trace.it))
  )
}
