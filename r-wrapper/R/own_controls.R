check_controls <- function(controls, fit, newdata) {
  if (!is.null(controls) && !identical(controls, "means") && !identical(controls, "own")) {
    fail("`controls` must be \"means\" or \"own\". Their values go in `newdata`.")
  }
  if (is.null(newdata) && identical(controls, "means") && has_controls(fit)) {
    fail("Predictions at the means of the controls need `newdata`.")
  }
}

# What the `controls` that predict() was asked for add to the curve, in the `wanted` rows.
added_by_controls <- function(fit, newdata, controls, wanted) {
  if (is.null(controls) && is_list(newdata)) {
    doubt_ignored(fit, names(newdata))
  }
  if (!identical(controls, "own") || !has_controls(fit)) {
    return(numeric(length(wanted)))
  }
  if (is.null(fit[["control_source"]])) {
    fail(
      "This fit was saved by an earlier release, which did not keep what `controls = \"own\"` ",
      "needs. Fit it again."
    )
  }
  if (!is_list(newdata)) {
    fail("With `controls = \"own\"`, `newdata` must be a data frame that holds the controls too.")
  }
  new <- new_variables(fit$control_source, newdata, wanted)
  values <- rep(NA_real_, length(wanted))
  if (length(new$rows)) {
    values[new$rows] <- own_effects(fit, new)
  }
  values
}

has_controls <- function(fit) {
  length(fit[["controls"]]) + length(fit[["fixed_effects"]]) > 0
}

doubt_ignored <- function(fit, given) {
  source <- fit[["control_source"]]
  columns <- if (is.null(source)) {
    c(fit[["controls"]], vapply(fit[["fixed_effects"]], `[[`, "", 1))
  } else {
    c(names(source$sample), unlist(lapply(source$recipes, recipe_inputs)))
  }
  if (length(ignored <- setdiff(intersect(given, columns), regressor_inputs(fit)))) {
    doubt(
      "`newdata` holds ", toString(sQuote(ignored, FALSE), 80), ", but the prediction is at the ",
      "means of the controls and fixed effects. Set `controls` to \"own\" to use each row's own, ",
      "or to \"means\" to silence this."
    )
  }
}

# The engine's blocks each multiply some numbers by a value for each level of a group. Their second
# values are a check, whose sum is zero for a row that the data determine.
own_effects <- function(fit, new) {
  source <- fit$control_source
  columns <- stacked_columns(source, new$columns)
  is_new <- seq_along(columns[[1]]) > NROW(source$sample[[1]])
  sums <- 0
  involved <- integer()
  for (block in fit$control_effects$blocks) {
    cells <- rep(1, sum(is_new))
    for (j in block$groups) { # R expands interactions itself, so there is one group at most.
      name <- names(columns)[j]
      codes <- level_codes(columns[[j]], is_new, source$level_rows[[j]], name, new$rows)
      cells <- match(codes, block$cells[[1]])
    }
    numbers <- lapply(columns[block$numbers], function(column) engine_numbers(column)[is_new])
    sums <- sums + Reduce(`*`, numbers, block$values[cells, , drop = FALSE])
    if (any(abs(block$values[, 2]) > fit$control_effects$tolerance)) {
      involved <- c(involved, block$groups, block$numbers)
    }
  }
  if (length(rows <- new$rows[abs(sums[, 2]) > fit$control_effects$tolerance])) {
    fail(
      "The data do not identify the joint effect of ",
      toString(sQuote(names(columns)[involved], FALSE), 200), " in ", length(rows), " row(s) of ",
      "`newdata`, such as row ", rows[1], ". In the fitted rows these are constant or collinear, ",
      "or fall into groups that no row links, and there they are not. Leave out such rows, or set ",
      "`controls` to \"means\"."
    )
  }
  sums[, 1]
}

level_codes <- function(column, is_new, level_rows, name, rows) {
  keys <- if (inherits(column, "integer64")) as.character(column) else unclass(column)
  codes <- match(keys[is_new], keys[level_rows])
  if (anyNA(codes) && grepl(":", name, fixed = TRUE) && !is.object(column)) {
    fail(
      "The fitted rows lack the combination of '", name, "' in row ", rows[is.na(codes)][1],
      " of `newdata`, so its effect is unknown."
    )
  }
  if (anyNA(codes)) {
    refuse_level(name, as.character(column[is_new][is.na(codes)][1]))
  }
  codes
}

engine_numbers <- function(column) {
  if (is.null(time_kind(column))) as.double(column) else as_days(column)
}
