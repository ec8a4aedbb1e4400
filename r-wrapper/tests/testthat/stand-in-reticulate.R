# Picks a Python in the order that reticulate documents from version 1.41, and starts none.
# The managed environment has the engine only if it was declared. Once it runs, what is declared
# is installed at once.
.globals <- new.env()
.globals$declared <- list(packages = "numpy")

py_require <- function(packages = NULL, python_version = NULL) {
  declared <- .globals$declared
  .globals$declared$packages <- c(declared$packages, packages)
  .globals$declared$python_version <- c(declared$python_version, python_version)
  if (isTRUE(.globals$config$ephemeral) && !all(packages %in% declared$packages)) {
    cat("Installing", toString(packages), "\n")
  }
  invisible(declared)
}

use_python <- function(python) {
  .globals$required_python_version <- python
}

py_discover_config <- function(required_module = NULL) {
  project <- Sys.getenv("VIRTUAL_ENV")
  python <- Find(nzchar, c(
    Sys.getenv("RETICULATE_PYTHON"), .globals$required_python_version,
    if (nzchar(project)) file.path(project, "bin/python"), "managed"
  ))
  list(python = python, required_module_path = file.path(project, required_module))
}

py_config <- function() {
  if (is.null(.globals$config)) {
    config <- list(python = py_discover_config()$python, version = "3.12")
    if (config$python == "/broken") {
      if (Sys.getenv("RETICULATE_USE_MANAGED_VENV") == "no") stop("Python not found.")
      config$python <- "managed"
    }
    if (config$python == "managed") {
      if (Sys.getenv("UV_OFFLINE") != "1") {
        cat("Downloading", toString(.globals$declared$packages), "\n")
        if (nzchar(Sys.getenv("STAND_IN_OFFLINE"))) stop("No network.")
      }
      file.create(config$python <- file.path(Sys.getenv("R_USER_CACHE_DIR"), "uv-python"))
      config$ephemeral <- TRUE
    } else if (Sys.getenv("RETICULATE_CHECK_REQUIRED_PACKAGES") != "false") {
      cat("Checking online\n")
    }
    .globals$config <- config
  }
  .globals$config
}

py_available <- function() {
  !is.null(.globals$config)
}

import <- function(module) {
  is_managed <- basename(py_config()$python) == "uv-python"
  if (is_managed && !any(startsWith(.globals$declared$packages, "pyshape-inference @ "))) {
    stop("ModuleNotFoundError: No module named 'pyshape'")
  }
  list(`__version__` = as.character(utils::packageVersion("pyshape")))
}
