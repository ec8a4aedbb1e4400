# The arguments that hold a value for each row. With a formula they are evaluated in the data.
column_arguments <- c("weights", "cluster", "by")

# The environment in which the argument `name` of a running function was written. An argument that
# came through `...` is followed back to the call that names it. NULL if that call has returned.
where_written <- function(name, frame) {
  repeat {
    position <- position_of(frame)
    if (is.na(position)) {
      return(NULL)
    }
    caller <- caller_of(position)
    if (name %in% names(sys.call(position))) {
      return(caller)
    }
    frame <- caller
    while (!exists("...", frame, inherits = FALSE)) {
      frame <- parent.env(frame)
    }
  }
}

position_of <- function(frame) {
  Position(function(running) identical(running, frame), sys.frames())
}

# sys.parents() cannot number a caller that is not itself running, as under do.call(envir =).
caller_of <- function(position) {
  parent <- sys.parents()[position]
  if (parent < position) {
    return(sys.frame(parent))
  }
  do.call(parent.frame, list(), envir = sys.frame(position))
}

as_typed <- function(name, frame) {
  eval(call("substitute", as.name(name)), frame)
}

# An argument of the formula method running in `frame`, as an expression and its value.
read_argument <- function(name, frame, data, formula) {
  expression <- as_typed(name, frame)
  environment <- where_written(name, frame)
  outside <- setdiff(all.vars(expression), names(data))
  if (is.null(environment)) {
    # Its promise still knows the variables, but cannot be shown the data.
    environment <- globalenv()
    if (identical(outside, all.vars(expression)) || is_call_to(expression, "~")) {
      expression <- get(name, frame)
    } else if (length(outside)) {
      fail("`", name, "` uses `", outside[1], "` from a call that has returned. Put a ~ in front.")
    }
  }
  environment <- with_fallback(environment, environment(formula), outside)
  follow_reference(name, evaluate_argument(name, expression, data, environment), data)
}

# A string or a one-sided formula stands for the column that it names.
follow_reference <- function(name, argument, data) {
  value <- argument$value
  if (inherits(value, "formula")) {
    if (length(value) != 2 || length(variables(stats::terms(value))) != 1) {
      refuse_several(name)
    }
    return(evaluate_argument(name, value[[2]], data, environment(value)))
  }
  if (is.character(value) && length(value) == 1) {
    if (!value %in% names(data)) {
      fail("`", name, "` names the column '", value, "', which `data` does not have.")
    }
    return(evaluate_argument(name, as.name(value), data, emptyenv()))
  }
  argument
}

evaluate_argument <- function(name, expression, data, environment) {
  check_joined(name, expression, function(part) evaluate(part, data, environment))
  value <- evaluate(expression, data, environment, keep_declared = name == "subset")
  if (name == "subset" && is.logical(value) && any(declares_missing(expression, data))) {
    value[value & is.na(evaluate(expression, data, environment))] <- NA
  }
  list(expression = expression, value = value)
}

# lm() looks beside the formula, so a variable that the caller lacks is still found there.
with_fallback <- function(environment, fallback, names) {
  has <- function(name, where) !is.function(get0(name, where, ifnotfound = identity))
  only_there <- function(name) {
    isTRUE(try(has(name, fallback) && !has(name, environment), silent = TRUE))
  }
  names <- Filter(only_there, names)
  if (!length(names)) {
    return(environment)
  }
  list2env(mget(names, fallback, inherits = TRUE), parent = environment)
}

# Value labels stay for haven::as_factor() to read, unless they make the expression fail.
evaluate <- function(expression, data, environment, keep_declared = FALSE) {
  if (!is.list(data)) {
    return(eval(expression, if (is.null(data)) environment else data))
  }
  data <- as.list(data)
  used <- names(data) %in% all.vars(expression)
  data[used] <- lapply(data[used], from_integer64)
  if (!keep_declared) {
    data[used] <- lapply(data[used], without_declared_missing)
  }
  labelled <- used & vapply(data, inherits, TRUE, "haven_labelled")
  value <- tryCatch(eval(expression, data, environment), error = function(error) {
    if (!any(labelled)) stop(error)
    data[labelled] <- lapply(data[labelled], without_labels)
    eval(expression, data, environment)
  })
  check_merged_ids(expression, value, data[used])
  value
}

declares_missing <- function(expression, data) {
  used <- intersect(all.vars(expression), names(data))
  vapply(used, function(name) inherits(data[[name]], "haven_labelled_spss"), TRUE)
}

as_input_error <- function(code) {
  tryCatch(code, error = function(error) {
    if (inherits(error, "pyshape_error")) stop(error) else fail(conditionMessage(error))
  })
}

doubt <- function(...) {
  warning(warningCondition(paste0(...), class = c("pyshape_input_warning", "pyshape_warning")))
}

# The result of `code`, with R's own doubts about the input added to those of the engine.
keeping_doubts <- function(code) {
  doubts <- character()
  result <- withCallingHandlers(code, pyshape_input_warning = function(warning) {
    doubts <<- c(doubts, conditionMessage(warning))
  })
  if (inherits(result, "pyshape_test")) {
    doubts <- setdiff(doubts, result$warnings)
    result$warnings <- c(result$warnings, doubts)
    result$report <- c(result$report, stats::setNames(doubts, rep("Warning", length(doubts))))
  }
  result
}
