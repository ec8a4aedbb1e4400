# A recipe makes one variable of a fit's formula from new data. It is a one-sided formula, with the
# names of the columns that it needs as `inputs`. One such as rank(x), whose value in a row depends
# on the other rows, serves only the data that it has `seen`.
recipe_of <- function(variable, data, where) {
  if (is.name(variable)) {
    recipe <- stats::as.formula(call("~", variable), baseenv())
    return(structure(recipe, inputs = all.vars(variable)))
  }
  value <- function(expression, columns) suppressWarnings(evaluate(expression, columns, where))
  whole <- value(variable, data)
  found <- lapply(stats::setNames(nm = all.vars(variable)), function(name) {
    tryCatch(value(as.name(name), data), error = function(error) NULL)
  })
  per_row <- vapply(found, NROW, 1) == NROW(whole)
  # A constant such as k in log(x + k) may change before predict() is called.
  constants <- list2env(Filter(Negate(is.null), found[!per_row]), parent = where)
  fixed <- with_state(variable, whole)
  rowwise <- is_rowwise(function(columns) value(fixed, columns), found[per_row], whole)
  structure(
    stats::as.formula(call("~", fixed), constants),
    inputs = names(found)[per_row],
    factors = lapply(Filter(is.factor, found[per_row]), `[`, 0),
    seen = if (!rowwise) list(inputs = lapply(found[per_row], plain_values), value = whole)
  )
}

# The call with the knots, centres and scales that it found. Levels are matched by their labels
# later, so it does not matter how they are ordered or coded here.
with_state <- function(variable, value) {
  if (is_call_to(variable, c("relevel", "reorder", "C")) && is.null(names(variable[1:2]))) {
    return(variable[[2]])
  }
  tryCatch(stats::makepredictcall(value, variable), error = function(error) variable)
}

plain_values <- function(column) {
  as.vector(if (is.factor(column)) column else unclass(frame_ready(column)))
}

take_rows <- function(column, rows) {
  if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows]
}

# Whether rows get the same value alone, in pairs and in halves. Caps and fills act only on extreme
# and missing values, so those rows are among the ones tried.
is_rowwise <- function(make, inputs, whole) {
  count <- NROW(whole)
  telling <- function(column) {
    ranks <- if (is.null(dim(column))) xtfrm(column)
    c(which.min(ranks), which.max(ranks), utils::head(which(is.na(ranks)), 1))
  }
  agrees <- function(rows) {
    part <- make(lapply(inputs, take_rows, rows))
    isTRUE(all.equal(plain_values(part), plain_values(take_rows(whole, rows)), tolerance = 1e-10))
  }
  all_agree <- function() {
    alone <- unique(c(round(seq(1, count, length.out = 7)), unlist(lapply(inputs, telling))))
    # A basis such as ns() fails on a missing value alone, so that row is tried only with others.
    known <- alone[stats::complete.cases(take_rows(whole, alone))]
    halves <- list(seq(count, 1, by = -2), seq_len(count %/% 2))
    all(vapply(c(as.list(known), list(alone), halves), agrees, TRUE))
  }
  length(inputs) > 0 && tryCatch(all_agree(), error = function(error) FALSE)
}

# So that grade > "low" and as.numeric(grade) mean what they meant in the fit.
with_levels <- function(column, like, name) {
  codes <- match(label_text(column), label_text(levels(like)))
  for (label in as.character(column)[is.na(codes) & !is.na(column)]) {
    refuse_level(name, label)
  }
  structure(codes, levels = levels(like), class = class(like))
}

# Earlier releases did not list them.
recipe_inputs <- function(recipe) {
  if (is.null(attr(recipe, "inputs"))) all.vars(recipe) else attr(recipe, "inputs")
}

new_column <- function(name, recipe, newdata) {
  inputs <- recipe_inputs(recipe)
  for (twice in intersect(c(name, inputs), names(newdata)[duplicated(names(newdata))])) {
    fail("`newdata` has several columns named '", twice, "'. Rename them.")
  }
  if (name %in% names(newdata)) {
    return(newdata[[name]])
  }
  # A variable that is absent must not be taken from the workspace.
  absent <- if (any(inputs %in% names(newdata))) {
    setdiff(attr(recipe, "inputs"), names(newdata))
  } else {
    name
  }
  if (length(absent)) {
    fail(
      "`newdata` has no column '", absent[1], "', nor can it be made row by row from those that ",
      "it has. Add it under that name."
    )
  }
  seen <- attr(recipe, "seen")
  if (is.null(seen)) {
    newdata <- as.list(newdata)
    factors <- attr(recipe, "factors")
    newdata[names(factors)] <- Map(with_levels, newdata[names(factors)], factors, names(factors))
    return(as_input_error(evaluate(recipe[[2]], newdata, environment(recipe))))
  }
  given <- lapply(as.list(newdata)[inputs], plain_values)
  if (!isTRUE(all.equal(given, seen$inputs, tolerance = 0))) {
    fail(
      "`", name, "` cannot be made row by row for new data, because it reads other rows. Make it ",
      "a column of the data first, and fit again."
    )
  }
  seen$value
}
