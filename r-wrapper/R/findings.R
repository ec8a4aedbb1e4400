#' Descriptions, tests for a U, and fits
#'
#' The results of [describe_shape()], [u_shape_test()] and [shape_fit()] are lists that hold only
#' R data, so a saved one works without Python. `print()` says what was found, `summary()` adds the
#' settings, `plot()` draws it, and `as.data.frame()` gives the curve. `tidy()` gives the intervals
#' of a description, the test for a U as one row, or the coefficients of a fit's controls.
#' `glance()` gives one row: the rows used, the level and the seed, after a description's counts of
#' peaks and troughs and its p-values, a U test's verdict, or a fit's shape and spline. See also
#' [update()][update.pyshape_test] and [augment()][augment.pyshape_fit].
#'
#' Besides their own elements, all have `grid`, `estimate`, `lower`, `upper`, `region`, `alpha`,
#' `nobs`, `n_dropped`, `n_clusters`, `estimand`, `family`, `settings`, `notes` and `warnings`, as
#' in a [pyshape_test].
#' Data frames give dates and durations in the regressor's own class; elsewhere they are days.
#'
#' @param x,object A result.
#' @param ... Passed on by `as.data.frame()`. The other methods take none, and warn of any.
#' @return `summary()` returns an object that prints; the others are described above.
#' @examplesIf engine_available()
#' found <- describe_shape(foodexp ~ income, load_engel(), seed = 1)
#' summary(found)
#' head(tidy(found))
#' @name pyshape_result
NULL

# A function that builds a result of this class from the engine's reply.
new_result <- function(class) {
  function(reply, x) {
    result <- shared_fields(reply, x)
    own <- reply[setdiff(names(reply), c(names(result), "band", "tables", "labels"))]
    numbers <- intersect(c("pvalues", "turning_interval", "coefficients"), names(own))
    own[numbers] <- lapply(own[numbers], function(values) c(numeric(), unlist(values)))
    own[["fitted"]] <- if (length(own$fitted)) replace(own$fitted, is.nan(own$fitted), NA)
    names(own) <- sub("^pvalue", "p.value", names(own))
    tables <- lapply(reply$tables, function(table) {
      table$feature <- as.character(table$feature)
      table[c("low", "high")] <- lapply(table[c("low", "high")], from_days, result, 1)
      table
    })
    structure(c(own, result, tables), class = c(class, "pyshape_result"))
  }
}

#' @rdname pyshape_result
#' @export
print.pyshape_result <- function(x, ...) {
  print.pyshape_test(x, ...)
}

#' @rdname pyshape_result
#' @export
summary.pyshape_result <- function(object, ...) {
  chkDots(...)
  structure(unclass(object)[c("method", "report")], class = "summary.pyshape_test")
}

#' @rdname pyshape_result
#' @export
as.data.frame.pyshape_result <- function(x, ...) {
  as.data.frame.pyshape_test(x, ...)
}

#' @rdname pyshape_result
#' @export
tidy.pyshape_description <- function(x, ...) {
  chkDots(...)
  cbind(x$intervals, estimand = rep(estimand_of(x), nrow(x$intervals)))
}

#' @rdname pyshape_result
#' @export
tidy.pyshape_u_test <- function(x, ...) {
  chkDots(...)
  points <- from_days(c(x$turning_point, x$turning_interval), x, 1)
  data.frame(
    shape = x$shape, direction = x$direction, p.value = x$p.value, reject = x$reject,
    turning_point = points[1], turning_low = points[2], turning_high = points[3],
    estimand = estimand_of(x)
  )
}

#' @rdname pyshape_result
#' @export
tidy.pyshape_fit <- function(x, ...) {
  chkDots(...)
  data.frame(term = as.character(names(x$coefficients)), estimate = unname(x$coefficients))
}

#' @rdname pyshape_result
#' @export
glance.pyshape_description <- function(x, ...) {
  chkDots(...)
  p_values <- stats::setNames(as.list(x$p.values), paste0("p.value_", names(x$p.values)))
  turns <- x$turns$feature
  one_row(x, n_peaks = sum(turns == "peak"), n_troughs = sum(turns == "trough"), p_values)
}

#' @rdname pyshape_result
#' @export
glance.pyshape_u_test <- function(x, ...) {
  chkDots(...)
  one_row(x, shape = x$shape, direction = x$direction, p.value = x$p.value, reject = x$reject)
}

#' @rdname pyshape_result
#' @export
glance.pyshape_fit <- function(x, ...) {
  chkDots(...)
  # As text, such as "2x3", so that fits in one regressor and in two bind into one frame.
  setting <- function(name) paste(unlist(x$settings[[name]]), collapse = "x")
  one_row(x, shape = x$shape, degree = setting("degree"), knots = setting("knots"))
}

# A result's own columns, and then those that all share.
one_row <- function(result, ...) {
  data.frame(
    ..., alpha = result$alpha, nobs = result$nobs, n_dropped = result$n_dropped,
    n_clusters = or_na(result$n_clusters), n_boot = or_na(result$settings$n_boot),
    seed = or_na(result$settings$seed), estimand = estimand_of(result)
  )
}
