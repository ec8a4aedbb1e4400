# Which Python an R session runs the engine in. docs/installing.md lists the order.

oldest_python <- "3.10"

own_environment <- function() {
  path.expand(file.path(tools::R_user_dir("pyshape", "data"), "python"))
}

python_in <- function(environment) {
  windows <- .Platform$OS.type == "windows"
  file.path(environment, if (windows) "Scripts/python.exe" else "bin/python")
}

own_python <- function() {
  python_in(own_environment())
}

is_own_python <- function(python) {
  # Folders are compared, since the program itself is a link to the Python it was made from.
  folders <- normalizePath(dirname(c(python, own_python())), mustWork = FALSE)
  folders[1] == folders[2]
}

# A function that only later versions of reticulate have, or NULL.
newer_reticulate <- function(name) {
  if (name %in% getNamespaceExports("reticulate")) getExportedValue("reticulate", name)
}

# From version 1.41, reticulate builds one environment for what all packages have declared.
declare_engine <- function() {
  py_require <- newer_reticulate("py_require")
  source <- default_source()
  if (!is.null(py_require) && !is.null(source)) {
    state$declared <- list(
      packages = paste("pyshape-inference @", as_url(source)),
      python_version = paste0(">=", oldest_python)
    )
    py_require(state$declared$packages, python_version = state$declared$python_version)
  }
}

runs_managed_python <- function() {
  reticulate::py_available() && isTRUE(reticulate::py_config()$ephemeral)
}

add_to_managed <- function() {
  if (!any(grepl("^pyshape[-_]inference", newer_reticulate("py_require")()$packages))) {
    message("Adding the pyshape engine to the running Python. The first time, this takes a while.")
    declare_engine()
  }
}

others_have_requirements <- function() {
  if (is.null(state$declared)) {
    return(FALSE)
  }
  declared <- newer_reticulate("py_require")()
  from_reticulate <- c("numpy", "ipykernel")
  length(c(
    setdiff(declared$packages, c(state$declared$packages, from_reticulate)),
    setdiff(declared$python_version, state$declared$python_version),
    declared$exclude_newer
  )) > 0
}

managed_setting <- function() {
  tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV"))
}

# What the user has told reticulate to use, in its order of precedence, or NULL.
chosen_python <- function() {
  choices <- c(
    Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV"), names = FALSE),
    # reticulate has no function that reports a call of use_python().
    asNamespace("reticulate")$.globals$required_python_version,
    if (!is.null(state$declared) && managed_setting() %in% c("true", "1", "yes")) "managed"
  )
  Find(nzchar, choices)
}

# Starting Python activates its environment for every program that R runs later. Python keeps its
# own copy of these variables, so R can have them back; but Windows finds libraries by the PATH.
set_by_reticulate <- function() {
  c(
    if (.Platform$OS.type != "windows") "PATH", "LD_LIBRARY_PATH", "PYTHONIOENCODING",
    "PYTHONPATH", "R_SESSION_INITIALIZED", "VIRTUAL_ENV", "VIRTUAL_ENV_PROMPT"
  )
}

start_python <- function(download) {
  chosen <- chosen_python()
  has_own <- file.exists(own_python())
  may_manage <- !is.null(state$declared) && !managed_setting() %in% c("false", "0", "no")
  # In place of a Python that does not run, reticulate would download one.
  variables <- if (!download) c(RETICULATE_USE_MANAGED_VENV = "no")
  if (identical(chosen, "managed")) {
    start_managed(download)
  } else if (!is.null(chosen)) {
    start_chosen(chosen, variables)
  } else if (has_own && !(may_manage && others_have_requirements())) {
    start_at(own_python(), variables)
  } else if (!is.null(found <- discovered_engine())) {
    start_at(found)
  } else if (may_manage) {
    tryCatch(start_managed(download), pyshape_engine_error = function(error) {
      # Without a download, starting ours would shut the other packages out for no good reason.
      if (has_own && download) start_at(own_python()) else stop(error)
    })
  } else {
    fail_engine("The pyshape engine is not installed.")
  }
}

start_chosen <- function(chosen, variables) {
  tryCatch(start_unchecked(variables), error = function(error) {
    fail_setup(
      "The Python that you chose, ", chosen, ", did not start (", why_not(chosen, error), "). ",
      "Choose another, or remove the choice and run pyshape::install_engine()."
    )
  })
}

# reticulate's check of the declared packages would go online at every start.
start_unchecked <- function(variables) {
  variables <- c(variables, RETICULATE_CHECK_REQUIRED_PACKAGES = "false")
  with_variables(variables, reticulate::py_config())
}

start_at <- function(python, variables = character()) {
  tryCatch(
    start_unchecked(c(RETICULATE_PYTHON = python, variables)),
    error = function(error) {
      if (python == "managed") {
        fail_engine(
          "reticulate could not build an environment for the engine (", first_line(error), "). ",
          "It needs a network, and has printed the cause above."
        )
      }
      fail_engine("reticulate could not start ", python, " (", why_not(python, error), ").")
    }
  )
}

# reticulate's own error is obscure when the Python is newer than it knows.
why_not <- function(python, error) {
  version <- describe_python(python)$version
  c(if (!is.null(version)) too_new_for_reticulate(version), first_line(error))[1]
}

# The Python that reticulate would pick unaided, such as a project's .venv, if it has the engine.
discovered_engine <- function() {
  config <- with_variables(
    c(RETICULATE_MINICONDA_ENABLED = "false"),
    tryCatch(suppressWarnings(reticulate::py_discover_config("pyshape")), error = function(e) NULL)
  )
  if (isTRUE(file.exists(file.path(config$required_module_path, "bridge.py")))) config$python
}

start_managed <- function(download) {
  # reticulate cannot say whether it has built the environment before, so a note is kept.
  note <- file.path(tools::R_user_dir("pyshape", "cache"), "managed-python")
  is_built <- file.exists(note) && isTRUE(file.exists(readLines(note, warn = FALSE)))
  if (!is_built && !download) {
    fail_engine("The pyshape engine has not been set up yet.")
  }
  if (!is_built) {
    message("Setting up the pyshape engine. This takes a minute or two, the first time.")
  }
  config <- start_at("managed", if (!download) c(UV_OFFLINE = "1"))
  dir.create(dirname(note), recursive = TRUE, showWarnings = FALSE)
  try(suppressWarnings(writeLines(config$python, note)), silent = TRUE)
}
