# The arguments of the function running in `frame`, checked for unknown and missing ones.
own_arguments <- function(frame = parent.frame()) {
  known <- setdiff(names(formals(sys.function(position_of(frame)))), "...")
  refuse_unknown(dot_names(frame), known)
  arguments <- mget(known, frame)
  refuse_missing(arguments)
  if ("shape" %in% known) {
    arguments["shape"] <- list(as_shape(arguments$shape))
  }
  arguments
}

# The same for a default method, with its data as named columns.
regression_arguments <- function(frame = parent.frame()) {
  arguments <- own_arguments(frame)
  given <- names(Filter(Negate(is.null), arguments))
  for (name in intersect(c("y", "x", "controls", "fixed_effects", column_arguments), given)) {
    typed <- as_typed(name, frame)
    check_joined(name, typed, function(part) eval(part, where_written(name, frame)))
    arguments[[name]] <- as_columns(arguments[[name]], short_name(typed, name))
  }
  if ("cluster" %in% given) {
    lapply(several_columns(arguments$cluster, "cluster"), check_rounded_ids, "cluster")
  }
  lapply(arguments$fixed_effects, check_rounded_ids, "fixed_effects")
  if ("by" %in% given) {
    check_rounded_ids(one_column(arguments$by, "by"), "by")
  }
  refuse_controls_as_instruments(arguments)
  check_labelled_codes(arguments$controls)
  check_unknown_codes(c(arguments$y, arguments$x, arguments$controls, arguments$instruments))
  on_time_scales(with_named_entries(with_named_margins(with_family(arguments))))
}

# The names of a matrix's rows or columns say which regressor each is for.
with_named_margins <- function(arguments) {
  for (name in intersect(c("region", "grid"), names(Filter(is.matrix, arguments)))) {
    named <- vapply(dimnames(arguments[[name]]), function(of) any(of %in% names(arguments$x)), TRUE)
    if (any(named)) {
      arguments[[name]] <- lapply(asplit(arguments[[name]], which.max(named)), as.vector)
    }
  }
  arguments
}

# Names on a vector say which regressor each entry is for, except on the points of a grid.
with_named_entries <- function(arguments) {
  for (name in intersect(c("degree", "knots", "bandwidth", "grid"), names(arguments))) {
    labels <- names(arguments[[name]])
    if (length(labels) && (name != "grid" || any(labels %in% names(arguments$x)))) {
      arguments[[name]] <- as.list(arguments[[name]])
    }
  }
  arguments
}

# The body of a default method: the engine's test `name`, on the arguments of its caller.
run_test <- function(name, frame = parent.frame(), build = new_test) {
  force(frame)
  result <- keeping_doubts({
    arguments <- regression_arguments(frame)
    arguments$control_terms <- as.list(attr(arguments$controls, "term_of_column"))
    build(call_engine(name, arguments), arguments$x)
  })
  with_origin(result, default_origin(name, frame))
}

dot_names <- function(frame) {
  dots <- as.list(eval(quote(substitute(list(...))), frame))[-1]
  if (is.null(names(dots))) character(length(dots)) else names(dots)
}

refuse_missing <- function(arguments) {
  for (name in names(Filter(is.name, arguments))) {
    fail("`", name, "` is missing.")
  }
}

refuse_unknown <- function(unknown, known) {
  if (!length(unknown)) {
    return(invisible())
  }
  name <- unknown[1]
  if (!nzchar(name)) {
    fail("There are too many unnamed arguments. Give options by name.")
  }
  hint <- c(advice_on_model(name, known), if ("y" %in% known) advice_on(name))
  if (is.null(hint)) {
    known <- c(known, if ("y" %in% known) c("data", "subset", "na.action"))
    hint <- suggestion(if (name == "rng") "seed" else name, known)
  }
  fail(paste(c(paste0("There is no argument `", name, "` here."), hint), collapse = " "))
}

# What to do in place of an argument that other regression functions have.
advice_on <- function(name) {
  switch(name,
    design = survey_advice,
    by = "To test group by group, use shape_table().",
    data = ,
    subset = ,
    na.action = "It goes with a formula."
  )
}

# The same for an argument that chooses another model than the mean.
advice_on_model <- function(name, known) {
  if (name %in% c("tau", "offset") && "family" %in% known) {
    return(switch(name,
      tau = "Use `quantile`.",
      offset = paste("With poisson, offset = log(t) is `exposure = t`.", offset_advice)
    ))
  }
  ours <- switch(name, tau = "quantile", offset = "exposure", name)
  if (!ours %in% c("family", "exposure", "trials", "quantile", "instruments")) {
    return(NULL)
  }
  reason <- if (!"y" %in% known) {
    "This function fits no regression."
  } else if (ours == "instruments") {
    "Its method needs an exogenous regressor."
  } else {
    "Its method is for a plain mean."
  }
  paste0(reason, " shape_test() takes `", ours, "`.")
}

suggestion <- function(name, known) {
  distances <- utils::adist(name, known, ignore.case = TRUE)
  if (any(distances <= 2)) paste0("Did you mean `", known[which.min(distances)], "`?")
}

# A POSIXlt is stored as a list, but is one column.
is_list <- function(value) {
  is.list(value) && !inherits(value, "POSIXlt")
}

one_column <- function(value, name) {
  several_names <- is.character(value) && length(value) %in% 2:3 && name != "subset"
  if (is_list(value)) {
    return(if (length(value) == 1) one_column(value[[1]], name) else refuse_several(name))
  }
  if (NCOL(value) > 1 || several_names) refuse_several(name) else value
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
  } else if (!is_list(value)) {
    value <- list(value)
  }
  fallback <- if (length(value) == 1) label else paste0(label, seq_along(value))
  given <- if (is.null(names(value))) character(length(value)) else names(value)
  # The lengths may differ; the engine says which.
  structure(value, names = ifelse(nzchar(given), given, fallback), class = "data.frame")
}

# Named entries give a regressor's direction or curvature; the others join the shape as they are.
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
