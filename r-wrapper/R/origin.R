# What a result keeps of the call that made it, for update() and augment(): the call, with no data
# and no environment in it, and a checksum of each variable, to tell if that name now means another.

# These are kept as they were written. Other arguments are kept by value where that is small, since
# a variable such as a loop's will have moved on.
data_arguments <- function() {
  c("y", "x", "controls", "fixed_effects", column_arguments, "estimate", "cov", "deviations")
}

# What stands in a call for an argument that it could not keep.
not_kept <- as.name("<not kept>")

with_origin <- function(result, origin) {
  for (name in c("call", "checksums")) {
    if (is.data.frame(result)) {
      attr(result, name) <- origin[[name]]
    } else {
      result[[name]] <- origin[[name]]
    }
  }
  result
}

origin_of <- function(result) {
  fields <- if (is.data.frame(result)) attributes(result) else result
  list(call = fields[["call"]], checksums = fields[["checksums"]])
}

# The origin of a default method that runs in `frame`.
default_origin <- function(function_name, frame) {
  position <- position_of(frame)
  method <- sys.function(position)
  given <- names(match.call(method, sys.call(position), envir = caller_of(position)))[-1]
  values <- Filter(Negate(is.null), mget(intersect(given, names(formals(method))), frame))
  arguments <- Map(function(name, value) {
    typed <- as_typed(name, frame)
    if (name %in% data_arguments()) kept_expression(typed) else kept_option(name, value, typed)
  }, names(values), values)
  sums <- list()
  for (name in names(Filter(is.language, arguments))) {
    found <- checksums(arguments[name], NULL, where_typed(as_typed(name, frame), frame))
    sums[names(found)] <- found
  }
  list(call = as.call(c(as.name(function_name), arguments)), checksums = sums)
}

# As where_written(), but for an argument that may have been given without its name.
where_typed <- function(typed, frame) {
  while (!is.na(position <- position_of(frame))) {
    frame <- caller_of(position)
    if (any(vapply(as.list(sys.call(position))[-1], identical, TRUE, typed))) {
      break
    }
  }
  frame
}

# The same for a formula method. `columns` has the expressions of `cluster` and its like.
formula_origin <- function(function_name, frame, given, parts, data_as_typed, columns, options) {
  if (!missing_in("na.action", frame)) {
    options$na.action <- frame$na.action
  }
  typed <- c(
    as.list(eval(quote(substitute(list(...))), frame))[-1],
    lapply(stats::setNames(nm = intersect(names(options), names(frame))), as_typed, frame)
  )
  options <- Filter(Negate(is.null), options)
  options <- Map(kept_option, names(options), options, typed[names(options)])
  formula <- list(formula = kept_expression(without_dot(given$formula, parts)))
  data <- if (!is.null(given$data)) list(data = kept_expression(data_as_typed))
  columns <- lapply(columns, kept_expression)

  beside <- environment(given$formula)
  sums <- checksums(c(formula, options), given$data, beside)
  for (name in names(columns)) {
    where <- c(where_written(name, frame), beside)[[1]]
    found <- checksums(columns[name], given$data, where)
    sums[names(found)] <- found
  }
  list(call = as.call(c(as.name(function_name), formula, data, options, columns)), checksums = sums)
}

missing_in <- function(name, frame) {
  eval(call("missing", as.name(name)), frame)
}

# A pipe gives the data first.
typed_data <- function(frame) {
  is_first <- is.list(frame$formula) && !is.list(frame$data) && !is.environment(frame$data)
  as_typed(if (is_first) "formula" else "data", frame)
}

# With the controls that a dot stood for, which a new outcome or a new column must not change.
without_dot <- function(formula, parts) {
  sides <- between_bars(formula[[3]])
  if (length(sides) > 1 && "." %in% all.vars(sides[[2]])) {
    offsets <- Filter(is_offset, operands(sides[[2]], "+"))
    sides[[2]] <- sum_or_one(c(lapply(attr(parts$controls, "term.labels"), str2lang), offsets))
  }
  call("~", formula[[2]], with_bars(sides))
}

kept_option <- function(name, value, typed) {
  if (name == "family" && !is.character(value)) {
    family <- if (is.function(value)) value() else value
    return(call(family$family, link = family$link))
  }
  if (is_plain(value) && utils::object.size(value) <= 4000) value else kept_expression(typed)
}

is_plain <- function(value) {
  parts <- c(if (is.list(value)) unclass(value), attributes(value))
  (is.null(value) || is.atomic(value) || is.list(value)) && all(vapply(parts, is_plain, TRUE))
}

# do.call() and bquote() put values where the names would be, and magrittr's dot names nothing.
kept_expression <- function(expression) {
  parts <- leaves(expression)
  is_written <- function(part) {
    is.language(part) || is.pairlist(part) || inherits(part, "srcref") ||
      (is.atomic(part) && length(part) == 1)
  }
  if (!all(vapply(parts, is_written, TRUE)) || "." %in% all.vars(expression)) {
    return(not_kept)
  }
  # A function that was typed at the console refers to its source file, and a formula to its home.
  if (any(c("function", "~") %in% all.names(expression)[-1])) {
    expression <- str2lang(deparse1(expression, "\n", control = c("keepInteger", "digits17")))
  }
  expression
}

# The names and constants in an expression, where `d$x` is one name. This loops, since recursion
# would overflow on a thousand terms.
leaves <- function(expression) {
  found <- list()
  level <- list(expression)
  while (length(level)) {
    is_branch <- vapply(level, function(part) is.call(part) && !is_variable(part), TRUE)
    found <- c(found, level[!is_branch])
    level <- do.call(c, lapply(level[is_branch], function(call) {
      parts <- unname(as.list(call))
      if (is.language(parts[[1]])) parts[-1] else parts
    }))
    level <- level[!vapply(level, identical, TRUE, substitute())] # As in d[, 1].
  }
  found
}

is_variable <- function(expression) {
  is.name(expression) || (is_call_to(expression, "$") && is_variable(expression[[2]]))
}

variables_named <- function(expressions) {
  found <- unique(Filter(is_variable, do.call(c, lapply(unname(expressions), leaves))))
  stats::setNames(as.list(found), vapply(found, deparse1, ""))
}

# The values of the variables in some expressions, by name. Those that are not found are left out.
variables_in <- function(expressions, data, where) {
  values <- lapply(variables_named(expressions), function(variable) {
    tryCatch(suppressWarnings(eval(variable, data, where)), error = function(error) NULL)
  })
  Filter(Negate(is.null), values)
}

checksums <- function(expressions, data, where) {
  lapply(variables_in(expressions, data, where), checksum)
}

# Two numbers that change if a value or the order does. They guard against slips, and no more.
checksum <- function(value) {
  numbers <- if (is.function(value)) {
    text_numbers(deparse(value))
  } else if (inherits(value, c("list", "data.frame", "pyshape_shape"))) {
    unlist(lapply(value, checksum))
  } else if (is.factor(value) || is.character(value)) {
    labels <- as.character(unique(value))
    c(match(value, labels), text_numbers(utils::head(labels, 100)))
  } else if (typeof(value) %in% c("logical", "integer", "double")) {
    as.double(unclass(value))
  }
  c(NROW(value), sum(numbers * as.double(seq_along(numbers)), na.rm = TRUE))
}

text_numbers <- function(text) {
  as.integer(charToRaw(paste(text, collapse = " ")))
}

# The variables that both lists of checksums have, with different values.
changed_variables <- function(old, new) {
  differs <- function(name) !isTRUE(all.equal(old[[name]], new[[name]], tolerance = 1e-13))
  Filter(differs, intersect(names(old), names(new)))
}
