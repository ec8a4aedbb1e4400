state <- new.env(parent = emptyenv())

engine <- function(download = TRUE) {
  if (is.null(state$bridge)) {
    state$bridge <- load_engine(download)
  }
  state$bridge
}

load_engine <- function(download) {
  if (!reticulate::py_available()) {
    keeping_variables(set_by_reticulate(), start_python(download))
  } else if (download && runs_managed_python()) {
    add_to_managed()
  }
  bridge <- tryCatch(reticulate::import("pyshape.bridge"), error = function(error) {
    too_new <- too_new_for_reticulate(reticulate::py_config()$version)
    if (!is.null(too_new)) {
      fail_engine("The pyshape engine cannot load: ", too_new, ".")
    }
    fail_engine("The pyshape engine is missing or broken (", first_line(error), ").")
  })
  check_version(bridge$`__version__`)
  bridge
}

first_line <- function(error) {
  trimws(strsplit(conditionMessage(error), "\n")[[1]][1])
}

package_version_text <- function() {
  unname(getNamespaceVersion("pyshape"))
}

check_version <- function(found) {
  wanted <- package_version_text()
  if (!identical(found, wanted)) {
    fail_engine("This R package needs version ", wanted, " of its engine, but found ", found, ".")
  }
}

fail_setup <- function(...) {
  fail(..., class = "pyshape_engine_error")
}

# The same, with the advice that suits this session.
fail_engine <- function(...) {
  fail_setup(..., " ", engine_advice())
}

engine_advice <- function() {
  install <- "Run pyshape::install_engine()"
  if (!reticulate::py_available()) {
    return(paste0(install, "."))
  }
  python <- reticulate::py_config()$python
  if (is_own_python(python)) {
    return(paste0(install, ", and restart R."))
  }
  if (runs_managed_python()) {
    return(paste0(install, ", restart R, and use pyshape before anything else starts Python."))
  }
  paste0(
    "R is using ", python, ". To add the engine to it, run pyshape::install_engine(python = ",
    deparse(python), "), and restart R. Or ",
    if (!file.exists(own_python())) "run pyshape::install_engine(), ",
    if (is.null(chosen_python())) {
      "restart R, and use pyshape before anything else starts Python."
    } else {
      "remove your choice of Python (RETICULATE_PYTHON or use_python()), and restart R."
    }
  )
}

#' @rdname install_engine
#' @export
engine_available <- function() {
  tryCatch(!is.null(engine(download = FALSE)), pyshape_engine_error = function(error) FALSE)
}

call_engine <- function(name, arguments = list()) {
  if ("seed" %in% names(arguments)) {
    arguments$seed <- resolve_seed(arguments$seed)
  }
  state$callback_error <- NULL
  encoded <- encode(arguments)
  reply <- engine()$call(name, encoded)
  if (!is.null(state$callback_error)) {
    stop(state$callback_error)
  }
  for (found in reply$warnings) {
    warning(warningCondition(found$message, class = unlist(found$classes)))
  }
  if (!is.null(reply$error)) {
    fail(reply$error$message, class = unlist(reply$error$classes))
  }
  decode(reply$value)
}

resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  if (!is.numeric(seed) || !isTRUE(seed >= 0 & seed < 2^53 & seed %% 1 == 0)) {
    fail("`seed` must be one whole number, zero or more.")
  }
  seed
}
