#' Test monotonicity by comparing pairs of rows
#'
#' Chetverikov's (2019) test, for one or two regressors, over windows of every width.
#'
#' @inheritParams shape_test
#' @param shape `"increasing"` or `"decreasing"`, for all regressors or, by name, for each.
#' @param fixed_effects,weights,counts,cluster,time The test has no form for these, so they
#'   are refused.
#' @param selection `"plug-in"`, `"one-step"` or `"step-down"`: how windows that clearly have the
#'   shape are left out of the critical value.
#' @param variance Each row's variance: its squared `"residual"`, or from differences of
#'   neighbouring rows nearby (`"rice-local"`) or overall (`"rice-global"`, for equal variances).
#' @param region `c(low, high)`, or a list with one per regressor. By default all rows count.
#' @param gamma The tail probability in the selection.
#' @return A [pyshape_test]; its `violation` holds the worst window.
#' @examplesIf engine_available()
#' chetverikov_test(foodexp ~ income, load_engel(), "increasing", seed = 1)
#' @export
chetverikov_test <- function(y, ...) {
  UseMethod("chetverikov_test", dispatch_on(y, ...))
}

#' @rdname chetverikov_test
#' @export
chetverikov_test.formula <- function(
    formula, data = NULL, shape, ..., weights, counts, cluster, time, subset,
    na.action = getOption("na.action")) { # nolint: object_name_linter.
  with_formula(chetverikov_test.default)
}

#' @rdname chetverikov_test
#' @export
chetverikov_test.default <- function(
    y, x, shape, ..., controls = NULL, fixed_effects = NULL, weights = NULL, counts = NULL,
    cluster = NULL, time = NULL, selection = "one-step", variance = "residual", region = NULL,
    gamma = 0.01, multipliers = "gaussian", n_boot = 1999, alpha = 0.05, seed = NULL) {
  run_test("chetverikov_test")
}
