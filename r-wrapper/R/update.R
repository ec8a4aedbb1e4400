#' Run a test or a fit again, with changes
#'
#' As for [lm()], `update()` repeats the call that made a result. A result holds no data, so they
#' are looked up by name where `update()` is called, with a warning if their values have changed.
#' Options keep the values that they had. Without a `seed` in either call, the draws are new.
#'
#' @section The formula:
#' A dot stands for what that part held, and parts left off the end are kept.
#'
#' | To | Write |
#' | --- | --- |
#' | change the outcome | `log(.) ~ .` |
#' | change the regressor | `. ~ z` |
#' | add or remove a control | `. ~ . \| . + z`, `. ~ . \| . - z` |
#' | drop all controls | `. ~ . \| 1` |
#' | add fixed effects | `. ~ . \| . \| . + firm` |
#'
#' So `. ~ . + z` adds a second regressor, not a control. A formula with no dot replaces the whole.
#'
#' @param object A test, description, fit or table.
#' @param formula. Changes to the formula.
#' @param ... Arguments to change, by name. `NULL` restores the default.
#' @param evaluate If `FALSE`, give the new call and do not run it.
#' @return A result of the same kind.
#' @examplesIf engine_available()
#' farms <- load_rice_farms()
#' result <- shape_test(log(goutput) ~ log(size) | varieties, farms, "increasing", seed = 1)
#' update(result, . ~ . | . | id, shape = "concave", cluster = id)
#' @importFrom stats update getCall
#' @export
update.pyshape_test <- function(object, formula., ..., # nolint: object_name_linter.
                                evaluate = TRUE) {
  caller <- parent.frame()
  origin <- origin_of(object)
  if (is.null(call <- origin$call)) {
    fail("This result does not hold its call, as an earlier release made it. Run it again.")
  }
  changes <- as.list(substitute(list(...)))[-1]
  if (!all(nzchar(dot_names(environment())))) {
    fail("Name each argument to change, as in update(result, shape = \"convex\").")
  }
  call <- call[!names(call) %in% names(changes)]
  if (!missing(formula.)) {
    call$formula <- updated_formula(call[["formula"]], formula.)
  }
  is_reset <- vapply(changes, is.null, TRUE)
  if (!evaluate) {
    return(as.call(c(as.list(call), changes[!is_reset])))
  }
  check_repeatable(call, caller)
  unchanged <- names(variables_named(as.list(call)[-1]))
  if (!missing(formula.) && inherits(formula., "formula")) {
    call$formula <- eval(call$formula, environment(formula.))
  }
  keeping_doubts({
    result <- repeater(call, names(changes)[is_reset], caller)(...)
    if (!"data" %in% names(changes)) {
      changed <- changed_variables(origin$checksums, origin_of(result)$checksums)
      doubt_changed(intersect(changed, unchanged))
    }
    result
  })
}

#' @rdname update.pyshape_test
#' @export
update.pyshape_result <- update.pyshape_test

#' @rdname update.pyshape_test
#' @export
update.pyshape_table <- update.pyshape_test

#' @export
getCall.pyshape_table <- function(x, ...) { # nolint: object_name_linter.
  origin_of(x)$call
}

# A function that runs `call` from `caller` with further arguments, less those named in `reset`.
# They pass through its dots, so each is still evaluated where it was written.
repeater <- function(call, reset, caller) {
  call[[1]] <- call("::", quote(pyshape), call[[1]])
  run <- as.function(c(alist(... = ), as.call(c(as.list(call), quote(...)))), caller) # nolint
  swallowed <- stats::setNames(vector("list", length(reset)), reset)
  as.function(c(alist(... = ), swallowed, as.call(list(run, quote(...))))) # nolint
}

check_repeatable <- function(call, caller) {
  for (name in names(Filter(function(part) identical(part, not_kept), as.list(call)))) {
    fail("The result does not hold `", name, "`, which had no name of its own. Give it again.")
  }
  if (!is.null(call[["data"]]) && !can_find(call[["data"]], caller)) {
    fail("The data, `", deparse1(call[["data"]]), "`, are not found from here. Give `data` again.")
  }
}

# In d[rows, ] or subset(d, ...), it is d that must be there. `data` and `df` are also functions.
can_find <- function(data, where) {
  while (is_call_to(data, c("[", "[[", "$", "subset", "transform"))) {
    data <- data[[2]]
  }
  !is.name(data) || !is.function(get0(as.character(data), where, ifnotfound = identity))
}

doubt_changed <- function(names) {
  if (length(names)) {
    doubt(
      "The values of ", toString(paste0("`", names, "`")), " are not those that the result was ",
      "made from. If the new ones are meant, give `data`, or the argument, again."
    )
  }
}
