# The rows that `subset` keeps, of every variable in the formula and every column in `extras`.
model_frame <- function(parts, data, extras) {
  terms <- parts$whole
  value <- function(variable) evaluate(variable, data, environment(terms))
  arguments <- argument_of(names(extras))
  columns <- c(
    lapply(variables(terms), term_value, value, parts),
    Map(one_column, lapply(extras, `[[`, "value"), arguments)
  )
  refuse_several_outcomes(terms[[2]], columns)
  in_formula <- seq_along(variables(terms))
  expressions <- c(variables(terms), lapply(extras, `[[`, "expression"))
  modelled <- c(in_formula, length(in_formula) + which(arguments %in% c("exposure", "instruments")))
  units <- c(all.vars(extras[["cluster"]]$expression), all.vars(parts$effects), group_names(data))
  Map(check_lag, expressions[modelled], columns[modelled], list(units))
  columns <- lapply(columns, frame_ready)
  rows <- NROW(columns[[1]])
  check_subset(columns$subset, rows)
  check_overlap(parts$regressors, parts$controls, function(variable) {
    isTRUE(try(NROW(value(variable)) == rows, silent = TRUE))
  })

  # Given these, model.frame() only checks the lengths, names the rows and takes the subset.
  attr(terms, "predvars") <- as.call(c(list, unname(columns[in_formula])))
  # By name, because evaluating a formula copies it, and this one holds the columns.
  fixed <- list(formula = quote(terms), data = quote(data), na.action = stats::na.pass)
  frame <- do.call(stats::model.frame, c(fixed, columns[-in_formula]))
  check_meaning(parts, frame)
  structure(with_labels_of(columns, frame), data_rows = rows_taken(columns$subset, rows, data))
}

# Which of the data's `count` rows a subset takes. NULL stands for all.
rows_taken <- function(subset, count, data) {
  if (is.character(subset)) {
    subset <- pmatch(subset, row.names(data), duplicates.ok = TRUE)
  }
  list(count = count, taken = if (!is.null(subset)) seq_len(count)[subset])
}

# `units` names the variables, if any, that make the data a panel.
check_lag <- function(variable, value, units) {
  if ("lag" %in% all.names(variable) && !is.null(stats::tsp(value))) {
    fail(
      "`", deparse1(variable), "` uses stats::lag(), which leaves each value in its row. Use ",
      "dplyr::lag(), or make the lagged column first."
    )
  }
  called <- setdiff(all.names(variable), all.vars(variable))
  # By hand, a lag is padded to its length: c(NA, diff(z)), or c(NA, head(z, -1)).
  by_hand <- "c" %in% called && any(c("diff", "head", "tail") %in% called)
  shifts <- by_hand || any(c("lag", "lead", "shift") %in% called)
  if (length(units) && shifts && !"ave" %in% called) {
    doubt(
      "`", deparse1(variable), "` reads neighbouring rows, even those of another ", units[1],
      ". Make the column within each group first."
    )
  }
}

check_subset <- function(subset, rows) {
  indicator <- is.numeric(subset) && length(subset) == rows && all(subset %in% c(0, 1, NA))
  if (indicator || is.factor(subset)) {
    fail("`subset` would be read as row numbers. Give a condition, such as treated == 1.")
  }
}

# Where the action drops just the incomplete rows, the engine drops them, so that it can say why.
apply_na_action <- function(frame, na_action) {
  if (!anyNA(frame, recursive = TRUE) || is.null(na_action)) {
    return(list(frame = frame))
  }
  kept <- match.fun(na_action)(frame)
  omitted <- attr(kept, "na.action")
  if (!identical(as.vector(omitted), which(!stats::complete.cases(frame)))) {
    attr(kept, "terms") <- attr(frame, "terms")
    frame <- kept
  }
  list(frame = frame, omitted = omitted)
}

# Taking rows loses the value labels.
with_labels_of <- function(columns, frame) {
  for (j in seq_along(frame)) {
    labels <- value_labels(columns[[j]])
    if (!identical(attr(frame[[j]], "labels", exact = TRUE), labels)) {
      attr(frame[[j]], "labels") <- labels
    }
  }
  frame
}
