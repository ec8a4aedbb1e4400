#' The result of a shape test
#'
#' A list of class `c("pyshape_test", "htest")` that holds only R data, so that a saved one
#' prints and plots without Python. `print()` gives the verdict, and `summary()` adds the
#' settings and tables. `tidy()` and `glance()` give one row, and `as.data.frame()` the curve.
#'
#' @section Elements:
#' * `statistic`, `p.value`, `critical_value`, `reject`, `alpha`, `draws`, `kappa`.
#' * `decided_by`, from [shape_test()]: the test that gave those, "fang", "multiscale", or with
#'   instruments "moments". Where it is "multiscale", `cells` has the cell means that it judged and
#'   that plots show, while `grid` and its curves remain the smooth fit's, and so does `bound`
#'   unless the shape is rejected.
#' * `nobs`, `n_dropped`, `n_clusters`, `dropped_rows` (by reason), `dropped_controls`.
#' * `grid` (a list, with several regressors), `region`, `estimate`, `restricted`, and the uniform
#'   band's `lower` and `upper`. Plots show `nearest`, the nearest function with the shape.
#' * `violation`: where the shape fails most (`location`, `size`, `measure`, `window`, `sign`), or
#'   `NULL`.
#' * `bound`: with chance `1 - alpha` the true violation is at most this, in the outcome's units.
#' * `estimand`: what the curve is of, such as "mean", "log-odds" or "median". The curves, the
#'   violation and the bound are on that scale.
#' * `family`: "gaussian", "logit", "probit" or "poisson".
#' * `first_stage`, with instruments: their names (`instruments`), the number of `functions` made of
#'   them, and the F statistics of the regressor (`f`) and of the curve's weakest function
#'   (`weakest_f`).
#' * `kept` from [clr_test()], `intervals` from any multiscale test, and `histogram` from
#'   [density_test()].
#' * `settings`: every option as resolved, the `seed` among them. `notes` and `warnings`.
#' * `plots`: the layers that [plot()][plot.pyshape_test] draws. Their layout is private.
#' * `call`, and `checksums` of the variables that it read, for [update()][update.pyshape_test].
#'
#' Data frames give dates and durations in the regressor's own class.
#' In `grid`, `region` and `violation` they are days, from 1970-01-01. Slopes are per day.
#' An ordered regressor `x` is given by rank, with its levels in `x_label`.
#'
#' @param x,object A result.
#' @param ... Passed on by `as.data.frame()`. The other methods take none, and warn of any.
#' @return `summary()` returns an object that prints; the others are described above.
#' @examplesIf engine_available()
#' result <- shape_test(foodexp ~ income, load_engel(), "concave", seed = 1)
#' summary(result)
#' tidy(result)
#' glance(result)
#' head(as.data.frame(result))
#' @name pyshape_test
NULL

# What every result holds, in R's own types. `x` has the columns of the regressors.
shared_fields <- function(reply, x) {
  sides <- matrix(reply$band, 2)
  side <- function(row) structure(sides[row, ], dim = dim(reply$estimate))
  as_they_are <- c(
    "method", "alpha", "nobs", "n_clusters", "settings", "y_name", "x_axes", "region", "grid",
    "estimate", "bins", "data_shares", "estimand", "family", "first_stage", "plots"
  )
  fields <- c(
    reply[as_they_are],
    lapply(reply[c("controls", "dropped_controls", "notes", "warnings")], as.character),
    list(
      lower = side(1),
      upper = side(2),
      n_dropped = sum(0L, unlist(reply$dropped_rows)),
      dropped_rows = unlist(reply$dropped_rows),
      report = stats::setNames(unlist(reply$report), unlist(reply$labels)),
      format_version = 1L
    )
  )
  if (!is.null(fields$first_stage)) {
    fields$first_stage$instruments <- unlist(fields$first_stage$instruments)
  }
  for (j in seq_along(x)) {
    fields$x_axes[[j]]$prototype <- time_prototype(x[[j]])
  }
  fields
}

new_test <- function(reply, x = NULL) {
  as_they_are <- c(
    "test", "shape", "hypothesis", "critical_value", "reject", "draws", "kappa", "bound", "nearest",
    "restricted", "violation", "headline_intervals", "decided_by"
  )
  of_htest <- list(
    statistic = c(T = reply$statistic),
    p.value = reply$pvalue,
    data.name = paste(reply$y_name, "on", toString(names(grid_axes(reply)))),
    alternative = paste("not", reply$shape)
  )
  result <- c(of_htest, reply[as_they_are], shared_fields(reply, x), reply$tables)
  structure(with_dated_tables(result), class = c("pyshape_test", "htest"))
}

with_dated_tables <- function(result) {
  for (end in intersect(c("low", "high"), names(result$intervals))) {
    result$intervals[[end]] <- from_days(result$intervals[[end]], result, 1)
  }
  if (!is.null(result[["cells"]])) {
    result$cells$x <- from_days(result$cells$x, result, 1)
  }
  # In `kept`, a column for each regressor follows the name of the inequality.
  for (j in seq_along(result$x_axes)[!is.null(result$kept)]) {
    result$kept[[1 + j]] <- from_days(result$kept[[1 + j]], result, j)
  }
  result
}

write_report <- function(heading, report) {
  writeLines(c("", heading, strrep("=", nchar(heading))))
  for (row in seq_along(report)) {
    lines <- strwrap(report[[row]], max(getOption("width") - 17, 30))
    writeLines(paste0(sprintf("%-17s", c(names(report)[row], character(length(lines) - 1))), lines))
  }
}

#' @rdname pyshape_test
#' @export
print.pyshape_test <- function(x, ...) {
  chkDots(...)
  write_report(x$method, x$report[names(x$report) != "Settings"])
  invisible(x)
}

#' @rdname pyshape_test
#' @export
summary.pyshape_test <- function(object, ...) {
  chkDots(...)
  structure(unclass(object), class = "summary.pyshape_test")
}

#' @export
print.summary.pyshape_test <- function(x, digits = 3, ...) {
  chkDots(...)
  write_report(x$method, x$report)
  titles <- c(kept = "Inequalities kept", intervals = "Intervals on which the shape fails")
  for (name in names(titles)) {
    if (NROW(x[[name]])) {
      writeLines(c("", sprintf("%s (%d; all are in $%s)", titles[[name]], nrow(x[[name]]), name)))
      print(utils::head(x[[name]]), digits = digits, row.names = FALSE)
    }
  }
  invisible(x)
}

#' @rdname pyshape_test
#' @export
tidy.pyshape_test <- function(x, ...) {
  chkDots(...)
  data.frame(
    shape = x$shape, statistic = unname(x$statistic), critical_value = x$critical_value,
    p.value = x$p.value, reject = x$reject, method = x$method, estimand = estimand_of(x)
  )
}

#' @rdname pyshape_test
#' @export
glance.pyshape_test <- function(x, ...) {
  chkDots(...)
  data.frame(
    statistic = unname(x$statistic), p.value = x$p.value, alpha = x$alpha, nobs = x$nobs,
    n_dropped = x$n_dropped, n_clusters = or_na(x$n_clusters), n_boot = length(x$draws),
    kappa = or_na(x$kappa), seed = or_na(x$settings$seed), estimand = estimand_of(x),
    first_stage_f = or_na(x$first_stage$f)
  )
}

#' @rdname pyshape_test
#' @export
as.data.frame.pyshape_test <- function(x, ...) {
  positions <- as.list(expand.grid(lapply(dim(as.array(x$estimate)), seq_len)))
  axes <- grid_axes(x)
  points <- Map(function(axis, j) from_days(axis[positions[[j]]], x, j), axes, seq_along(axes))
  entries <- positions[-seq_along(axes)]
  names(entries) <- c("row", "column")[seq_along(entries)]
  shown <- c("estimate", "lower", "upper", "restricted", "curve")
  curves <- c(entries, lapply(x[intersect(shown, names(x))], as.vector))
  labels <- list()
  for (axis in Filter(function(axis) axis$kind == "ordered", x$x_axes)) {
    levels <- unlist(axis$levels)
    labels[[paste0(axis$name, "_label")]] <- ordered(levels[round(points[[axis$name]])], levels)
  }
  # The curves keep their names, so a regressor named "lower" gives way.
  names(points) <- paste0(names(points), ifelse(names(points) %in% names(curves), "_x", ""))
  as.data.frame(list2DF(c(points, curves, labels)), ...)
}

or_na <- function(value) {
  if (is.null(value)) NA else value
}

# Results of earlier releases have no estimand, and only the user knows that of a wald_test().
estimand_of <- function(result) {
  if (identical(result[["test"]], "wald_test")) NA_character_ else c(result$estimand, "mean")[1]
}

grid_axes <- function(result) {
  axes <- if (is.list(result$grid)) result$grid else list(result$grid)
  stats::setNames(axes, vapply(result$x_axes, function(axis) axis$name, ""))
}
