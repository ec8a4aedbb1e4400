#' A table of shape tests
#'
#' Runs [shape_test()] for every shape, group, number of knots and gamma, from one fit per group
#' and sieve. The p-values are not adjusted for the number of tests.
#'
#' @inheritParams shape_test
#' @param shapes A character vector or a list of shapes.
#' @param by Groups to test one by one, after the pooled sample, which is labelled "All".
#' @param knots One sieve per entry; in a list, an entry may give a count for each regressor.
#' @param gamma A vector or list of values, each as in [shape_test()].
#' @param multipliers `"gaussian"`, `"rademacher"` or `"mammen"`.
#' @param object A table.
#' @return A data frame with a row per test, which prints with a column per shape. Warnings go in
#'   its `note`, and so does the reason where a group cannot be tested. `toLatex()` gives a
#'   booktabs table. A table that you have changed prints as a plain data frame.
#' @examplesIf engine_available()
#' table <- shape_table(
#'   log(wage) ~ experience | education, load_cps1988(), c("increasing", "concave"),
#'   by = smsa, knots = c(3, 5), seed = 1
#' )
#' table
#' toLatex(table)
#' @export
shape_table <- function(y, ...) {
  UseMethod("shape_table", if (missing(y)) named_formula(...) else y)
}

#' @rdname shape_table
#' @export
shape_table.formula <- function(
    formula, data = NULL, shapes, ..., by, weights, cluster, subset,
    na.action = getOption("na.action")) { # nolint: object_name_linter.
  with_formula(shape_table.default, match.call(), formula, data, na.action, shapes = shapes, ...)
}

#' @rdname shape_table
#' @export
shape_table.default <- function(
    y, x, shapes, ..., by = NULL, controls = NULL, weights = NULL, cluster = NULL, degree = NULL,
    knots = "auto", grid = NULL, region = NULL, norm = "sup", functional = "auto", hc = 3,
    standardize = TRUE, gamma = NULL, multipliers = "gaussian", n_boot = 1999, alpha = 0.05,
    seed = NULL) {
  arguments <- regression_arguments(...)
  if (inherits(shapes, "pyshape_shape") || (is.character(shapes) && !is.null(names(shapes)))) {
    shapes <- list(shapes)
  }
  arguments$shapes <- lapply(unname(shapes), as_shape)
  if (is.logical(arguments$by[[1]])) {
    arguments$by <- as_columns(lapply(arguments$by, factor), "by")
  }
  # c("1/n", 0.01) and c("auto", 5) arrive as text.
  for (name in c("knots", "gamma")) {
    if (is.character(arguments[[name]])) {
      arguments[[name]] <- lapply(arguments[[name]], utils::type.convert, as.is = TRUE)
    }
  }
  reply <- call_engine("shape_table", arguments)
  table <- reply$table
  names(table)[names(table) == "pvalue"] <- "p.value"
  table$reject <- as.logical(table$reject)
  structure(
    table,
    class = c("pyshape_table", "data.frame"), format_version = reply$format_version,
    seed = reply$seed, printed = list(of = c(table), text = reply$text, latex = reply$latex)
  )
}

# The engine's layout, unless the table has been changed since.
printed <- function(table) {
  if (identical(c(table), attr(table, "printed")$of)) attr(table, "printed")
}

#' @export
print.pyshape_table <- function(x, ...) {
  if (is.null(printed(x))) {
    return(NextMethod())
  }
  writeLines(printed(x)$text)
  invisible(x)
}

#' @rdname shape_table
#' @importFrom utils toLatex
#' @export
toLatex.pyshape_table <- function(object, ...) {
  if (is.null(printed(object))) {
    fail("This table was changed after shape_table() made it. Export it as any data frame.")
  }
  structure(strsplit(printed(object)$latex, "\n")[[1]], class = "Latex")
}
