#' Set up or repair the Python engine
#'
#' `install_engine()` builds a Python environment that belongs to this package, under
#' [tools::R_user_dir()], and runs a test in it from a new R session. Only then does it replace
#' the previous one, so a failure leaves a working engine as it was. It touches no other
#' environment unless you name one.
#'
#' With reticulate 1.41 or later this is optional, as the first call sets the engine up by itself.
#' It remains the way to get an engine that works offline, and keeps its versions.
#'
#' `engine_available()` says whether the engine loads now. It downloads nothing, and adds
#' nothing to a Python that is running.
#'
#' @section Which Python is used:
#' The first of these:
#' 1. The Python that is already running in this R session. If reticulate manages it, the first
#'    call adds the engine to it.
#' 2. One that you chose, with `RETICULATE_PYTHON` or [reticulate::use_python()].
#' 3. The package's own environment, unless you or another package have declared needs with
#'    `reticulate::py_require()`. Load such packages before the first test.
#' 4. The Python that reticulate finds, such as a project's `.venv`, if it has the engine.
#' 5. An environment that reticulate 1.41 or later builds for all the declared needs. If that
#'    fails, the package's own is used after all.
#'
#' @param source Where the engine comes from: a clone, a wheel or a git URL. By default, the copy
#'   that was installed with this package, or else the repository that it was installed from.
#'   It never comes from a package index, where the name belongs to another project.
#' @param python The Python of an environment of your own to install into.
#' @return `install_engine()` returns the path of the Python that holds the engine, invisibly.
#' @examples
#' \dontrun{
#' install_engine()
#' }
#' engine_available()
#' @export
install_engine <- function(source = NULL, python = NULL) {
  source <- engine_source(source)
  target <- if (is.null(python)) rebuild_own_environment(source) else add_engine(python, source)
  message("The pyshape engine is ready.", how_to_use(target))
  invisible(target)
}

how_to_use <- function(python) {
  chosen <- chosen_python()
  if (!is_own_python(python)) {
    paste0(" To use it, set RETICULATE_PYTHON to ", python, " before R starts Python.")
  } else if (!is.null(chosen) && !is_own_python(chosen)) {
    paste0(" It is not used while you choose another Python, as you have: ", chosen, ".")
  } else if (reticulate::py_available()) {
    " Restart R to use it."
  }
}

add_engine <- function(python, source) {
  if (!is.character(python) || length(python) != 1 || is.na(python)) {
    fail("`python` must be the path of one Python program.")
  }
  python <- if (file.exists(python) || !nzchar(Sys.which(python))) python else Sys.which(python)
  # Following the program's own link would lead out of its environment.
  python <- file.path(normalizePath(dirname(python), "/", mustWork = FALSE), basename(python))
  fault <- python_fault(describe_python(python), needs = "ssl")
  if (!is.null(fault)) {
    fail_setup("The engine cannot use ", python, ": ", fault, ".")
  }
  install_and_prove(python, source)
  python
}

rebuild_own_environment <- function(source) {
  base <- find_base_python()
  workshop <- tempfile("installing-", dirname(own_environment()))
  on.exit(unlink(workshop, recursive = TRUE))
  fresh <- file.path(workshop, "python")
  message("Making an environment from ", base, ".")
  insist(run_program(base, c("-m", "venv", fresh)), "Python could not make an environment")
  install_and_prove(python_in(fresh), source)
  replace_environment(own_environment(), fresh)
  own_python()
}

install_and_prove <- function(python, source) {
  message("Installing the engine. This takes a minute or two.")
  pip <- function(failure, ...) {
    quiet <- c("--quiet", "--no-input", "--disable-pip-version-check")
    insist(run_program(python, c("-m", "pip", ..., quiet)), failure)
  }
  # The wheel is built first, so that a wrong source is refused before anything is replaced.
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  pip("pip could not build the engine", "wheel", "--no-deps", "--wheel-dir", folder, source)
  wheel <- list.files(folder, full.names = TRUE)
  if (!startsWith(basename(wheel), paste0("pyshape_inference-", package_version_text(), "-"))) {
    fail_setup(
      "This R package needs version ", package_version_text(), " of its engine, but `source` ",
      "gives ", basename(wheel), "."
    )
  }
  pip("pip could not install what the engine needs", "install", "--prefer-binary", wheel)
  # pip leaves an engine of the same version alone, even a damaged one.
  pip("pip could not install the engine", "install", "--force-reinstall", "--no-deps", wheel)
  proof <- "pyshape::shape_test(foodexp ~ income, pyshape::load_engel(), 'increasing+concave')"
  insist(run_r_with(python, sprintf("invisible(%s)", proof)), "The new engine does not work from R")
}

insist <- function(done, failure) {
  if (!done$ok) {
    fail_setup(failure, ":\n", last_words(done))
  }
}

replace_environment <- function(current, fresh) {
  repoint_scripts(fresh, current)
  retired <- tempfile("retired-", dirname(current))
  move <- function(from, to) suppressWarnings(file.rename(from, to))
  replaced <- suspendInterrupts({
    moved <- (!file.exists(current) || move(current, retired)) && move(fresh, current)
    if (moved) unlink(retired, recursive = TRUE) else move(retired, current)
    moved
  })
  if (!replaced) {
    fail_setup(
      "The environment ", current, " could not be replaced. Close the other R sessions that use ",
      "it, restart R, and run install_engine() again."
    )
  }
}

# Scripts such as pip and activate name the folder in which they were made.
repoint_scripts <- function(from, to) {
  scripts <- list.files(file.path(from, "bin"), "^(pip|activate)", full.names = TRUE)
  for (script in scripts) {
    writeLines(gsub(from, to, readLines(script), fixed = TRUE, useBytes = TRUE), script)
  }
}
