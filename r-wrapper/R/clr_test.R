#' Test a shape by the signs of derivatives
#'
#' The intersection-bounds test of Chernozhukov, Lee and Rosen (2013), on the spline fit of
#' [shape_test()]. Curvature needs a `degree` of at least 2.
#'
#' @inheritParams shape_test
#' @param shape Directions, curvature or both, as in [shape_test()].
#' @param directions With several regressors, where second derivatives are taken: along a `"fan"`
#'   of directions, or only along the `"axes"`, which misses saddles.
#' @return A [pyshape_test]; its `kept` lists the inequalities that set the critical value.
#' @examplesIf engine_available()
#' result <- clr_test(foodexp ~ income, load_engel(), "concave", seed = 1)
#' result
#' head(result$kept)
#' @export
clr_test <- function(y, ...) {
  UseMethod("clr_test", dispatch_on(y, ...))
}

#' @rdname clr_test
#' @export
clr_test.formula <- function(
    formula, data = NULL, shape, ..., weights, counts, cluster, time, subset,
    na.action = getOption("na.action")) { # nolint: object_name_linter.
  with_formula(clr_test.default)
}

#' @rdname clr_test
#' @export
clr_test.default <- function(
    y, x, shape, ..., controls = NULL, fixed_effects = NULL, weights = NULL, counts = NULL,
    cluster = NULL, time = NULL, degree = NULL, knots = "auto", grid = NULL, region = NULL,
    directions = "fan", hc = "auto", multipliers = "gaussian", n_boot = 1999, alpha = 0.05,
    seed = NULL) {
  run_test("clr_test")
}
