#' Fit a curve that has a shape
#'
#' The least-squares spline in one or two regressors, with linear controls, under a shape. The
#' shape is assumed, not tested, and holds everywhere in the range of the rows used.
#'
#' @inheritParams shape_test
#' @param x A vector, or a matrix or data frame of two regressors.
#' @param shape Any named shape of [shape_test()].
#' @param degree By default 3 with one regressor and 2 with two, or less if no knots are needed.
#' @param knots The number of interior knots. `"auto"` minimises an estimate of the error of
#'   prediction.
#' @param grid Where to report the estimate and its band: a number of points, or the points. By
#'   default they cover the central part of the data, as in [shape_test()].
#' @param region `c(low, high)`, or a list with one per regressor: use only the rows within it.
#' @return A [pyshape_result], with methods for [predict()][predict.pyshape_fit], `coef()`,
#'   `fitted()` and `residuals()`. If the true curve is smooth and has the shape, `lower` and
#'   `upper` hold it at every grid point with chance `1 - alpha`.
#' @examplesIf engine_available()
#' fit <- shape_fit(foodexp ~ income, load_engel(), "increasing+concave", seed = 1)
#' fit
#' predict(fit, data.frame(income = c(500, 1000)))
#' plot(fit)
#' @export
shape_fit <- function(y, ...) {
  UseMethod("shape_fit", dispatch_on(y, ...))
}

#' @rdname shape_fit
#' @export
shape_fit.formula <- function(
    formula, data = NULL, shape, ..., weights, counts, cluster, time, subset,
    na.action = getOption("na.action")) { # nolint: object_name_linter.
  with_formula(shape_fit.default, finish_fit)
}

finish_fit <- function(fit, read) {
  recipes <- function(terms) {
    lapply(variables(terms), recipe_of, read$data, environment(read$formula))
  }
  fit$regressors <- recipes(read$parts$regressors)
  if (!is.null(fit$control_effects)) {
    fit$control_source <- formula_source(read, fit$control_effects$level_rows)
  }
  if (NCOL(read$complete[[1]]) > 1) {
    fit$fitted <- fitted_shares(fit)
    fit$residuals <- NULL
  }
  without_omitted(fit, read)
}

# As in lm(), the fit holds no value for a row that `na.action` left out. The engine has seen those
# rows, so that it could count them, unless the action dropped others than the incomplete ones.
without_omitted <- function(fit, read) {
  omitted <- as.vector(read$omitted)
  if (length(omitted) && identical(omitted, which(!stats::complete.cases(read$complete)))) {
    for (name in intersect(c("fitted", "residuals"), names(fit))) {
      fit[[name]] <- fit[[name]][-omitted]
    }
  }
  fit$na.action <- read$omitted
  fit
}

# cbind(successes, failures) reaches the engine as two counted rows, which have one fitted value.
# Other multipliers need a row for each trial, and those cannot be matched to the user's rows.
fitted_shares <- function(fit) {
  if (fit$settings$multipliers == "gaussian") {
    pairs <- matrix(fit$fitted, 2)
    ifelse(is.na(pairs[1, ]), pairs[2, ], pairs[1, ])
  }
}

#' @rdname shape_fit
#' @export
shape_fit.default <- function(
    y, x, shape, ..., controls = NULL, fixed_effects = NULL,
    weights = NULL, counts = NULL, cluster = NULL, time = NULL,
    degree = NULL, knots = "auto", grid = NULL, region = NULL, hc = "auto",
    multipliers = "gaussian", n_boot = 1999, alpha = 0.05, seed = NULL) {
  fit <- run_test("shape_fit", build = new_result("pyshape_fit"))
  if (!is.null(fit$control_effects)) {
    given <- c(
      if (length(controls)) as_columns(controls, short_name(substitute(controls), "controls")),
      if (length(fixed_effects)) {
        as_columns(fixed_effects, short_name(substitute(fixed_effects), "fixed_effects"))
      }
    )
    regressors <- as_columns(x, short_name(substitute(x), "x"))
    fit$control_source <- columns_source(given, regressors, fit$control_effects$level_rows)
  }
  outcome <- frame_ready(as_columns(y, "y")[[1]])
  # Only the engine knows how it scored labels and times.
  if ((is.numeric(outcome) || is.logical(outcome)) && is.null(time_kind(outcome))) {
    fit$residuals <- as.double(outcome) - fit$fitted
  }
  fit
}
