# A Cox path of glmnet 5, on the files of doubles that losses.py leaves in the working directory.
suppressPackageStartupMessages({
  library(glmnet)
  library(survival)
})
take <- function(file) if (file.exists(file)) readBin(file, numeric(), file.size(file) %/% 8)

y <- matrix(take("y"), ncol = 3)
x <- matrix(take("x"), nrow = nrow(y))
response <- if (all(y[, 1] == 0)) Surv(y[, 2], y[, 3]) else Surv(y[, 1], y[, 2], y[, 3])
strata <- take("strata")
if (!is.null(strata)) response <- stratifySurv(response, strata)

fitted <- glmnet(
  x, response, family = "cox", lambda = take("alphas"), weights = take("weights"),
  standardize = FALSE, cox.ties = commandArgs(TRUE)[1],
  control = list(thresh = 1e-14, maxit = 1e8, fdev = 0, devmax = 1)
)
writeBin(as.numeric(fitted$beta), "coefs.out")

# Both paths' objectives, by glmnet's own deviance.
objectives <- function(coefs) {
  deviances <- apply(x %*% coefs, 2, function(predictor) {
    coxnet.deviance(predictor, response, weights = take("weights"), cox.ties = commandArgs(TRUE)[1])
  })
  deviances / (2 * nrow(x)) + take("alphas") * colSums(abs(coefs))
}
excess <- objectives(matrix(take("ours"), nrow = ncol(x))) - objectives(as.matrix(fitted$beta))
writeBin(as.numeric(excess), "excess.out")
