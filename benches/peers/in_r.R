# cv.celer beside cv.glmnet, or stability selection beside stabs, on what arrays.R has read.
family <- commandArgs(TRUE)[1]
y <- drop(matrix(take("y"), shape[1]))
if (family == "cox") y <- survival::Surv(y[, 1], y[, 2])
options(celer.threads = 1)

if (family == "stability") {
  ours <- function() celer::stability_selection(design, y, family = "binomial")
  kept <- ours()
  theirs <- function() {
    stabs::stabsel(
      design, y, stabs::glmnet.lasso, list(family = "binomial"), q = kept$n.kept,
      cutoff = kept$threshold, B = 50, assumption = "unimodal", papply = lapply
    )
  }
  calls <- list(ours, theirs)
} else {
  calls <- lapply(list(celer::cv.celer, glmnet::cv.glmnet), function(search) {
    function() {
      set.seed(1)
      suppressWarnings(search(design, y, family = family))
    }
  })
}

# The first calls load code.
for (search in list(celer::cv.celer, glmnet::cv.glmnet)) search(as.matrix(mtcars[-1]), mtcars$mpg)
give(vapply(calls, quickest, 1), "seconds")
