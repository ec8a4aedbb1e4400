# Run a default method on the columns of `y ~ regressors | controls`. `call` is the formula
# method's own, from which weights, cluster, by and subset are evaluated in `data`.
with_formula <- function(method, call, formula, data, na_action, ...) {
  data <- checked_data(data)
  known <- c(names(formals(method)), "")
  if (!all(names(substitute(list(...))) %in% known)) {
    unknown <- as.list(substitute(list(...)))[-1]
    do.call(refuse_unknown, c(list(known), unknown[!names(unknown) %in% known]))
  }
  given <- as_input_error(list(...))
  extras <- lapply(
    as.list(call)[intersect(c("weights", "cluster", "by", "subset"), names(call))],
    function(expression) as_input_error(extra_column(expression, data, environment(formula)))
  )
  reserved <- unlist(lapply(as.list(call)[c("weights", "cluster", "by")], function(expression) {
    if (is.character(expression)) expression else all.vars(expression)
  }))
  parts <- formula_parts(formula, data, reserved)
  frame <- as_input_error(model_frame(parts$whole, data, extras))
  complete <- apply_na_action(frame, na_action)
  frame <- complete$frame
  extra <- function(name) {
    column <- frame[[paste0("(", name, ")")]]
    if (!is.null(column)) as_columns(column, sub("^~", "", short_name(call[[name]])))
  }
  arguments <- list(
    y = as_columns(frame[[1]], names(frame)[1]),
    x = regressor_columns(parts$regressors, frame),
    controls = as_input_error(control_columns(parts$controls, frame)),
    weights = extra("weights"), cluster = extra("cluster"), by = extra("by")
  )
  for (name in intersect(names(given), c("y", "x", "controls"))) {
    fail("`", name, "` belongs in the formula: y ~ regressors | controls.")
  }
  result <- do.call(method, c(Filter(Negate(is.null), arguments), given), quote = TRUE)
  if (inherits(result, "htest")) {
    result$data.name <- deparse1(formula)
    result$na.action <- complete$omitted
  }
  result
}

checked_data <- function(data) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    fail("`data` must be a data frame, not ", class(data)[1], ". Name the shape: shape = \"...\".")
  }
  if (is.list(data)) {
    labelled <- vapply(data, inherits, TRUE, "haven_labelled")
    if (any(labelled)) {
      data <- as.list(data)
      data[labelled] <- lapply(data[labelled], without_labels)
    }
  }
  data
}

as_input_error <- function(code) {
  tryCatch(code, error = function(error) fail(conditionMessage(error)))
}

extra_column <- function(expression, data, environment) {
  value <- eval(expression, data, environment)
  if (inherits(value, "formula")) {
    if (length(attr(stats::terms(value), "variables")) != 2) {
      stop("`", deparse1(value), "` must name one variable. Combine several with interaction().")
    }
    return(eval(value[[2]], data, environment(value)))
  }
  if (is.character(value) && length(value) == 1) get(value, as.environment(data)) else value
}

formula_parts <- function(formula, data, reserved) {
  if (length(formula) != 3) {
    fail("The formula needs an outcome: y ~ regressors | controls.")
  }
  is_bar <- function(side) is.call(side) && identical(side[[1]], as.name("|"))
  right <- formula[[3]]
  regressors <- if (is_bar(right)) right[[2]] else right
  if (is_bar(regressors) || "." %in% all.vars(regressors)) {
    fail("Write the formula as y ~ regressors | controls, with one bar, and name the regressors.")
  }
  others <- setdiff(names(data), c(all.vars(formula[[2]]), all.vars(regressors), reserved))
  one_sided <- function(side, columns = NULL) {
    as_input_error(stats::terms(eval(call("~", side)), data = columns, simplify = TRUE))
  }
  dot <- as_columns(as.list(stats::setNames(nm = others)), "")
  controls <- one_sided(if (is_bar(right)) right[[3]] else 1, dot)
  regressors <- one_sided(regressors)
  everything <- c(variables(regressors), variables(controls))
  if (any(vapply(everything, is_bar, TRUE))) {
    fail("The formula cannot have random effects. Use a factor as a control, or `cluster`.")
  }
  if (length(c(attr(controls, "offset"), attr(regressors, "offset")))) {
    fail("The formula cannot have an offset. Subtract it from the outcome.")
  }
  whole <- formula
  whole[[3]] <- Reduce(function(sum, variable) call("+", sum, variable), everything, 1)
  list(whole = whole, regressors = regressors, controls = controls)
}

variables <- function(terms) {
  as.list(attr(terms, "variables"))[-1]
}

model_frame <- function(formula, data, extras) {
  fixed <- list(formula = formula, data = data, na.action = stats::na.pass)
  do.call(stats::model.frame, c(fixed, extras))
}

# Where the action drops just the incomplete rows, the engine drops them, so that it can say why.
apply_na_action <- function(frame, na_action) {
  if (!anyNA(frame, recursive = TRUE) || is.null(na_action)) {
    return(list(frame = frame))
  }
  kept <- as_input_error(match.fun(na_action)(frame))
  omitted <- attr(kept, "na.action")
  if (!inherits(omitted, c("omit", "exclude"))) {
    attr(kept, "terms") <- attr(frame, "terms")
    frame <- kept
  }
  list(frame = frame, omitted = omitted)
}

frame_columns <- function(wanted, frame) {
  all <- variables(attr(frame, "terms"))
  frame[vapply(wanted, function(variable) Position(function(v) identical(v, variable), all), 1L)]
}

regressor_columns <- function(terms, frame) {
  order <- attr(terms, "order")
  if (!length(order) || any(order > 1) || length(order) != length(variables(terms))) {
    fail("Before the bar, list one to three regressors joined by +. They interact freely.")
  }
  columns <- frame_columns(variables(terms), frame)
  if (any(vapply(columns, NCOL, 1L) > 1)) {
    fail("Before the bar, give each regressor itself, not a basis such as poly(x, 2).")
  }
  columns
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
  if (!all(lone)) {
    rest <- stats::reformulate(attr(terms, "term.labels")[!lone])
    factors <- vapply(frame, is.factor, TRUE)
    frame[factors] <- lapply(frame[factors], without_unused_levels)
    result <- c(result, as.data.frame(stats::model.matrix(rest, frame)[, -1, drop = FALSE]))
  }
  list2DF(as.list(result))
}
