# The loss of each family.
LOSSES <- c(
  gaussian = "squared", binomial = "logistic", poisson = "poisson", multinomial = "multinomial",
  cox = "cox", mgaussian = "squared", huber = "huber", quantile = "quantile", sqrt = "sqrt",
  gamma = "gamma", tweedie = "tweedie", negative_binomial = "negative_binomial",
  squared_hinge = "squared_hinge"
)

# The family's name, whether it came as an object, and any parameters that the object holds.
read_family <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) {
    return(list(name = check_choice("family", family, names(LOSSES)), is_object = FALSE))
  }
  kind <- sub("^quasi(.)", "\\1", sub("\\(.*", "", tolower(family$family)))
  links <- c(
    gaussian = "identity", binomial = "logit", poisson = "log", gamma = "log",
    "negative binomial" = "log", tweedie = "log"
  )
  link <- if (identical(family$link, "mu^0")) "log" else family$link
  if (!identical(unname(links[kind]), link)) {
    refuse(
      "the family ", family$family, " with the link ", link, " is not supported; these are: ",
      toString(paste0(names(links), " (", links, ")"))
    )
  }
  list(
    name = sub(" ", "_", kind), is_object = TRUE,
    dispersion = if (kind == "negative binomial") family$variance(1) - 1,
    power = if (kind == "tweedie") log2(family$variance(2))
  )
}

# The expected targets for a linear predictor, in its shape. Classes run along its second axis.
inverse_link <- function(fit, eta) {
  if (fit$family == "multinomial") {
    by_class <- aperm(eta, c(1, 3, 2))
    table <- matrix(by_class, ncol = ncol(eta))
    table <- exp(table - table[cbind(seq_len(nrow(table)), max.col(table, "first"))])
    by_class[] <- table / rowSums(table)
    return(aperm(by_class, c(1, 3, 2)))
  }
  if (fit$family == "squared_hinge") return(hinge_probability(eta))
  switch(fit$response, value = eta, class = stats::plogis(eta), exp(eta))
}

# The chance of the second class under which a margin minimises the squared hinge loss.
hinge_probability <- function(margin) pmin(pmax((margin + 1) / 2, 0), 1)
