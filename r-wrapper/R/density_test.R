#' Test the shape of a density
#'
#' Checks the slope or curvature of a histogram on runs of adjacent bins. Nothing is smoothed, so
#' neither the ends of the support nor an unbounded density cause a bias, and the bins follow the
#' rounding of `x`. "Is this curve of p-values decreasing?" is a typical use.
#'
#' @inheritParams shape_test
#' @param x Numbers, dates, durations or an ordered factor.
#' @param formula A one-sided formula with one variable, such as `~ log(income)`.
#' @param shape A direction, a curvature, or both, such as `"decreasing+convex"`; or `"unimodal"`,
#'   `"quasiconvex"` (one trough at most), `"monotone"`, `"constant"` or `"linear"`.
#' @param weights Sampling weights.
#' @param region `c(low, high)`: test only here. By default, the range of the data. A rounded value
#'   on an end is left out, since it stands for values on both sides.
#' @param step The coarsest step to which any row was rounded, in days for dates and durations. By
#'   default it is found from the heaps at round values.
#' @param discrete Whether `x` is a count or a score, and not a measurement. Then the chances of its
#'   values are tested as they are, the lowest and highest included. Ordered factors always are.
#' @return A [pyshape_test]. `estimate` holds the heights of the bins, and `histogram` their ends
#'   and rows. `intervals` lists ranges on which the shape fails; with chance `1 - alpha`, all of
#'   them are right.
#' @examplesIf engine_available()
#' set.seed(1)
#' p <- sample(c(rbeta(2000, 0.4, 1), runif(100, 0.04, 0.05)))
#' plot(density_test(p, "decreasing", region = c(0, 0.15), seed = 1))
#' density_test(~lnwg, load_labor_supply(), "unimodal", cluster = id, seed = 1)
#' @export
density_test <- function(x, ...) {
  UseMethod("density_test", dispatch_on(x, ...))
}

#' @rdname density_test
#' @export
density_test.formula <- function(
    formula, data = NULL, shape, ..., weights, counts, cluster, subset,
    na.action = getOption("na.action")) { # nolint: object_name_linter.
  frame <- environment()
  caller <- parent.frame()
  keeping_doubts({
    read <- as_input_error(read_density_call(frame, caller))
    result <- do.call(density_test.default, read$arguments, quote = TRUE)
    result$na.action <- read$omitted
    read$origin$call$formula <- read$origin$call$formula[-2]
    with_origin(result, read$origin)
  })
}

#' @rdname density_test
#' @export
density_test.default <- function(
    x, shape, ..., weights = NULL, counts = NULL, cluster = NULL, region = NULL, step = "auto",
    discrete = FALSE, hc = "auto", gamma = NULL, multipliers = "gaussian", n_boot = 1999,
    alpha = 0.05, seed = NULL) {
  if ("data" %in% dot_names(environment())) {
    fail("`data` goes with a formula, as in density_test(~ x, data, \"decreasing\").")
  }
  if (!missing(x) && is.table(x)) {
    fail("`x` is a table of frequencies. Give its values as `x`, and the table as `counts`.")
  }
  result <- run_test("density_test")
  result$data.name <- result$x_axes[[1]]$name
  for (end in c("low", "high")) {
    result$histogram[[end]] <- from_days(result$histogram[[end]], result, 1)
  }
  result
}

# The variable is read as a regressor, with the row numbers as an outcome that is then left out.
read_density_call <- function(frame, caller) {
  data_as_typed <- typed_data(frame)
  given <- if (is.list(frame$formula) && !is.list(frame$data)) c("data", "formula")
  given <- mget(c(given, "formula", "data")[1:2], frame)
  formula <- given[[1]]
  if (is_formula_text(formula)) {
    formula <- stats::as.formula(formula, env = caller)
  }
  is_one_sided <- inherits(formula, "formula") && length(formula) == 2
  if (!is_one_sided || is_call_to(formula[[2]], "|") || !has_one_variable(formula)) {
    fail("A density has one variable, and no outcome or controls: give ~ x with the data, or x.")
  }
  two_sided <- call("~", call("seq_along", formula[[2]]), formula[[2]])
  frame$formula <- stats::as.formula(two_sided, environment(formula))
  frame$data <- given[[2]]
  read <- read_formula_call("density_test", density_test.default, frame, caller, data_as_typed)
  read$arguments[c("y", "controls")] <- NULL
  read
}

has_one_variable <- function(formula) {
  !"." %in% all.vars(formula) && length(variables(stats::terms(formula))) == 1
}
