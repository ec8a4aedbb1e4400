# Terms from the formulas of other packages. Each is refused with its cause and what to write here.

# The functions that only another package's formula understands, by what they stand for.
foreign_functions <- list(
  smooth = list(mgcv = c("s", "te", "ti", "t2"), gam = "lo", gamlss = "pb", survival = "pspline"),
  spline = list(rms = c("rcs", "lsp", "pol", "gTrans")),
  dummies = list(fixest = "i", rms = c("catg", "scored", "strat"), survival = "strata"),
  plain = list(rms = c("asis", "matrx"), survival = "ridge"),
  product = list(rms = "%ia%"),
  lag = list(fixest = c("l", "f", "d")),
  stepwise = list(fixest = c("sw", "sw0", "csw", "csw0", "mvsw")),
  event = list(fixest = "sunab"),
  cluster = list(survival = "cluster"),
  random = list(survival = "frailty", gamlss = c("random", "re"), stats = "Error")
)

# These give a column, but one that means something else without their own package's fit.
misleading_functions <- c("cluster", "frailty", "pspline", "ridge", "lo", "pb", "random", "re")

# The column of one of the formula's variables, which `value` evaluates. A function of the user's
# own may have any of the names above, and a basis such as rcs() works if its package is loaded.
term_value <- function(variable, value, parts) {
  refuse_slopes(variable, value)
  foreign <- foreign_function(variable, environment(parts$whole))
  if (is.null(foreign)) {
    return(value(variable))
  }
  column <- if (!foreign$name %in% misleading_functions) {
    tryCatch(value(variable), error = function(error) {
      # A basis that is there has failed for a reason of its own.
      is_basis <- foreign$is_loaded && foreign$kind %in% c("spline", "plain")
      if (is_basis || inherits(error, "pyshape_error")) stop(error)
    })
  }
  if (is.null(column) || is_list(column)) {
    refuse_foreign(variable, foreign, vapply(variables(parts$regressors), deparse1, ""))
  }
  column
}

foreign_function <- function(variable, where) {
  if (!is.call(variable)) {
    return(NULL)
  }
  called <- function_called(variable[[1]], where)
  refuse_structured_effect(variable, called)
  for (kind in names(foreign_functions)) {
    package <- names(Filter(function(names) called$name %in% names, foreign_functions[[kind]]))
    if (length(package) && all(called$home %in% c(package, "gam", "brms"))) {
      return(c(called, kind = kind, package = package))
    }
  }
}

# Its `name`, and the package or other `home` that it comes from, if any.
function_called <- function(head, where) {
  if (is_call_to(head, c("::", ":::"))) {
    return(list(name = deparse1(head[[3]]), home = deparse1(head[[2]]), is_loaded = FALSE))
  }
  found <- get0(deparse1(head), where, mode = "function")
  home <- if (!is.null(found)) c(environmentName(environment(found)), "base")[1]
  list(name = deparse1(head), home = home, is_loaded = !is.null(found))
}

# glmmTMB writes random effects as ar1(t | g) and the like.
refuse_structured_effect <- function(term, called) {
  if (!called$is_loaded && called$name %in% c("ar1", "ou", "us", "cs", "toep")) {
    lapply(Filter(is_bar, as.list(term)[-1]), refuse_random_effect)
  }
}

refuse_foreign <- function(term, foreign, regressors) {
  arguments <- as.list(term)[-1]
  unnamed <- if (is.null(names(arguments))) arguments else arguments[!nzchar(names(arguments))]
  inner <- vapply(Filter(is.language, unnamed), deparse1, "", backtick = TRUE)
  inner <- if (length(inner)) unname(inner) else "z"
  kind <- if (identical(arguments[["bs"]], "re")) "random" else foreign$kind
  is_curve <- kind %in% c("smooth", "spline") && deparse1(term) %in% regressors
  bases <- paste0("splines::ns(", inner, ", 4)", collapse = " * ")
  advice <- switch(if (is_curve) "curve" else kind,
    curve = paste0(
      "The curve before the bar is flexible already, so give the regressor itself: y ~ ",
      paste(inner, collapse = " + "), ". A smooth control goes after the bar, as ", bases, "."
    ),
    smooth = ,
    spline = paste0(
      "For a smooth control, write a basis after the bar: y ~ x | ", bases,
      if (!is.null(arguments[["by"]])) paste0(" * ", deparse1(arguments[["by"]])), "."
    ),
    dummies = paste0(
      "Among the controls, write factor(", inner[1], ")", paste(c("", inner[-1]), collapse = ":"),
      ". Fixed effects are y ~ x | controls | ", inner[1], "."
    ),
    plain = paste0("Write the variables themselves: ", paste(inner, collapse = " + "), "."),
    product = "Write an interaction of controls as a:b.",
    lag = "Make the lag, lead or difference as a column first, within each unit.",
    stepwise = "A call fits one model. Loop over the formulas, or use update().",
    event = "Write its cells as fixed effects: y ~ x | controls | cohort:period.",
    cluster = paste0("Give clusters as an argument: cluster = ", inner[1], "."),
    random = random_advice(inner[1])
  )
  fail(
    "`", deparse1(term), "` is a term of ", sub("stats", "aov()", foreign$package),
    ", which this formula does not take. ", advice
  )
}

is_bar <- function(term) {
  is_call_to(term, c("|", "||"))
}

refuse_random_effect <- function(bar) {
  groups <- if (is_call_to(bar[[3]], "/")) bar[[3]][[2]] else bar[[3]]
  fail(
    "`(", deparse1(bar), ")` is a term of lme4. ", random_advice(deparse1(groups, backtick = TRUE)),
    if (length(all.vars(bar[[2]]))) " Each group's own slope in a control z is factor(g):z."
  )
}

random_advice <- function(groups) {
  paste0(
    "The formula cannot have random effects. For noise that a group shares, give cluster = ",
    groups, "; for a level of its own, use fixed effects: y ~ x | controls | ", groups, "."
  )
}

is_combined_effect <- function(term) {
  is_call_to(term, "^") && length(all.vars(term[[3]])) > 0
}

# fixest writes firm^year for an effect of each combination.
refuse_combined_effects <- function(sides) {
  steps <- c(operations(sides$controls), operations(sides$effects))
  for (term in Filter(is_combined_effect, rev(steps))) {
    text <- deparse1(term)
    fail(
      "`", text, "` is fixest's way to combine fixed effects. Here they follow a second bar, and ",
      "a colon joins them: y ~ x | controls | ", chartr("^", ":", text), ". A power is I(",
      text, ")."
    )
  }
}

# fixest writes firm[year] for a slope in each firm. R would take the years for row numbers.
refuse_slopes <- function(term, value) {
  if (!is_call_to(term, c("[", "[[")) || !is.name(term[[2]])) {
    return(invisible())
  }
  text <- deparse1(term)
  if (identical(term[[2]], quote(.))) {
    fail("`", text, "` is fixest's way to insert variables. Build the formula with paste().")
  }
  if (has_slopes(term, function(name) tryCatch(value(name), error = function(error) NULL))) {
    group <- deparse1(term[[2]], backtick = TRUE)
    slopes <- paste0("factor(", group, "):", vapply(as.list(term)[-(1:2)], deparse1, ""))
    fail(
      "`", text, "` is fixest's way to give each ", group, " its own slope, but here it would ",
      "pick rows. Slopes go among the controls: y ~ x | ", paste(slopes, collapse = " + "),
      if (is_call_to(term, "[")) paste(" |", group), ". To pick rows, write I(", text, ")."
    )
  }
}

# Not so a lookup such as means[firm], a column of a matrix, or rows put in another order.
has_slopes <- function(term, value) {
  groups <- value(term[[2]])
  is_column <- is.atomic(groups) && is.null(dim(groups)) && length(groups) > 1
  if (!is_column || (is.numeric(groups) && any(groups %% 1 != 0, na.rm = TRUE))) {
    return(FALSE)
  }
  is_slope <- function(name) {
    index <- value(as.name(name))
    picks_rows <- function() all(index %in% c(seq_along(groups), NA)) && !anyDuplicated(index, NA)
    length(index) == length(groups) && !is.character(index) && !picks_rows()
  }
  reorders <- any(c("order", "rank", "match", "sample", "which") %in% all.names(term))
  !reorders && any(vapply(all.vars(term[-2]), is_slope, TRUE))
}

# fixest writes c(y1, y2) for several outcomes.
refuse_several_outcomes <- function(outcome, columns) {
  if (is_call_to(outcome, "c") && length(columns) > 1 && NROW(columns[[1]]) > NROW(columns[[2]])) {
    fail("`", deparse1(outcome), "` lists several outcomes. Run one at a time, as with lapply().")
  }
}
