# A formula changed part by part. stats::update.formula() would take the bars for one term, and
# would turn z^2 into z before it could be refused.
updated_formula <- function(old, new) {
  if (is_formula_text(new)) {
    new <- as_input_error(str2lang(new))
  }
  if (!is_call_to(new, "~")) {
    fail("The second argument changes the formula. Name any other, as in shape = \"convex\".")
  }
  if (is.null(old)) {
    fail("This result was made without a formula. Change `y`, `x` or another argument by name.")
  }
  if (length(new) == 3) {
    refuse_first_stage(new)
  }
  is_whole <- !"." %in% all.vars(new) && length(new) >= length(old)
  if (identical(old, not_kept) && !is_whole) {
    fail("The result does not hold its formula, which had data in it. Give it whole.")
  }
  if (is_whole) {
    doubt_left_off(old, new)
    return(as.call(as.list(new)))
  }
  sides <- c(between_bars(old[[length(old)]]), 1, 1)[1:3]
  changes <- between_bars(new[[length(new)]])
  sides[seq_along(changes)] <- Map(updated_side, changes, sides[seq_along(changes)])
  used <- max(1, which(!vapply(sides, identical, TRUE, 1)))
  outcome <- if (length(old) == 3) list(old[[2]])
  if (length(new) == 3 && !identical(new[[2]], quote(.))) {
    outcome <- list(for_dot(new[[2]], outcome[[1]]))
  }
  as.call(c(as.name("~"), outcome, with_bars(sides[seq_len(used)])))
}

# Users of lm() expect such parts to go, and users of fixest expect them to stay.
doubt_left_off <- function(old, new) {
  sides <- if (is.call(old)) between_bars(old[[length(old)]])
  lost <- Filter(is.language, sides[-seq_along(between_bars(new[[length(new)]]))])
  if (length(lost)) {
    doubt(
      "The new formula has no dot, so it replaces the old one, and `", deparse1(with_bars(lost)),
      "` is left out. Write a dot for each part to keep, and 1 for each to drop."
    )
  }
}

for_dot <- function(expression, old) {
  do.call(substitute, list(expression, list(. = old)))
}

updated_side <- function(new, old) {
  if (!"." %in% all.vars(new) || !is_call_to(new, c("+", "-")) || length(new) < 3) {
    return(for_dot(new, old))
  }
  left <- updated_side(new[[2]], old)
  right <- for_dot(new[[3]], old)
  if (is_call_to(new, "+")) {
    return(if (identical(left, 1)) right else call("+", left, right))
  }
  Reduce(without_term, operands(right, "+"), left)
}

# The term goes altogether. Merely subtracted, it would still cost the rows in which it is missing.
without_term <- function(side, term) {
  if (is.numeric(term)) {
    return(call("-", side, term))
  }
  terms <- operands(side, "+")
  if (is_offset(term) && any(is_it <- vapply(terms, identical, TRUE, term))) {
    return(sum_or_one(terms[!is_it]))
  }
  if (!any(term_sets(term) %in% term_sets(side))) {
    fail(
      "`", deparse1(term), "` cannot be removed from `", deparse1(side), "`, which does not have ",
      "it. Remove a control with . ~ . | . - z, and fixed effects with . ~ . | . | . - g."
    )
  }
  refuse_lost_terms(side)
  labels <- attr(stats::terms(eval(call("~", call("-", side, term)))), "term.labels")
  sum_or_one(c(lapply(labels, str2lang), Filter(is_offset, terms)))
}
