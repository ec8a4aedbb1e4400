# The terms of `y ~ regressors | controls | fixed effects`. A dot among the controls is every
# column of `available` that the formula does not otherwise use.
formula_parts <- function(formula, available) {
  if (length(formula) != 3) {
    fail("The formula needs an outcome: y ~ regressors | controls.")
  }
  refuse_first_stage(formula)
  sides <- formula_sides(formula[[3]])
  offsets <- do.call(c, unname(lapply(sides, offsets_in)))
  sides <- lapply(sides, without_offsets)
  check_ivreg_style(sides)
  refuse_combined_effects(sides)
  others <- setdiff(available, unlist(lapply(c(formula[[2]], sides[-2], offsets), all.vars)))
  dot <- as_columns(as.list(stats::setNames(nm = others)), "")
  parts <- lapply(sides, function(side) {
    refuse_lost_terms(side)
    # terms() warns, to no purpose, if a dot stands beside a variable that it does not cover.
    suppressWarnings(stats::terms(eval(call("~", side)), data = dot, simplify = TRUE))
  })
  everything <- do.call(c, unname(lapply(parts, variables)))
  lapply(Filter(is_bar, everything), refuse_random_effect)
  if (any(vapply(everything, is_offset, TRUE))) {
    fail("An offset must be a term of its own. Add it last, as in y ~ x | z + offset(log(t)).")
  }
  formula[[3]] <- sum_of(c(1, everything))
  c(parts, list(whole = stats::terms(formula), typed_controls = sides$controls, offsets = offsets))
}

sum_of <- function(terms) {
  Reduce(function(sum, term) call("+", sum, term), terms)
}

sum_or_one <- function(terms) {
  if (length(terms)) sum_of(terms) else 1
}

with_bars <- function(sides) {
  Reduce(function(left, side) call("|", left, side), sides)
}

is_offset <- function(term) {
  is.call(term) && deparse1(term[[1]]) %in% c("offset", "stats::offset")
}

# What stands within each offset() of one side of a bar.
offsets_in <- function(side) {
  lapply(Filter(is_offset, operands(side, "+")), `[[`, 2)
}

without_offsets <- function(side) {
  if (!length(offsets_in(side))) {
    return(side)
  }
  sum_or_one(Filter(Negate(is_offset), operands(side, "+")))
}

# What stands between the bars of a formula's right side.
between_bars <- function(right) {
  sides <- list()
  while (is_call_to(right, "|")) {
    sides <- c(right[[3]], sides)
    right <- right[[2]]
  }
  if (length(sides) > 2) {
    fail(
      "The formula takes two bars at most: y ~ regressors | controls | fixed effects. Give ",
      "`cluster` and `instruments` as arguments."
    )
  }
  c(list(right), sides)
}

formula_sides <- function(right) {
  sides <- c(between_bars(right), 1, 1)[1:3]
  names(sides) <- c("regressors", "controls", "effects")
  powers <- Filter(function(term) is_call_to(term, "^"), operands(sides$effects, "+"))
  if ("." %in% all.vars(sides$effects) || !all(vapply(powers, is_combined_effect, TRUE))) {
    fail("Name each set of fixed effects, and join those that interact by a colon: firm + a:b.")
  }
  if ("." %in% all.vars(sides$regressors)) {
    fail("Name the regressors before the bar. A dot can stand only for controls: y ~ x | .")
  }
  sides
}

variables <- function(terms) {
  as.list(attr(terms, "variables"))[-1]
}

is_call_to <- function(expression, functions) {
  is.call(expression) && is.name(expression[[1]]) && as.character(expression[[1]]) %in% functions
}

# The parts that these operators join, through any parentheses. This and the next function loop
# to the left, where recursion would overflow on a thousand terms.
operands <- function(expression, operators) {
  parts <- list()
  while (is_call_to(expression, c(operators, "("))) {
    parts <- c(if (length(expression) == 3) operands(expression[[3]], operators), parts)
    expression <- expression[[2]]
  }
  c(list(expression), parts)
}

# The operations of the formula's own language, innermost first. I() and other calls end it.
operations <- function(side) {
  found <- list()
  while (is_call_to(side, formula_operators)) {
    found <- c(if (length(side) == 3) c(operations(side[[3]]), side), found)
    side <- side[[2]]
  }
  found
}

formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%", "(")

# In a formula, z^2 and z * z are z, and a - b is a.
refuse_lost_terms <- function(side) {
  for (operation in operations(side)) {
    if (!"." %in% all.vars(operation) && is_arithmetic(operation)) {
      text <- deparse1(operation)
      if (is_call_to(operation, "-")) {
        text <- deparse1(call("-", rev(operands(operation[[2]], "+"))[[1]], operation[[3]]))
      }
      fail(
        "In a formula, `", text, "` is not arithmetic, and part of it would be lost. Write I(",
        chartr(":", "*", text), ") to compute it."
      )
    }
  }
}

is_arithmetic <- function(operation) {
  left <- operation[[2]]
  right <- operation[[3]]
  factors <- operands(operation, c("*", ":"))
  single <- !vapply(factors, is_call_to, TRUE, formula_operators)
  switch(as.character(operation[[1]]),
    "^" = !identical(right, 1) && length(term_sets(left)) < 2,
    "-" = if (is.numeric(right)) !right %in% 0:1 else !any(term_sets(right) %in% term_sets(left)),
    "+" = is.numeric(right) && !right %in% 0:1,
    is.numeric(left) || is.numeric(right) || anyDuplicated(factors[single]) > 0
  )
}

# Each term as its sorted variables, so that a:b is b:a.
term_sets <- function(side) {
  labels <- attr(stats::terms(eval(call("~", side))), "term.labels")
  lapply(labels, function(label) sort(vapply(operands(str2lang(label), ":"), deparse1, "")))
}

# Controls shift the curve, so a term that moves with a regressor is part of the curve itself.
# `is_column` tells the data from constants, such as m in I(x - m).
check_overlap <- function(regressors, controls, is_column) {
  for (label in attr(controls, "term.labels")) {
    term <- str2lang(label)
    for (regressor in variables(regressors)) {
      needed <- vapply(Filter(is_column, inputs(regressor)), deparse1, "")
      if (length(needed) && all(needed %in% vapply(inputs(term), deparse1, ""))) {
        report_overlap(term, regressor, needed)
      }
    }
  }
}

report_overlap <- function(term, regressor, needed) {
  found <- paste0(
    "The control `", deparse1(term), "` involves the regressor `", deparse1(regressor), "`, so ",
    "the test would see only the part of the curve that this term leaves. Remove it; for a curve ",
    "that varies with another variable, make that a regressor too, or use shape_table(by =)."
  )
  factors <- vapply(operands(term, ":"), deparse1, "")
  itself <- any(factors %in% c(deparse1(regressor), if (length(needed) == 1) needed))
  if (itself && length(factors) > 1) {
    fail(found)
  }
  # The engine refuses the regressor itself.
  if (!identical(term, regressor)) {
    doubt(sub("would see", "sees", found))
  }
}

# The variables that an expression reads from its own row. `d$x` is one variable.
inputs <- function(expression) {
  if (is.name(expression) || is_call_to(expression, c("$", "[[", "[", "@"))) {
    return(list(expression))
  }
  elsewhere <- c("lag", "lead", "shift", "ave", "function")
  if (is.call(expression) && !any(all.names(expression[[1]]) %in% elsewhere)) {
    do.call(c, lapply(unname(as.list(expression)[-1]), inputs))
  }
}

# Terms that mean what they do in lm(), but seldom what was intended.
check_meaning <- function(parts, frame) {
  column <- function(variable) frame[[deparse1(variable)]]
  for (operation in Filter(function(o) is_call_to(o, "/"), operations(parts$typed_controls))) {
    if (is.numeric(column(operation[[2]])) && is.numeric(column(operation[[3]]))) {
      text <- deparse1(operation)
      doubt("In a formula, `", text, "` is a term and an interaction. A ratio is I(", text, ").")
    }
  }
  controls <- frame_columns(variables(parts$controls), frame)
  only_numbers <- length(controls) && all(vapply(controls, is.numeric, TRUE))
  removed <- function(terms) !attr(terms, "intercept")
  if (removed(parts$regressors) || (only_numbers && removed(parts$controls))) {
    doubt("The curve always has an intercept, so the formula cannot remove it.")
  }
}
