# The arguments of the function that calls this, checked for unknown and missing ones.
own_arguments <- function(..., caller = sys.parent()) {
  formals <- formals(sys.function(caller))
  known <- setdiff(names(formals), "...")
  refuse_unknown(known, ...)
  arguments <- mget(known, sys.frame(caller))
  for (name in known[vapply(arguments, is.name, TRUE)]) {
    fail("`", name, "` is missing.")
  }
  if ("shape" %in% known) {
    arguments["shape"] <- list(as_shape(arguments$shape))
  }
  arguments
}

# The same for a default method, with its data as named columns.
regression_arguments <- function(...) {
  method <- sys.parent()
  arguments <- own_arguments(..., caller = method)
  for (name in intersect(c("y", "x", "controls", "weights", "cluster", "by"), names(arguments))) {
    if (!is.null(arguments[[name]])) {
      typed <- eval(call("substitute", as.name(name)), sys.frame(method))
      arguments[[name]] <- as_columns(arguments[[name]], short_name(typed, name))
    }
  }
  # Names on a vector say which regressor each entry is for, except on the points of a grid.
  for (name in intersect(c("degree", "knots", "bandwidth", "grid"), names(arguments))) {
    labels <- names(arguments[[name]])
    if (length(labels) && (name != "grid" || any(labels %in% names(arguments$x)))) {
      arguments[[name]] <- as.list(arguments[[name]])
    }
  }
  arguments
}

# What to dispatch on when there is no `y`, as in f(data = d, formula = y ~ x).
named_formula <- function(..., formula = NULL) {
  formula
}

refuse_unknown <- function(known, ...) {
  if (!...length()) {
    return(invisible())
  }
  name <- c(names(substitute(list(...)))[-1], "")[1]
  if (!nzchar(name)) {
    fail("There are too many unnamed arguments. Give options by name.")
  }
  known <- c(known, "data", "subset", "na.action")
  distances <- utils::adist(name, known)
  nearest <- if (name == "rng") "seed" else known[distances == min(distances) & distances <= 2]
  hint <- if (name %in% nearest) {
    " It goes with a formula."
  } else if (length(nearest)) {
    paste0(" Did you mean `", nearest[1], "`?")
  }
  fail("There is no argument `", name, "` here.", hint)
}

short_name <- function(expression, fallback = "column") {
  if (is.name(expression) || (is.character(expression) && length(expression) == 1)) {
    return(as.character(expression))
  }
  text <- if (is.call(expression)) deparse(expression, nlines = 2)
  if (length(text) == 1 && nchar(text) <= 60) text else fallback
}

# A data frame, from a vector, a matrix or a list of columns.
as_columns <- function(value, label) {
  if (is.data.frame(value)) {
    return(value)
  }
  if (is.matrix(value)) {
    value <- stats::setNames(lapply(seq_len(ncol(value)), function(j) value[, j]), colnames(value))
  } else if (!is.list(value) || inherits(value, "POSIXlt")) {
    value <- list(value)
  }
  fallback <- if (length(value) == 1) label else paste0(label, seq_along(value))
  given <- if (is.null(names(value))) character(length(value)) else names(value)
  # The lengths may differ; the engine says which.
  structure(value, names = ifelse(nzchar(given), given, fallback), class = "data.frame")
}

# Named entries give a regressor's direction; the others join the shape as they are.
as_shape <- function(shape) {
  if (inherits(shape, "pyshape_shape") || !(is.character(shape) || is.list(shape))) {
    return(shape)
  }
  named <- if (is.null(names(shape))) logical(length(shape)) else nzchar(names(shape))
  shape[named & is.na(shape)] <- "free"
  if (is.character(shape) && !any(named)) {
    return(shape)
  }
  lapply(seq_along(shape), function(i) if (named[i]) as.list(shape[i]) else as_shape(shape[[i]]))
}
