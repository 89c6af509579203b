study <- function(n = 150, p = 12, seed = 1) {
  set.seed(seed)
  x <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("g", seq_len(p))))
  z <- x[, 1] - x[, 2]
  list(
    x = sweep(x, 2, 10^seq(-1, 2, length.out = p), "*"), amount = 10 + 3 * (z + rnorm(n)),
    status = factor(ifelse(z + rlogis(n) > 0, "case", "control"), c("control", "case")),
    kind = factor(letters[max.col(cbind(z, 0, -z) + rnorm(3 * n))]), count = rpois(n, exp(z / 2)),
    life = survival::Surv(rexp(n, exp(z / 2)), runif(n) < 0.7), weights = runif(n, 1, 3),
    folds = rep_len(1:5, n)
  )
}

clinic <- function(n = 300) {
  set.seed(2)
  table <- data.frame(
    age = rnorm(n, 60, 9), site = sample(c("east", "north", "west"), n, TRUE), noise = rnorm(n),
    smokes = runif(n) < 0.3
  )
  table$ill <- (table$age - 60) / 9 + (table$site == "east") + rlogis(n) > 0
  table
}

numbers <- function(parts) unlist(lapply(if (is.list(parts)) parts else list(parts), as.vector))

expect_near <- function(found, expected, tol = 1e-3) {
  expected <- numbers(expected)
  testthat::expect_length(numbers(found), length(expected))
  testthat::expect_lt(max(abs(numbers(found) - expected)), tol * max(abs(expected)))
}
