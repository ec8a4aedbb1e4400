# Looking for an engine that is not there is slow, so it is done once.
has_engine <- local({
  found <- NULL
  function() {
    if (is.null(found)) found <<- engine_available()
    found
  }
})

# A machine may have no engine, but the project's own checks must not pass by skipping.
needs_engine <- function() {
  if (!has_engine() && Sys.getenv("PYSHAPE_REQUIRE_ENGINE") == "true") {
    engine(download = FALSE) # For its error, which names the cause.
  }
  skip_if_not(has_engine(), "There is no engine.")
}

# An environment that has only its Python's name, for tests that never run it.
empty_environment <- function(folder) {
  dir.create(dirname(python_in(folder)), recursive = TRUE)
  file.create(python_in(folder))
  python_in(folder)
}

shell_script <- function(...) {
  path <- tempfile("python")
  writeLines(c("#!/bin/sh", ...), path)
  Sys.chmod(path, "755")
  path
}

working_python <- function() {
  needs_engine()
  reticulate::py_config()$python
}

# A library with a stand-in for current reticulate, which the tests cannot count on having.
stand_in_library <- local({
  library <- NULL
  function() {
    if (is.null(library)) {
      source <- file.path(tempfile(), "reticulate")
      dir.create(file.path(source, "R"), recursive = TRUE)
      file.copy(test_path("stand-in-reticulate.R"), file.path(source, "R"))
      writeLines(c("Package: reticulate", "Version: 1.46.0"), file.path(source, "DESCRIPTION"))
      writeLines('exportPattern("^(py_|use_|import)")', file.path(source, "NAMESPACE"))
      dir.create(library <<- tempfile())
      flags <- c("--no-test-load", "--no-byte-compile", "-l", library)
      stopifnot(run_program(file.path(R.home("bin"), "R"), c("CMD", "INSTALL", flags, source))$ok)
    }
    library
  }
})

# What `code` prints in a new session with the stand-in, on a machine with or without our
# environment. `use()` loads the engine and prints where it runs.
with_stand_in <- function(code, own = FALSE, variables = character(), home = tempfile()) {
  dir.create(home, showWarnings = FALSE)
  if (own) {
    empty_environment(file.path(home, "R", "pyshape", "python"))
  }
  settings <- c(
    R_USER_DATA_DIR = home, R_USER_CACHE_DIR = home, RETICULATE_PYTHON = NA, VIRTUAL_ENV = NA,
    RETICULATE_PYTHON_ENV = NA, RETICULATE_USE_MANAGED_VENV = NA
  )
  settings[names(variables)] <- variables
  with_variables(settings, in_fresh_r(c(
    sprintf("library(reticulate, lib.loc = %s)", deparse(stand_in_library())),
    "use <- function() { pyshape:::engine(); cat('Runs in', py_config()$python) }",
    code
  )))
}

# A wheel that needs no download: it borrows the packages of the Python that runs the tests.
borrowing_wheel <- function(version = package_version_text(), works = TRUE) {
  name <- paste0("pyshape_inference-", version)
  folders <- c(dirname(reticulate::import("pyshape")$`__path__`), reticulate::import("sys")$path)
  files <- list(
    if (works) paste(folders, collapse = "\n") else "",
    paste0("Metadata-Version: 2.1\nName: pyshape-inference\nVersion: ", version, "\n"),
    "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    ""
  )
  names(files) <- c("borrowed.pth", paste0(name, ".dist-info/", c("METADATA", "WHEEL", "RECORD")))
  dir.create(folder <- tempfile())
  path <- file.path(folder, paste0(name, "-py3-none-any.whl"))
  wheel <- reticulate::import("zipfile")$ZipFile(path, "w")
  for (file in names(files)) wheel$writestr(file, files[[file]])
  wheel$close()
  path
}
