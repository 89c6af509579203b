print_call <- function(call) {
  lines <- deparse(call, nlines = 5)
  cat("\nCall: ", paste(lines, collapse = "\n"), if (length(lines) == 5) "...", "\n\n")
}

#' Print and plot a fit or a search
#'
#' @param x A result of [celer()] or [cv.celer()].
#' @param digits The significant digits to show.
#' @param xvar What runs along the bottom: `"lambda"`, `"norm"` or `"dev"`.
#' @param label Whether to name the curves at their ends.
#' @param sign.lambda -1 to draw against minus the logarithm of lambda, or 1 against the logarithm.
#' @param gamma For a relaxed fit, the share of the penalised fit.
#' @param type.coef For several outputs, `"coef"` draws each apart, and `"2norm"` their norms.
#' @param se.bands Whether to draw the standard errors.
#' @param ... Graphical parameters.
#' @return `print` gives its table, and `plot` gives `x`, both invisibly.
#' @examples
#' fit <- celer(mpg ~ ., mtcars, nlambda = 20)
#' fit
#' plot(fit, label = TRUE)
#' @export
plot.celer <- function(x, xvar = "lambda", label = FALSE, sign.lambda = -1, gamma = 1,
                       type.coef = "coef", ...) {
  xvar <- check_choice("xvar", xvar, c("lambda", "norm", "dev"))
  beta <- model_at(x, NULL, gamma)$beta
  norms <- Reduce(`+`, lapply(beta, function(part) colSums(abs(part))))
  along <- switch(xvar, lambda = sign.lambda * log(x$lambda), norm = norms, dev = x$dev.ratio)
  title <- switch(xvar,
    lambda = lambda_title(sign.lambda), norm = "L1 Norm", dev = "Fraction Deviance Explained"
  )
  if (check_choice("type.coef", type.coef, c("coef", "2norm")) == "2norm") {
    beta <- list("2-norms" = sqrt(Reduce(`+`, lapply(beta, `^`, 2))))
  }
  for (output in seq_along(beta)) {
    curves <- t(as.matrix(beta[[output]][sort(unique(c(0, beta[[output]]@i))) + 1, , drop = FALSE]))
    colours <- grDevices::hcl.colors(ncol(curves), "Dark 3")
    span <- range(along, finite = TRUE)
    end <- along[length(along)]
    if (label) span <- range(span, end + (end - along[1]) / 7, finite = TRUE)
    usual <- list(
      x = along, y = curves, type = "l", lty = 1, col = colours, xlab = title, xlim = span,
      ylab = paste(c("Coefficients", names(beta)[output]), collapse = ": ")
    )
    do.call(graphics::matplot, overridden(usual, ...), quote = TRUE)
    count_along_top(along, diff(beta[[output]]@p))
    side <- if (end >= along[1]) 4 else 2
    if (label) name_ends(end, curves[nrow(curves), ], colnames(curves), colours, side)
  }
  invisible(x)
}

# Writes the names of the largest curves as near to their `heights` as they can be without touching.
name_ends <- function(end, heights, names, colours, side) {
  spacing <- 1.3 * graphics::strheight("M", cex = 0.7)
  limits <- graphics::par("usr")[3:4] + c(spacing, -spacing) / 2
  named <- utils::head(order(-abs(heights)), floor(diff(limits) / spacing))
  if (!length(named)) return(invisible())
  named <- named[order(heights[named])]
  steps <- spacing * (seq_along(named) - 1)
  apart <- stats::isoreg(heights[named] - steps)$yf
  apart <- pmin(pmax(apart, limits[1]), limits[2] - max(steps)) + steps
  graphics::text(end, apart, names[named], col = colours[named], cex = 0.7, pos = side)
}

#' @rdname plot.celer
#' @export
plot.cv.celer <- function(x, sign.lambda = -1, se.bands = TRUE, ...) {
  curves <- x[["relaxed"]]$statlist %||% list(x)
  along <- sign.lambda * log(x$lambda)
  usual <- list(
    x = along, y = x$cvm, type = "n", xlab = lambda_title(sign.lambda), ylab = x$name,
    ylim = range(lapply(curves, `[`, c("cvm", "cvlo", "cvup")), finite = TRUE)
  )
  do.call(graphics::plot, overridden(usual, ...), quote = TRUE)
  colours <- if (length(curves) > 1) grDevices::hcl.colors(length(curves), "Dark 3") else "red"
  for (k in seq_along(curves)) {
    at <- along[seq_along(curves[[k]]$cvm)]
    if (se.bands) graphics::segments(at, curves[[k]]$cvlo, at, curves[[k]]$cvup, "darkgrey")
  }
  for (k in seq_along(curves)) {
    at <- along[seq_along(curves[[k]]$cvm)]
    type <- if (length(curves) > 1) "l" else "p"
    graphics::points(at, curves[[k]]$cvm, type, pch = 20, lwd = 2, col = colours[k])
  }
  chosen <- x[["relaxed"]] %||% x
  graphics::abline(v = sign.lambda * log(c(chosen$lambda.min, chosen$lambda.1se)), lty = 3)
  if (length(curves) > 1) {
    graphics::legend("top", names(curves), col = colours, lwd = 2, bg = "white", box.lty = 0)
  }
  count_along_top(along, x$nzero)
  invisible(x)
}

#' @rdname plot.celer
#' @method print celer
#' @export
print.celer <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_call(x$call)
  percent <- function(fit) round(100 * fit$dev.ratio, 2)[seq_along(x$lambda)]
  table <- data.frame(Df = x$df, "%Dev" = percent(x), check.names = FALSE)
  if (!is.null(x$relaxed)) table[["%Dev R"]] <- percent(x$relaxed)
  table$Lambda <- signif(x$lambda, digits)
  table$Gap <- formatC(x$gap, digits = 1, format = "e")
  if (!all(x$converged)) table$Converged <- x$converged
  print(table)
}

#' @rdname plot.celer
#' @method print cv.celer
#' @export
print.cv.celer <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_call(x$call)
  cat("Measure:", x$name, "\n\n")
  relaxed <- x[["relaxed"]]
  index <- relaxed$index %||% cbind(x$index, Gamma = 1)
  curves <- (relaxed$statlist %||% list(x))[index[, "Gamma"]]
  pick <- function(field) mapply(function(it, at) it[[field]][[at]], curves, index[, "Lambda"])
  table <- data.frame(
    Lambda = pick("lambda"), Index = index[, "Lambda"], Measure = pick("cvm"), SE = pick("cvsd"),
    Nonzero = pick("nzero"), row.names = rownames(index)
  )
  if (!is.null(relaxed)) table <- cbind(Gamma = relaxed$gamma[index[, "Gamma"]], table)
  print(table, digits = digits)
  if (index[1, "Lambda"] == length(x$lambda)) {
    cat("\nThe best score is at the smallest lambda. A lower lambda.min.ratio may do better.\n")
  }
  invisible(table)
}

lambda_title <- function(sign) if (sign < 0) quote(-Log(lambda)) else quote(Log(lambda))

overridden <- function(usual, ...) c(usual[!names(usual) %in% ...names()], list(...))

count_along_top <- function(along, counts) {
  at <- unique(round(seq(1, length(along), length.out = 8)))
  at <- at[is.finite(along[at])]
  graphics::axis(3, along[at], counts[at], tick = FALSE, line = -0.5)
}

# Draws a figure that Rust has laid out, with its legend to the right of the data.
draw <- function(figure, ...) {
  span <- figure$x_range
  usual <- list(
    x = span, y = figure$y_range, type = "n", xlim = span + c(0, diff(span) / 2.5), xaxt = "n",
    main = figure$labels[1], xlab = figure$labels[2], ylab = figure$labels[3]
  )
  do.call(graphics::plot, overridden(usual, ...), quote = TRUE)
  ticks <- pretty(span)
  graphics::axis(1, ticks[ticks <= span[2] & (!figure$x_counts | ticks %% 1 == 0)])
  for (line in rev(figure$lines)) {
    graphics::lines(line$x, line$y, col = line$colour, lwd = 0.5 + length(line$name))
    if (length(line$errors)) {
      graphics::segments(line$x, line$y - line$errors, line$x, line$y + line$errors, line$colour)
    }
  }
  named <- Filter(function(line) length(line$name), figure$lines)
  field <- function(name) vapply(named, `[[`, "", name)
  graphics::legend("topright", field("name"), col = field("colour"), lwd = 2, bty = "n", cex = 0.7)
}
