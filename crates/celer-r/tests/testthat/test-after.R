d <- study(200, 60)

test_that("a validation scores rows that its searches never saw", {
  report <- validate(d$x, d$status, family = "binomial", outer = d$folds)
  cases <- d$status == "case"
  expect_equal(report$scores[["brier"]], mean((report$predictions - cases)^2))
  expect_gt(report$scores[["auc"]], 0.7)
  train <- d$folds != 1
  own <- celer(d$x[train, ], d$status[train], "binomial", lambda = report$lambda[1])
  expect_near(report$predictions[!train], predict(own, d$x[!train, ], type = "response"), 1e-2)
  expect_output(print(report), "lambda")
})

test_that("stability selection finds the signal, and a seed fixes it", {
  found <- lapply(1:2, function(threads) {
    set.seed(3)
    stability_selection(d$x, d$life, family = "cox", threads = threads)
  })
  expect_identical(found[[1]], found[[2]])
  expect_identical(found[[1]]$selected, c(g1 = 1L, g2 = 2L))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_no_warning(plot(found[[1]]))
})

test_that("with many rows, intervals are near those of least squares", {
  tall <- study(3000, 5)
  table <- debias(tall$x, tall$amount, features = c("g1", "g4"))
  plain <- summary(lm(tall$amount ~ tall$x))$coefficients[c(2, 5), ]
  expect_identical(rownames(table), c("g1", "g4"))
  expect_lt(max(abs(table$estimate - plain[, 1]) / plain[, 2]), 0.3)
  expect_near(table$se / plain[, 2], c(1, 1), 0.05)
  expect_error(debias(d$x, d$life, family = "cox"), "cox")
})

test_that("a small table gets the intervals of lm, and the odds ratios of glm", {
  table <- debias(mpg ~ ., mtcars)
  expect_near(as.matrix(table[c("lower", "upper")]), confint(lm(mpg ~ ., mtcars))[-1, ], 1e-2)
  odds <- debias(case ~ age + spontaneous, infert, family = "binomial", exponentiate = TRUE)
  plain <- glm(case ~ age + spontaneous, binomial, infert)
  expect_near(odds$exp_estimate, exp(coef(plain))[-1], 1e-2)
  expect_error(debias(mpg ~ ., mtcars, features = character()), "names none")
  expect_error(debias(celer(d$x, d$amount)), "x is a fit")
})

test_that("findings become data frames", {
  set.seed(1)
  table <- as.data.frame(stability_selection(d$x, d$amount))
  expect_setequal(rownames(table)[1:2], c("g1", "g2"))
  expect_identical(table$selected[c(1, 60)], c(TRUE, FALSE))
  expect_gt(as.data.frame(validate(d$x, d$amount, repeats = 2))["r_squared", "score"], 0.3)
})

test_that("a criterion is its formula", {
  fit <- celer(d$x, d$count, "poisson")
  expected <- which.min(deviance(fit) + log(200) * fit$df)
  expect_identical(select_lambda(fit)$index, unname(expected))
  ridge <- celer(d$x, d$amount, alpha = 0.5)
  expect_error(select_lambda(ridge), "as x and y")
  expect_true(all(select_lambda(ridge, x = d$x, y = d$amount)$df <= ridge$df + 1e-9))
})

test_that("each target is fitted on the rows that have it", {
  y <- cbind(a = replace(d$amount, 1:40, NA), b = d$count)
  fit <- fit_each(d$x, y, tol = 1e-10)$a$glmnet.fit
  alone <- celer(d$x[-(1:40), ], d$amount[-(1:40)], tol = 1e-10)
  expect_near(coef(fit), coef(alone))
  expect_equal(fit$nulldev, alone$nulldev)
})

test_that("groups of rows stay in one fold, and repeats keep the standard error", {
  patients <- rep(1:50, 4)
  search <- cv.celer(d$x, d$amount, fold.groups = patients, keep = TRUE)
  expect_true(all(tapply(search$foldid, patients, var) == 0))
  expect_gt(mean(cv.celer(d$x, d$amount, repeats = 10)$cvsd), 0.6 * mean(search$cvsd))
})
