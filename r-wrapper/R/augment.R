#' Add a fit's values to its data
#'
#' A fit holds no data, so they are looked up by name where `augment()` is called, or else given as
#' `data`. Data that have changed since the fit are refused. It needs no Python.
#'
#' @param x A result of [shape_fit()].
#' @param data The data that were fitted, with all their rows in the same order.
#' @param newdata Other data, for which `.fitted` is [predict()][predict.pyshape_fit]: by default
#'   the curve at the means of the controls.
#' @param ... With `newdata`, passed on to `predict()`.
#' @return The data, with `.fitted` from `fitted()`, and `.resid` from `residuals()` if the outcome
#'   is one column of numbers. Both are `NA` in a row that the fit did not use.
#' @examplesIf engine_available()
#' engel <- load_engel()
#' fit <- shape_fit(foodexp ~ income, engel, "increasing", seed = 1)
#' head(augment(fit))
#' augment(fit, newdata = data.frame(income = c(500, 1000)))
#' @export
augment.pyshape_fit <- function(x, data = NULL, newdata = NULL, ...) {
  if (!is.null(newdata)) {
    return(with_predictions(x, newdata, ...))
  }
  chkDots(...)
  if (is.null(data)) {
    data <- data_of(x, parent.frame())
  }
  check_fitted_data(x, data)
  data$.fitted <- in_data_rows(fitted(x), x, nrow(data))
  errors <- tryCatch(residuals(x), pyshape_input_error = function(error) NULL)
  data$.resid <- if (!is.null(errors)) in_data_rows(errors, x, nrow(data))
  data
}

with_predictions <- function(fit, newdata, ...) {
  if (!is.data.frame(newdata)) {
    fail("`newdata` must be a data frame. For bare values, use predict().")
  }
  options <- dot_names(environment())
  if (!all(nzchar(options)) || any(startsWith("type", options))) {
    fail("augment() gives fitted values, and takes options by name. For slopes, use predict().")
  }
  newdata$.fitted <- unname(predict(fit, newdata, ...))
  newdata$.resid <- NULL # One from an earlier augment() would not match.
  newdata
}

# The fit's data frame, or if it had none, a frame of its variables.
data_of <- function(fit, where) {
  call <- fit[["call"]]
  if (is.null(call)) {
    fail("A fit of an earlier release does not name its data. Give `data`, or run it again.")
  }
  data <- if (!is.null(call[["data"]])) {
    tryCatch(eval(call[["data"]], where), error = function(error) NULL)
  } else {
    count <- c(fit$data_rows$count, length(fitted(fit)))[1]
    values <- variables_in(as.list(call)[-1], NULL, where)
    values <- Filter(function(value) is.atomic(value) && NROW(value) == count, values)
    if (length(values) && all(vapply(values, NCOL, 1L) == 1)) list2DF(values)
  }
  if (!is.data.frame(data)) {
    fail("The fit holds no data, and no frame of them is found from here. Give it as `data`.")
  }
  data
}

check_fitted_data <- function(fit, data) {
  if (!is.data.frame(data)) {
    fail("`data` must be a data frame, not ", class(data)[1], ".")
  }
  advice <- " Give `data` as they were fitted, or give other rows as `newdata`."
  count <- c(fit$data_rows$count, length(fitted(fit)))[1]
  if (nrow(data) != count) {
    fail("The data have ", nrow(data), " rows, but the fit was made from ", count, ".", advice)
  }
  sums <- Filter(function(sum) sum[1] == count, as.list(fit[["checksums"]]))
  columns <- names(sums)
  if (is.null(fit[["call"]][["data"]])) { # Then the vector d$x is the column x.
    columns <- ifelse(columns %in% names(data), columns, sub(".*[$]", "", columns))
  }
  now <- lapply(unclass(data)[intersect(columns, names(data))], checksum)
  for (name in changed_variables(stats::setNames(sums, columns), now)) {
    fail("The values of `", name, "`, or their order, are not those that were fitted.", advice)
  }
}

# Values for the rows that `subset` took, with or without those that `na.action` left out.
in_data_rows <- function(values, fit, count) {
  rows <- if (is.null(fit$data_rows$taken)) seq_len(count) else fit$data_rows$taken
  if (length(values) < length(rows) && length(fit$data_rows$omitted)) {
    rows <- rows[-fit$data_rows$omitted]
  }
  if (length(values) != length(rows)) {
    fail("The fit's `na.action` did not say which rows it dropped. Fit it again with na.exclude.")
  }
  unname(values)[match(seq_len(count), rows)]
}
