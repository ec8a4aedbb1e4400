#' A table of shape tests
#'
#' Runs [shape_test()] for every shape, group, quantile, number of knots and gamma, from one fit per
#' group, quantile and sieve. The p-values are not adjusted for the number of tests.
#'
#' @inheritParams shape_test
#' @param shapes A character vector or a list of shapes.
#' @param by Groups to test one by one, after the pooled sample, which is labelled "All". By
#'   default the groups of `data`, if dplyr has grouped it. Value labels name the groups.
#' @param quantile The quantiles of the outcome to test, in place of its mean. The table then has a
#'   column `quantile`.
#' @param knots One sieve per entry; in a list, an entry may give a count for each regressor.
#' @param gamma A vector or list of values, each as in [shape_test()].
#' @param multipliers `"gaussian"`, `"rademacher"` or `"mammen"`.
#' @param x As in [shape_test()]; for `tidy()`, a table.
#' @param object A table, or some of its rows.
#' @return A data frame with a row per test, which prints with a column per shape. A test's notes
#'   and warnings go in `note`, and so does the reason where a group cannot be tested. `range` is
#'   its `region`, in words. `tidy()` gives the plain data frame, as which a changed table prints.
#'
#'   `toLatex()` gives a booktabs table. It states the range tested, leaves out `knots` and `gamma`
#'   where all are the default, and gives each remark one footnote. It starts the engine, unless
#'   the table is as this release made it and takes no option.
#' @examplesIf engine_available()
#' table <- shape_table(
#'   log(wage) ~ experience | education, load_cps1988(), c("increasing", "concave"),
#'   by = smsa, knots = c(3, 5), seed = 1
#' )
#' table
#' toLatex(table[table$knots == 3, ], caption = "Wage profiles", digits = 2)
#'
#' shape_table(foodexp ~ income, load_engel(), "concave", quantile = c(0.25, 0.5, 0.75), seed = 1)
#' @export
shape_table <- function(y, ...) {
  UseMethod("shape_table", dispatch_on(y, ...))
}

#' @rdname shape_table
#' @export
shape_table.formula <- function(
    formula, data = NULL, shapes, ..., by, weights, counts, cluster, time, exposure, trials,
    instruments, subset, na.action = getOption("na.action")) { # nolint: object_name_linter.
  with_formula(shape_table.default)
}

#' @rdname shape_table
#' @export
shape_table.default <- function(
    y, x, shapes, ..., by = NULL, controls = NULL, fixed_effects = NULL, weights = NULL,
    counts = NULL, cluster = NULL, time = NULL, family = "gaussian", exposure = NULL,
    trials = NULL, quantile = NULL, instruments = NULL, degree = NULL, knots = "auto", grid = NULL,
    region = NULL, norm = "auto", functional = "auto", hc = "auto", standardize = TRUE,
    gamma = NULL, multipliers = "gaussian", n_boot = 1999, alpha = 0.05, seed = NULL) {
  frame <- environment()
  with_origin(keeping_doubts(run_table(frame)), default_origin("shape_table", frame))
}

run_table <- function(frame) {
  arguments <- regression_arguments(frame)
  shapes <- arguments$shapes
  if (inherits(shapes, "pyshape_shape") || (is.character(shapes) && !is.null(names(shapes)))) {
    shapes <- list(shapes)
  }
  arguments$shapes <- lapply(unname(shapes), as_shape)
  if (!is.null(arguments$by)) {
    arguments$by <- as_columns(lapply(arguments$by, as_groups), "by")
  }
  # c("1/n", 0.01) and c("auto", 5) arrive as text.
  for (name in c("knots", "gamma")) {
    if (is.character(arguments[[name]])) {
      arguments[[name]] <- lapply(arguments[[name]], utils::type.convert, as.is = TRUE)
    }
  }
  # The third of seq(0.1, 0.9, 0.1) is not quite 0.3, and would print as what it is.
  if (is.double(arguments$quantile)) {
    arguments$quantile <- signif(arguments$quantile, 15)
  }
  reply <- call_engine("shape_table", arguments)
  table <- reply$table
  names(table)[names(table) == "pvalue"] <- "p.value"
  table$reject <- as.logical(table$reject)
  structure(
    table,
    class = c("pyshape_table", "data.frame"), format_version = reply$format_version,
    seed = reply$seed, printed = c(list(of = c(table)), reply$printed)
  )
}

# A doubt of R's own about the input holds for every test in the table.
with_remark <- function(table, remark) {
  if (all(grepl(remark, table$note, fixed = TRUE))) {
    return(table)
  }
  table$note <- paste0(table$note, ifelse(nzchar(table$note), "  ", ""), remark)
  lines <- c(attr(table, "printed")$text, strwrap(paste("Warning:", remark), 88, exdent = 4))
  attr(table, "printed") <- list(of = c(table), text = paste(lines, collapse = "\n"))
  table
}

# The text and the LaTeX that came with the table, or NULL if it has been changed since.
as_made <- function(table) {
  printed <- attr(table, "printed")
  if (identical(c(table), printed$of)) printed
}

#' @export
print.pyshape_table <- function(x, ...) {
  printed <- as_made(x)
  if (...length() || is.null(printed)) { # The engine's layout takes no options.
    return(NextMethod())
  }
  writeLines(printed$text)
  invisible(x)
}

#' @rdname shape_table
#' @export
tidy.pyshape_table <- function(x, ...) {
  chkDots(...)
  list2DF(c(x))
}
