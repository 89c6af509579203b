d <- study()

test_that("bad input is an error that names the value and its place", {
  x <- d$x
  y <- d$amount
  expect_error(celer(replace(x, 157, NA), y), "row 7, column 2 .*g2")
  expect_error(celer(x, replace(y, 9, NA)), "y has NA at position 9")
  expect_error(celer(x, replace(y, 9, Inf)), "row 9")
  expect_error(celer(x, y[-1]), "149 rows, but x has 150")
  expect_error(celer(x, y, weights = replace(d$weights, 3, -1)), "-1 at position 3")
  expect_error(celer(x, y, alpha = 2), "alpha is 2")
  expect_error(celer(x, y, binomial("probit")), "binomial with the link probit")
  expect_error(celer(x, replace(d$count, 4, -1), "poisson"), "row 4")
  expect_error(celer(x, d$kind, "binomial"), "3 classes")
  expect_error(celer(x, y, max.memory = "lots"), "lots")
  expect_error(celer(x, y, exclude = "g99"), "g99")
  expect_error(celer(x, y, nlambda = 1e12), "nlambda")
  expect_error(celer(matrix("a", 3, 3), 1:3), "type character")
  expect_error(cv.celer(x, y, type.measure = "C"), "concordance")
  expect_error(cv.celer(x, y, exclude = function(...) 1), "held out")
  expect_error(predict(celer(x, y), x, lambda = 1), "unused argument: lambda")
  expect_error(predict(celer(x, y, offset = y / 2), x), "newoffset")
  fit <- celer(ill ~ ., clinic(), "binomial")
  expect_error(predict(fit, transform(clinic(), site = "south")), "site has south at position 1")

  broken <- Matrix::Matrix(x, sparse = TRUE)
  broken@i[5] <- 9999L
  expect_error(celer(broken, y), "9999|row")
})

test_that("a panic is an error", {
  skip_if_not(Sys.getenv("CELER_PROFILE") == "dev", "only a debug build can provoke one")
  expect_error(celer:::ask("panic", list()), "internal error")
})

test_that("x is not copied", {
  x <- matrix(rnorm(2e6), 2e4)
  y <- x[, 1]
  for (design in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    before <- gc(reset = TRUE)["Vcells", "used"]
    celer(design, y, nlambda = 5)
    expect_lt(gc()["Vcells", "max used"] - before, length(x) / 4)
  }
})

test_that("an interrupt ends a search, and R goes on", {
  wide <- study(600, 4000)
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = 0.3, transient = TRUE)
  expect_error(cv.celer(wide$x, wide$kind, family = "multinomial", repeats = 1000), "time limit")
  setTimeLimit()
  expect_true(all(celer(d$x, d$amount)$converged))
})

test_that("forks and threads give the same result", {
  search <- function(threads) cv.celer(d$x, d$amount, foldid = d$folds, threads = threads)$cvm
  expected <- search(2)
  expect_identical(parallel::mclapply(1:2, search, mc.cores = 2), list(expected, expected))
})

test_that("a model file predicts as its fit", {
  file <- tempfile()
  table <- clinic()
  table$stage <- d$kind[seq_len(nrow(table)) %% 150 + 1]
  searches <- list(
    cv.celer(ill ~ ., table, family = "binomial", reference = list(site = "west")),
    cv.celer(stage ~ age + noise, table, family = "multinomial"),
    cv.celer(age ~ ., table, relax = TRUE)
  )
  for (search in searches) {
    write_model(search, file)
    expect_near(
      predict(read_model(file), rev(table), type = "response"),
      predict(search, table, type = "response"), 1e-9
    )
  }
  write_model(search$glmnet.fit, file)
  expect_equal(read_model(file)$beta, search$glmnet.fit$beta)
  write_model(search, file, s = "lambda.min", format = "csv")
  expect_near(sort(read.csv(file)[[2]]), sort(coef(search, s = "lambda.min")@x), 1e-9)
  expect_error(read_model(file), "model")
})

test_that("the command opens our model file, and we open its", {
  command <- file.path(Sys.getenv("CELER_BUILD"), "celer")
  skip_if_not(nzchar(Sys.getenv("CELER_BUILD")), "CELER_BUILD does not say where the command is")
  files <- paste0(tempfile(), c(".csv", ".json", "-out.csv"))
  table <- clinic()
  write.csv(table, files[1], row.names = FALSE)
  run <- function(...) expect_identical(system2(command, c(...), FALSE, FALSE), 0L)
  compare <- function(search) {
    run("predict", files[2], files[1], "--out", files[3])
    expect_near(rev(read.csv(files[3]))[[1]], predict(search, table), 1e-9)
  }
  search <- cv.celer(age ~ ., table)
  write_model(search, files[2])
  compare(search)
  run("cv", files[1], "--target", "age", "--out", files[2])
  compare(read_model(files[2]))
})

test_that("a stored search of the first R package still works", {
  stored <- readRDS(test_path("fixtures", "search-1.rds"))
  expect_equal(predict(stored$search, stored$rows, type = "response"), stored$predictions)
  expect_output(print(stored$search), "1se")
  write_model(stored$search, file <- tempfile())
  expect_near(predict(read_model(file), stored$rows, type = "response"), stored$predictions, 1e-9)
})
