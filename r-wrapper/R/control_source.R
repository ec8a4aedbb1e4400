# What a fit keeps to turn new data into the columns that the engine was given: a few rows of each
# variable, with every level among them. New rows are stacked under these and expanded with them,
# so that they get the same levels, contrasts and columns.

# For the default method, whose `columns` went to the engine as they are.
columns_source <- function(columns, regressors, level_rows) {
  different <- unique(Map(list, names(c(regressors, columns)), c(regressors, columns)))
  names <- vapply(different, `[[`, "", 1)
  rows <- unique(c(1, unlist(level_rows)))
  list(
    sample = lapply(columns, function(column) take_rows(frame_ready(column), rows)),
    are_labels = lengths(level_rows) > 0,
    clashes = names[duplicated(names)],
    level_rows = lapply(level_rows, match, rows)
  )
}

formula_source <- function(read, level_rows) {
  parts <- read$parts[c("controls", "effects")]
  used <- unique(do.call(c, unname(lapply(parts, variables))))
  columns <- frame_columns(used, read$frame)
  # The order of text depends on the locale.
  is_text <- vapply(columns, is.character, TRUE)
  columns[is_text] <- lapply(columns[is_text], factor)
  firsts <- lapply(Filter(is.factor, columns), function(column) which(!duplicated(column)))
  rows <- unique(c(1, unlist(level_rows), unlist(firsts, use.names = FALSE)))
  effects <- names(frame_columns(variables(parts$effects), read$frame))
  list(
    sample = lapply(columns, take_rows, rows),
    are_labels = vapply(columns, is.factor, TRUE) | names(columns) %in% effects,
    level_rows = lapply(level_rows, match, rows),
    recipes = lapply(used, recipe_of, read$data, environment(read$formula)),
    parts = lapply(parts, `environment<-`, baseenv()),
    whole = stats::terms(stats::as.formula(call("~", sum_of(c(1, used))), baseenv())),
    contrasts = getOption("contrasts")
  )
}

# The variables of those `wanted` rows of `newdata` that are complete, and which rows they are.
new_variables <- function(source, newdata, wanted) {
  names <- names(source$sample)
  for (twice in source$clashes) {
    fail("The fit has different columns named '", twice, "'. Rename them, and fit again.")
  }
  columns <- lapply(seq_along(names), function(j) {
    column <- frame_ready(new_column(names[j], source$recipes[[j]], newdata))
    if (NROW(column) != length(wanted) || NCOL(column) != NCOL(source$sample[[j]])) {
      fail("`newdata` needs a value of '", names[j], "' for each point.")
    }
    column
  })
  for (column in columns) {
    wanted <- wanted & stats::complete.cases(column)
  }
  columns <- lapply(columns, take_rows, which(wanted))
  list(columns = columns, rows = which(wanted))
}

# The engine's columns, for the sample's rows and then the new ones.
stacked_columns <- function(source, columns) {
  stack <- function(sample, new, name, are_labels) {
    (if (are_labels) stack_labels else stack_numbers)(sample, new, name)
  }
  stacked <- Map(stack, source$sample, columns, names(source$sample), source$are_labels)
  if (is.null(source$parts)) {
    return(stacked)
  }
  rows <- seq_len(NROW(stacked[[1]]))
  frame <- structure(stacked, class = "data.frame", row.names = rows, terms = source$whole)
  before <- options(contrasts = source$contrasts)
  on.exit(options(before))
  # The fit has given any warning about these variables already.
  effects <- suppressWarnings(effect_columns(source$parts$effects, frame))
  c(control_columns(source$parts$controls, frame), effects)
}

stack_labels <- function(sample, new, name) {
  is_number <- function(column) !is.object(column) && (is.numeric(column) || is.logical(column))
  places <- if (is_number(sample) && is_number(new)) {
    match(new, sample)
  } else if (inherits(sample, "POSIXct") && inherits(new, "POSIXct")) {
    match(as.double(new), as.double(sample))
  } else {
    match(label_text(new), label_text(sample))
  }
  if (anyNA(places)) {
    refuse_level(name, label_text(new)[is.na(places)][1])
  }
  sample[c(seq_along(sample), places)]
}

# factor() writes the double 100000 as 1e+05, but not the integer.
label_text <- function(column) {
  sub("^([1-9])e[+]05$", "\\100000", as.character(column))
}

refuse_level <- function(name, label) {
  fail(
    "'", name, "' has no level '", label, "' in the rows that were fitted, so the fit says ",
    "nothing of it."
  )
}

is_like <- function(new, sample) {
  if (!is.null(time_kind(sample))) {
    return(identical(class(time_prototype(new))[1], class(time_prototype(sample))[1]))
  }
  is_number <- is.null(time_kind(new)) && (is.numeric(new) || is.logical(new))
  is_number && (!is.logical(sample) || all(new %in% 0:1))
}

stack_numbers <- function(sample, new, name) {
  kind <- time_kind(sample)
  if (!is_like(new, sample)) {
    wanted <- if (is.null(kind) && !is.logical(sample)) "numbers" else class(sample)[1]
    fail("The values of '", name, "' in `newdata` must be ", wanted, ", as in the fit.")
  }
  if (inherits(sample, "difftime")) {
    new <- as.double(new, units = units(sample))
  }
  if (any(is.infinite(as.double(new)))) {
    fail("'", name, "' is infinite in `newdata`. Remove those rows, or set them to NA.")
  }
  if (is.matrix(sample)) {
    return(rbind(unclass(sample), matrix(as.double(new), ncol = ncol(sample))))
  }
  if (is.logical(sample)) {
    return(c(as.vector(sample), as.logical(new)))
  }
  numbers <- c(as.vector(as_plain_numbers(sample)), as.vector(as_plain_numbers(new)))
  if (!is.null(kind)) {
    attributes(numbers) <- attributes(unname(sample))
  }
  numbers
}
