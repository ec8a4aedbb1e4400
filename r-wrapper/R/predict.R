#' Use a fit
#'
#' `predict()` gives the curve, at the means of the controls or with each row's own, or its slopes.
#' `coef()` gives the controls' coefficients, without any that were dropped or absorbed. `fitted()`
#' gives each row's fitted value, controls included, and `residuals()` the outcome less that. None
#' needs Python.
#'
#' As in [lm()], `fitted()` and `residuals()` leave out the rows that `na.omit` dropped, and give
#' `NA` for those that `na.exclude` did. Any other row that was not used gets `NA`.
#'
#' @param object A result of [shape_fit()].
#' @param newdata A data frame with the variables of the regressors; or the regressors' own values,
#'   as a vector or a matrix with a column for each. Without it, `predict()` is `fitted()`.
#' @param type `"response"`, or `"slope"` for the derivative, with a column for each of two
#'   regressors. It is per day for dates and durations, and per level for an ordered factor.
#'   With `log(x)` in the formula it is per unit of the logarithm.
#' @param outside What to do with a point beyond the range of the data, of which the fit says
#'   nothing: refuse, give `NA`, or use the nearest point within the range.
#' @param ... Not used.
#' @param controls `"means"` gives the curve alone. `"own"` adds the effects of each row's controls
#'   and fixed effects, as `fitted()` does, and refuses levels and combinations of which the data
#'   say nothing. The default is `"means"`, with a warning if `newdata` holds a control's column.
#' @return A numeric vector, or a matrix of slopes.
#' @examplesIf engine_available()
#' farms <- load_rice_farms()
#' fit <- shape_fit(log(goutput) ~ log(size) | varieties, farms, "increasing", seed = 1)
#' predict(fit, data.frame(size = c(0.2, 1)), type = "slope")
#' predict(fit, head(farms), controls = "own")
#' coef(fit)
#' @export
predict.pyshape_fit <- function(object, newdata = NULL, type = c("response", "slope"),
                                outside = c("error", "na", "nearest"), ..., controls = NULL) {
  chkDots(...)
  type <- match.arg(type)
  check_controls(controls, object, newdata)
  if (is.null(newdata)) {
    return(if (type == "response") fitted(object) else fail("Slopes need `newdata`."))
  }
  newdata <- by_its_labels(newdata, object)
  outside <- match.arg(outside)
  points <- new_points(object, newdata)
  inside <- function(points, rule) Map(within_range, points, object$x_axes, object$region, rule)
  if (type == "response") {
    # Nothing is refused in a row that gets no prediction anyway.
    wanted <- !Reduce(`|`, lapply(inside(points, sub("error", "nearest", outside)), is.na))
    added <- added_by_controls(object, newdata, controls, wanted)
    points <- inside(lapply(points, replace, is.na(added), NA), outside)
    return(spline_at(object$spline, points, 0) + added)
  }
  points <- inside(points, outside)
  slopes <- lapply(seq_along(points), function(j) {
    spline_at(object$spline, points, as.integer(seq_along(points) == j))
  })
  names(slopes) <- names(grid_axes(object))
  if (length(slopes) == 1) slopes[[1]] else do.call(cbind, slopes)
}

#' @rdname predict.pyshape_fit
#' @importFrom stats coef fitted predict residuals
#' @export
coef.pyshape_fit <- function(object, ...) {
  chkDots(...)
  object$coefficients
}

#' @rdname predict.pyshape_fit
#' @export
fitted.pyshape_fit <- function(object, ...) {
  chkDots(...)
  if (is.null(object[["fitted"]])) {
    fail("With cbind(successes, failures), fitted values need Gaussian `multipliers`.")
  }
  stats::napredict(object[["na.action"]], object$fitted)
}

#' @rdname predict.pyshape_fit
#' @export
residuals.pyshape_fit <- function(object, ...) {
  chkDots(...)
  if (is.null(object[["residuals"]])) {
    fail("This fit keeps no residuals. Fit it again, with one column of numbers as the outcome.")
  }
  stats::naresid(object[["na.action"]], object$residuals)
}

# A matrix whose column names are the fit's variables is read by them, and not by position. So is
# a vector with such names, as one row.
by_its_labels <- function(newdata, fit) {
  labels <- if (is.matrix(newdata)) colnames(newdata) else names(newdata)
  if (is_list(newdata) || !any(labels %in% regressor_inputs(fit))) {
    return(newdata)
  }
  if (is.matrix(newdata)) {
    return(as.list(as_columns(newdata, "x")))
  }
  if (anyDuplicated(labels)) {
    return(newdata)
  }
  lapply(stats::setNames(nm = labels), function(label) unname(newdata[label]))
}

regressor_inputs <- function(fit) {
  c(names(grid_axes(fit)), unlist(lapply(fit$regressors, recipe_inputs)))
}

# A list with each regressor's values, as numbers on the fit's axes.
new_points <- function(fit, newdata) {
  names <- names(grid_axes(fit))
  if (is_list(newdata)) {
    columns <- lapply(seq_along(names), function(j) {
      new_column(names[j], fit$regressors[[j]], newdata)
    })
  } else {
    columns <- as.list(as_columns(newdata, "x"))
  }
  if (length(columns) != length(names) || length(unique(lengths(columns))) > 1) {
    fail("`newdata` needs a row for each point, and a column for ", toString(names), ".")
  }
  unname(Map(on_axis, columns, fit$x_axes))
}

on_axis <- function(column, axis) {
  column <- frame_ready(column)
  if (axis$kind == "ordered") {
    ranks <- match(as.character(column), unlist(axis$levels))
    for (label in as.character(column)[is.na(ranks) & !is.na(column)]) {
      fail("'", axis$name, "' has no level '", label, "'.")
    }
    return(ranks)
  }
  kind <- if (axis$kind %in% c("date", "duration")) axis$kind
  if (!identical(time_kind(column), kind)) {
    fail("The values of '", axis$name, "' in `newdata` must be ", c(kind, "number")[1], "s.")
  }
  if (!is.null(kind)) {
    return(as_days(on_same_clock(column, axis$prototype)))
  }
  numbers <- suppressWarnings(as.double(if (is.factor(column)) as.character(column) else column))
  if (anyNA(numbers[!is.na(column)])) {
    fail("The values of '", axis$name, "' in `newdata` must be numbers.")
  }
  numbers
}

# A time that states its zone is moved to the fit's. Months lie on a scale of their own.
on_same_clock <- function(column, like) {
  if (inherits(like, "POSIXct") && isTRUE(nzchar(attr(column, "tzone")[1]))) {
    attr(column, "tzone") <- attr(like, "tzone")
  }
  if (is_period(like) && !is_period(column)) as_periods(column) else column
}

within_range <- function(points, axis, ends, outside) {
  ends <- unlist(ends)
  within <- pmin(pmax(points, ends[1]), ends[2])
  beyond <- which(abs(points - within) > 1e-9 * diff(ends))
  if (length(beyond) && outside == "error") {
    fail(
      length(beyond), " point(s), such as row ", beyond[1], ", lie outside the range of '",
      axis$name, "' in the data. The fit does not extrapolate: set `outside` to \"na\" or ",
      "\"nearest\"."
    )
  }
  if (outside == "na") replace(within, beyond, NA) else within
}

spline_at <- function(spline, points, derivatives) {
  known <- !Reduce(`|`, lapply(points, is.na))
  values <- rep(NA_real_, length(known))
  if (any(known)) {
    bases <- Map(basis_at, lapply(points, `[`, known), spline$breaks, spline$degrees, derivatives)
    first <- bases[[1]] %*% matrix(unlist(spline$coefficients), ncol(bases[[1]]), byrow = TRUE)
    values[known] <- rowSums(first * if (length(bases) > 1) bases[[2]] else 1)
  }
  values
}

basis_at <- function(points, breaks, degree, derivative) {
  breaks <- unlist(breaks)
  last <- length(breaks)
  if (derivative == degree) { # splineDesign() gives zero for this at the right end.
    points <- pmin(points, mean(breaks[last - 0:1]))
  }
  knots <- c(rep(breaks[1], degree), breaks, rep(breaks[last], degree))
  splines::splineDesign(knots, points, degree + 1, rep(derivative, length(points)))
}
