# glmnet is the judge. Before version 5 it takes `thresh` directly, and has only Breslow's ties.
judge <- function(fun, call) suppressWarnings(do.call(fun, c(call, thresh = 1e-13)))

d <- study()
calls <- list(
  list(y = d$amount), list(y = d$amount, alpha = 0.4, weights = d$weights),
  list(y = d$amount, x = Matrix::Matrix(d$x * (abs(d$x) > 0.5), sparse = TRUE)),
  list(y = d$amount, penalty.factor = c(0, 2, rep(1, 10)), exclude = 4),
  list(y = -d$amount, lower.limits = 0, upper.limits = 3), list(y = d$amount, intercept = FALSE),
  list(y = d$status, family = "binomial"),
  list(y = cbind(d$count + 1, rev(d$count)), family = "binomial"),
  list(y = d$count, family = "poisson", offset = log(d$weights)),
  list(y = d$kind, family = "multinomial"),
  list(y = d$kind, family = "multinomial", type.multinomial = "grouped"),
  list(y = cbind(a = d$amount, b = d$count), family = "mgaussian", alpha = 0.5),
  list(y = cbind(a = d$amount, b = d$count), family = "mgaussian", standardize.response = TRUE),
  list(y = d$life, family = "cox")
)

test_that("a path is glmnet's", {
  skip_if_not_installed("glmnet")
  for (call in calls) {
    call <- modifyList(list(x = d$x), call)
    ours <- do.call(celer, c(call, tol = 1e-11))
    theirs <- judge(glmnet::glmnet, call)
    both <- seq_len(min(length(ours$lambda), length(theirs$lambda)))
    expect_gt(length(both), 0.8 * max(length(ours$lambda), length(theirs$lambda)))
    expect_near(ours$lambda[both], theirs$lambda[both], 1e-6)
    expect_near(deviance(ours)[both], deviance(theirs)[both])
    s <- 0.97 * ours$lambda[c(10, 20)]
    expect_near(coef(ours, s = s), coef(theirs, s = s))
    predicted <- lapply(
      list(ours, theirs, as_glmnet(ours)), predict, call$x, s, "response", newoffset = call$offset
    )
    expect_identical(dim(predicted[[1]]), dim(predicted[[2]]))
    expect_near(predicted[[1]], predicted[[2]])
    expect_near(predicted[[1]], predicted[[3]], 1e-10)
    expect_true(all(ours$converged) && max(ours$gap) < 1e-9 * ours$nulldev)
  }
})

test_that("a search is glmnet's, by each measure", {
  skip_if_not_installed("glmnet")
  searches <- list(
    list(2, "mse"), list(2, "mae", FALSE), list(7, "auc"), list(7, "class"), list(7, "mse"),
    list(7, "deviance", FALSE), list(8, "deviance"), list(9, "deviance", FALSE),
    list(10, "deviance"), list(10, "class", FALSE), list(12, "mse"), list(14, "C")
  )
  for (search in searches) {
    call <- c(list(x = d$x), calls[[search[[1]]]])
    call <- c(call, list(
      lambda = do.call(celer, call)$lambda[c(4, 12, 24)], foldid = d$folds, keep = TRUE,
      type.measure = search[[2]], grouped = length(search) == 2
    ))
    ours <- do.call(cv.celer, c(call, tol = 1e-11))
    theirs <- judge(glmnet::cv.glmnet, call)
    # With several tasks, glmnet's `nzero` counts the intercept.
    for (field in c("cvm", "cvsd", "lambda.1se", if (search[[1]] != 12) "nzero")) {
      expect_near(ours[[field]], theirs[[field]], 5e-3)
    }
    expect_identical(dim(ours$fit.preval), dim(theirs$fit.preval))
  }
})

test_that("a seed gives glmnet's folds", {
  skip_if_not_installed("glmnet")
  folds <- lapply(list(cv.celer, glmnet::cv.glmnet), function(search) {
    set.seed(7)
    search(d$x, d$amount, keep = TRUE)$foldid
  })
  expect_identical(folds[[1]], folds[[2]])
})

test_that("relaxing mixes the fit with its refit", {
  fit <- celer(d$x, d$amount, relax = TRUE, tol = 1e-12)
  s <- fit$lambda[10]
  used <- predict(fit, s = s, type = "nonzero")[[1]]
  refit <- fitted(lm(d$amount ~ d$x[, used]))
  expect_near(predict(fit, d$x, s, gamma = 0.3), 0.3 * predict(fit, d$x, s) + 0.7 * refit, 1e-5)

  for (keep in c(FALSE, TRUE)) {
    search <- cv.celer(d$x, d$amount, relax = TRUE, foldid = d$folds, keep = keep)
    best <- search$relaxed
    expect_named(best$statlist, paste0("g:", 0:4 / 4))
    expect_equal(best$statlist[["g:1"]]$cvm, search$cvm)
    expect_lt(best$gamma.1se, 1)
    expect_near(coef(search), coef(fit, s = best$lambda.1se, gamma = best$gamma.1se))
  }
  expect_near(colMeans((search$fit.preval[[1]] - d$amount)^2), best$statlist[[1]]$cvm, 1e-9)
  expect_no_warning(cv.celer(d$x[1:14, ], d$status[1:14], family = "binomial", relax = TRUE))
})
