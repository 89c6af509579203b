register_engines <- function() {
  families <- c(linear_reg = "gaussian", logistic_reg = "binomial", multinom_reg = "multinomial")
  for (model in names(families)) {
    if (!"celer" %in% parsnip::get_from_env(model)$engine) register_engine(model, families[[model]])
  }
}

register_engine <- function(model, family) {
  mode <- if (family == "gaussian") "regression" else "classification"
  parsnip::set_model_engine(model, mode, "celer")
  parsnip::set_dependency(model, "celer", "celer", mode)
  ours <- c(penalty = "lambda", mixture = "alpha")
  for (name in names(ours)) {
    tuning <- list(pkg = "dials", fun = name)
    parsnip::set_model_arg(model, "celer", name, ours[[name]], tuning, has_submodel = FALSE)
  }
  parsnip::set_fit(model, mode, "celer", list(
    interface = "matrix", protect = c("x", "y", "weights"), func = c(pkg = "celer", fun = "celer"),
    defaults = list(family = family)
  ))
  parsnip::set_encoding(model, mode, "celer", list(
    predictor_indicators = "traditional", compute_intercept = TRUE, remove_intercept = TRUE,
    allow_sparse_x = TRUE
  ))
  types <- c(class = "class", prob = "response")
  if (mode == "regression") types <- c(numeric = "response")
  for (kind in names(types)) {
    parsnip::set_pred(model, mode, "celer", kind, list(
      pre = demand_one_lambda, func = c(fun = "predict"),
      post = if (kind == "prob") as_probabilities else function(found, ...) c(found),
      args = list(object = quote(object$fit), newx = quote(new_data), type = types[[kind]])
    ))
  }
}

demand_one_lambda <- function(new_data, object) {
  if (length(object$fit$lambda) != 1) refuse("the celer engine needs one value of penalty")
  new_data
}

as_probabilities <- function(found, object) {
  table <- if (is.matrix(found)) cbind(1 - found, found) else matrix(found, nrow(found))
  as_table(stats::setNames(as.data.frame(table), object$fit$classnames))
}
