d <- study()
table <- clinic()

test_that("the gap bounds the distance from a known minimum", {
  fit <- celer(d$x, d$amount, lambda = 0, tol = 1e-3)
  excess <- (deviance(fit) - deviance(lm(d$amount ~ d$x))) / (2 * nrow(d$x))
  expect_lte(excess, fit$gap + 1e-12)
})

test_that("family objects and formulas give glm's fit at lambda 0", {
  table$dose <- rgamma(nrow(table), 3, exp(-table$noise / 2))
  table$visits <- rpois(nrow(table), table$dose)
  models <- list(
    list(ill ~ age + site + smokes, binomial()), list(dose ~ poly(noise, 2) + site, Gamma("log")),
    list(visits ~ age * site + offset(log(dose)), poisson())
  )
  for (model in models) {
    fit <- celer(model[[1]], table, model[[2]], lambda = 0, tol = 1e-12)
    plain <- glm(model[[1]], model[[2]], table)
    expect_near(predict(fit, table[1:9, ], type = "response"), fitted(plain)[1:9], 1e-4)
  }
})

test_that("a data frame, a formula and a matrix give one fit", {
  rows <- data.frame(d$x, y = d$amount)
  expect_near(coef(celer(rows[1:12], d$amount)), coef(celer(d$x, d$amount)), 1e-12)
  expect_near(coef(celer(y ~ . - 1, rows)), coef(celer(d$x, d$amount, intercept = FALSE)), 1e-12)
  expect_error(celer(rows, d$amount), "column y has the values of the response")
})

test_that("a fold without weight is passed over", {
  weights <- as.double(d$folds > 1)
  search <- function(rows, ...) cv.celer(d$x[rows, ], d$amount[rows], foldid = d$folds[rows], ...)
  expect_near(search(TRUE, weights = weights)$cvm, search(weights > 0)$cvm)
})

test_that("odds ratios are against the reference level", {
  fit <- celer(ill ~ age + site, table, "binomial", reference = list(site = "west"), lambda = 0)
  plain <- glm(ill ~ age + relevel(factor(site), "west"), binomial, table)
  ratios <- summary(fit, exponentiate = TRUE)
  expect_identical(rownames(ratios), c("age", "site=east", "site=north"))
  expect_near(ratios$exp_coef, exp(coef(plain)[-1]), 1e-2)
})

test_that("the columns of a term enter together", {
  fit <- celer(ill ~ splines::ns(age, 3) + site + noise, table, "binomial", group = TRUE)
  counts <- rowsum(as.matrix(fit$beta != 0) + 0, c(1, 1, 1, 2, 2, 2, 3))
  expect_true(all(counts[1:2, ] %in% c(0, 3)) && all(counts[, ncol(counts)] > 0))
  free <- celer(d$x, d$amount, group = rep(3:1, each = 4), penalty.factor = c(1, 1, 0))
  expect_identical(predict(free, type = "nonzero")$s0, 9:12)
  forced <- celer(ill ~ ., table, "binomial", group = TRUE, penalty.factor = c(noise = 0))
  expect_identical(rownames(summary(forced, s = forced$lambda[1])), "noise")
})

test_that("every other loss and penalty is searched, and finds the signal", {
  calls <- c(
    lapply(c("huber", "sqrt", "quantile"), function(it) list(y = d$amount, family = it)),
    lapply(c("tweedie", "negative_binomial"), function(it) list(y = d$count, family = it)),
    lapply(c("mcp", "scad", "adaptive"), function(it) list(y = d$amount, penalty = it)),
    list(list(y = d$status, family = "squared_hinge"), list(y = d$amount, group = rep(1:4, 3)))
  )
  for (call in calls) {
    search <- expect_no_warning(do.call(cv.celer, c(list(d$x, foldid = d$folds), call)))
    expect_identical(sign(coef(search, s = "lambda.min")[2:3]), c(1, -1))
  }
  upper <- celer(d$x, d$amount, "quantile", quantile = 0.9, lambda = 0.01)
  expect_equal(mean(d$amount <= predict(upper, d$x) + 1e-6), 0.9, tolerance = 0.06)
})

test_that("survival curves are coxph's", {
  rows <- data.frame(a = d$x[, 1], b = d$x[, 2], arm = d$folds %% 2, life = d$life)
  strata <- survival::strata
  for (formula in c(life ~ a + b, life ~ a + b + strata(arm))) {
    fit <- celer(formula, rows, "cox", lambda = 0, tol = 1e-12)
    arms <- if (fit$stratified) rows$arm
    ours <- survival::survfit(
      fit, x = rows, y = d$life, strata = arms, newx = rows[1:3, ], newstrata = arms[1:3]
    )
    plain <- survival::coxph(formula, rows, model = TRUE)
    expect_near(ours$surv, survival::survfit(plain, rows[1:3, ])$surv, 1e-4)
  }
})

test_that("exact solves between the values of the grid", {
  alpha <- 0.5
  fit <- celer(d$x, d$amount, alpha = alpha, nlambda = 5)
  expected <- coef(celer(d$x, d$amount, alpha = 0.5, lambda = 1))
  expect_near(coef(fit, s = 1, exact = TRUE, x = d$x, y = d$amount), expected, 1e-2)
  expect_error(coef(fit, s = 1, exact = TRUE), "as x and y")
  expect_warning(coef(fit, s = 0), "beyond the path")
})

test_that("new columns are found by name", {
  fit <- celer(d$x, d$amount)
  expected <- predict(fit, d$x, 0.1)
  expect_near(predict(fit, d$x[, 12:1], 0.1), expected, 1e-12)
  expect_near(predict(fit, data.frame(id = "a", d$x[, 12:1]), 0.1), expected, 1e-12)
})

test_that("fits print and plot", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (call in list(list(d$amount, relax = TRUE), list(d$kind, family = "multinomial"))) {
    search <- do.call(cv.celer, c(list(d$x), call))
    expect_output(print(search), "1se")
    expect_output(print(search$glmnet.fit), "Gap")
    expect_no_warning(plot(search, main = "a"))
    expect_no_warning(plot(search$glmnet.fit, "dev", label = TRUE, xlab = "b"))
  }
})

test_that("broom and parsnip take a fit", {
  skip_if_not_installed("broom")
  search <- cv.celer(d$x, d$kind, family = "multinomial")
  fit <- search$glmnet.fit
  cells <- subset(broom::tidy(fit), class == "c" & term == "g1")
  expect_equal(cells$estimate, unname(fit$beta$c["g1", cells$step]))
  expect_equal(broom::tidy(search)$estimate, search$cvm)
  expect_equal(broom::glance(search)$nobs + broom::glance(fit)$nobs, 300)

  skip_if_not_installed("parsnip")
  rows <- data.frame(d$x)
  models <- list(
    list(parsnip::linear_reg, d$amount, "gaussian", "numeric", 1),
    list(parsnip::logistic_reg, d$status, "binomial", "prob", 2),
    list(parsnip::multinom_reg, d$kind, "multinomial", "prob", 1:3)
  )
  for (model in models) {
    spec <- parsnip::set_engine(model[[1]](penalty = 0.02, mixture = 0.5), "celer")
    fitted <- parsnip::fit(spec, y ~ ., cbind(rows, y = model[[2]]))
    own <- celer(d$x, model[[2]], model[[3]], alpha = 0.5, lambda = 0.02)
    found <- predict(fitted, rows, type = model[[4]])[model[[5]]]
    expect_near(found, predict(own, d$x, type = "response"), 1e-9)
  }
  expect_identical(as.character(predict(fitted, rows)[[1]]), c(predict(own, d$x, type = "class")))
})

test_that("a column that new rows lack is not taken from the workspace", {
  wt <- c(1, 2)
  fit <- celer(mpg ~ hp + wt, mtcars)
  expect_error(predict(fit, data.frame(hp = c(100, 200)), s = 1), "no column wt")
})

test_that("a file named .csv gets the coefficients", {
  file <- tempfile(fileext = ".csv")
  fit <- celer(mpg ~ hp + wt, mtcars)
  write_model(fit, file, s = fit$lambda[20])
  expect_near(read.csv(file, row.names = 1)[c("hp", "wt"), 1], fit$beta[, 20])
})

test_that("an ungrouped measure that does not exist is not passed over in silence", {
  life <- survival::Surv(mtcars$qsec, mtcars$am)
  x <- as.matrix(mtcars[c("hp", "wt")])
  expect_warning(cv.celer(x, life, family = "cox", nfolds = 3, grouped = FALSE), "grouped")
})
