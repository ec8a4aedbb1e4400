# The body of every formula method: run the default `method` on the columns of the formula
# `y ~ regressors | controls | fixed effects`, with the other arguments of the calling function.
# `finish` may add to the result from what was read.
with_formula <- function(method, finish = function(result, read) result) {
  frame <- parent.frame()
  caller <- parent.frame(2)
  name <- sub(".default", "", deparse1(substitute(method)), fixed = TRUE)
  keeping_doubts({
    read <- as_input_error(read_formula_call(name, method, frame, caller))
    result <- do.call(method, read$arguments, quote = TRUE)
    result <- finish(result, read)
    if (inherits(result, "htest")) {
      result$data.name <- deparse1(read$formula)
      result$na.action <- read$omitted
    }
    doubt_lines(read$lines, result)
    if (inherits(result, "pyshape_fit")) {
      result$data_rows <- read$data_rows
    }
    with_origin(result, read$origin)
  })
}

read_formula_call <- function(function_name, method, frame, caller,
                              data_as_typed = typed_data(frame)) {
  known <- names(formals(method))
  own <- setdiff(names(frame), "...")
  # missing() would also skip `cluster = firm` where `firm` is a wrapper's unused argument.
  supplied <- Filter(function(name) !identical(as_typed(name, frame), substitute()), own)
  refuse_unknown(setdiff(dot_names(frame), known), known)
  for (name in intersect(dot_names(frame), c("y", "x", "controls", "fixed_effects"))) {
    fail("`", name, "` belongs in the formula: y ~ regressors | controls | fixed effects.")
  }
  options <- c(mget(intersect(own, c("shape", "shapes")), frame), eval(quote(list(...)), frame))
  given <- formula_and_data(frame$formula, frame$data, caller)
  refuse_missing(options)

  per_row <- stats::setNames(nm = intersect(c(column_arguments, "subset"), supplied))
  extras <- lapply(per_row, read_argument, frame, given$data, given$formula)
  extras <- Filter(function(extra) !is.null(extra$value), extras)
  named <- lapply(extras[names(extras) != "subset"], function(extra) all.vars(extra$expression))
  parts <- formula_parts(given$formula, setdiff(names(given$data), unlist(named)))
  written <- lapply(extras, `[[`, "expression")
  family <- read_family(options[["family"]])$word
  extras <- with_offsets(extras, parts$offsets, family, given)
  extras <- with_groups(extras, given$data, "by" %in% known)
  extras <- Reduce(with_columns_apart, wide_arguments, extras)

  all_rows <- model_frame(parts, given$data, extras)
  complete <- apply_na_action(all_rows, frame$na.action)
  rows <- with_one_outcome(complete$frame, family, options, known)
  columns <- model_columns(parts, rows, extras)
  list(
    arguments = c(columns, options), formula = given$formula, omitted = complete$omitted,
    data = given$data, parts = parts, frame = rows, complete = complete$frame,
    lines = groups_as_lines(parts, all_rows),
    data_rows = c(attr(all_rows, "data_rows"), list(omitted = as.vector(complete$omitted))),
    origin = formula_origin(function_name, frame, given, parts, data_as_typed, written, options)
  )
}

# dplyr's groups are the `by` of a function that has one.
with_groups <- function(extras, data, takes_by) {
  groups <- group_names(data)
  if (!length(groups) || identical(all.vars(extras$by$expression), groups)) {
    return(extras)
  }
  if (takes_by && is.null(extras$by)) {
    columns <- lapply(as.list(data)[groups], as_groups)
    value <- if (length(groups) == 1) {
      columns[[1]]
    } else {
      interaction(columns, sep = ", ", lex.order = TRUE, drop = TRUE)
    }
    return(c(extras, list(by = list(expression = toString(groups), value = value))))
  }
  doubt(
    "`data` is grouped by ", toString(groups), ", but the groups are pooled here. ",
    "To test each, use shape_table() without `by`; to pool them, ungroup() the data."
  )
  extras
}

model_columns <- function(parts, frame, extras) {
  columns <- list(
    y = as_columns(frame[[1]], names(frame)[1]),
    x = regressor_columns(parts$regressors, frame),
    controls = control_columns(parts$controls, frame)
  )
  columns$fixed_effects <- effect_columns(parts$effects, frame)
  for (name in union(column_arguments, names(extras))) {
    if (!is.null(column <- frame[[paste0("(", name, ")")]])) {
      column <- as_columns(column, short_name(extras[[name]]$expression, name))
      columns[[argument_of(name)]] <- list2DF(c(columns[[argument_of(name)]], column))
    }
  }
  columns
}

frame_columns <- function(wanted, frame) {
  all <- variables(attr(frame, "terms"))
  frame[vapply(wanted, function(variable) Position(function(v) identical(v, variable), all), 1L)]
}

regressor_columns <- function(terms, frame) {
  order <- attr(terms, "order")
  if (!length(order) %in% 1:3 || any(order > 1) || length(order) != length(variables(terms))) {
    fail(
      "Before the bar, list one to three regressors joined by +. They interact freely, and ",
      "arithmetic needs I(). Controls go after the bar: y ~ x | a + b."
    )
  }
  columns <- frame_columns(variables(terms), frame)
  if (any(vapply(columns, NCOL, 1L) > 1)) {
    fail("Before the bar, give each regressor itself, not a basis such as poly(x, 2).")
  }
  for (name in names(Filter(is_unordered, columns))) {
    fail(
      "The regressor '", name, "' has categories with no order. Controls go after the bar, as in ",
      "y ~ x | ", name, ". To test a shape across its levels, use ordered(), with them in order."
    )
  }
  columns
}

# Text with digits in front may be dates, or numbers that were misread. The engine tells which.
is_unordered <- function(column) {
  if (is.factor(column)) {
    return(!is.ordered(column))
  }
  is.character(column) && !any(grepl("^\\W*[0-9]", unique(column)))
}

# droplevels() also drops a factor's contrasts, so it is used only where it must be.
without_unused_levels <- function(column) {
  if (all(tabulate(column, nlevels(column)) > 0)) column else droplevels(column)
}

# A lone factor stays whole, so that the engine can absorb it instead of receiving dummies.
control_columns <- function(terms, frame) {
  uses <- attr(terms, "factors") > 0
  if (!length(uses)) {
    return(NULL)
  }
  columns <- frame_columns(variables(terms), frame)
  plain <- rowSums(uses) == 1 & vapply(columns, NCOL, 1L) == 1
  lone <- colSums(uses) == 1 & colSums(uses & plain) == 1
  result <- columns[rowSums(uses[, lone, drop = FALSE]) > 0]
  labels <- names(result)
  if (!all(lone)) {
    rest <- stats::terms(stats::reformulate(attr(terms, "term.labels")[!lone]))
    factors <- vapply(frame, is.factor, TRUE)
    frame[factors] <- lapply(frame[factors], without_unused_levels)
    frame[!factors] <- lapply(frame[!factors], as_plain_numbers)
    matrix <- stats::model.matrix(rest, frame)
    result <- c(result, as.data.frame(matrix[, -1, drop = FALSE]))
    labels <- c(labels, attr(rest, "term.labels")[attr(matrix, "assign")])
  }
  structure(list2DF(as.list(result)), term_of_column = labels)
}
