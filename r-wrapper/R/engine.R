state <- new.env(parent = emptyenv())

own_environment <- function() {
  file.path(tools::R_user_dir("pyshape", "data"), "python")
}

python_in <- function(environment) {
  windows <- .Platform$OS.type == "windows"
  file.path(environment, if (windows) "Scripts/python.exe" else "bin/python")
}

engine <- function() {
  if (is.null(state$bridge)) {
    state$bridge <- load_engine()
  }
  state$bridge
}

load_engine <- function() {
  own <- python_in(own_environment())
  if (!reticulate::py_available() && file.exists(own)) {
    # Only a preference: a Python that the user has chosen comes first.
    suppressWarnings(reticulate::use_python(own, required = FALSE))
  }
  # reticulate would warn of passing over that preference.
  import <- function() suppressWarnings(reticulate::import("pyshape.bridge"))
  bridge <- tryCatch(import(), error = function(error) {
    reason <- trimws(strsplit(conditionMessage(error), "\n")[[1]][1])
    fail_engine("The pyshape engine is missing or broken (", reason, ").")
  })
  check_version(bridge$`__version__`)
  bridge
}

check_version <- function(found) {
  wanted <- as.character(utils::packageVersion("pyshape"))
  if (!identical(found, wanted)) {
    fail_engine("This R package needs version ", wanted, " of its engine, but found ", found, ".")
  }
}

fail_engine <- function(...) {
  fix <- " Run pyshape::install_engine(), and restart R."
  if (reticulate::py_available()) {
    python <- reticulate::py_config()$python
    if (!startsWith(python, own_environment())) {
      fix <- paste0(
        fix, " R is now using ", python, "; if you chose that Python, run ",
        "pyshape::install_engine(python = ", deparse(python), ") instead."
      )
    }
  }
  fail(..., fix, class = "pyshape_engine_error")
}

#' @rdname install_engine
#' @export
engine_available <- function() {
  tryCatch(!is.null(engine()), pyshape_engine_error = function(error) FALSE)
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
