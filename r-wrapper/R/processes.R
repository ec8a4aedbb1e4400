# NA unsets a variable.
set_variables <- function(values) {
  Sys.unsetenv(names(values)[is.na(values)])
  for (name in names(values)[!is.na(values)]) do.call(Sys.setenv, as.list(values[name]))
}

# Evaluate `code`, and put these environment variables back as they were.
keeping_variables <- function(names, code) {
  before <- Sys.getenv(names, unset = NA, names = TRUE)
  on.exit(set_variables(before))
  code
}

with_variables <- function(variables, code) {
  keeping_variables(names(variables), {
    set_variables(variables)
    code
  })
}

# Run a program in an empty folder, and without the settings that tie this process to its R and
# its Python. Returns `ok`, and the lines of `output`.
run_program <- function(program, arguments, variables = character()) {
  force(program)
  force(arguments)
  inherited <- c(
    PYTHONPATH = NA, PYTHONHOME = NA, VIRTUAL_ENV = NA, R_TESTS = NA, R_SESSION_INITIALIZED = NA,
    PYTHON_SESSION_INITIALIZED = NA, LD_LIBRARY_PATH = library_path_without_r()
  )
  dir.create(empty <- tempfile())
  previous <- setwd(empty)
  on.exit({
    setwd(previous)
    unlink(empty, recursive = TRUE)
  })
  status <- with_variables(
    c(inherited, variables),
    suppressWarnings(system2(program, shQuote(arguments), stdout = "log", stderr = "log"))
  )
  list(ok = status == 0, output = if (file.exists("log")) readLines("log", warn = FALSE))
}

# R puts the system's libraries first, where another Python finds the wrong libpython and loses
# ssl. The user's own entries stay, as the Pythons of a cluster often need them.
library_path_without_r <- function() {
  path <- Sys.getenv("LD_LIBRARY_PATH")
  script <- file.path(paste0(R.home("etc"), Sys.getenv("R_ARCH")), "ldpaths")
  if (nzchar(path) && file.exists(script)) {
    print_path <- 'unset LD_LIBRARY_PATH; . "$0"; echo "$LD_LIBRARY_PATH"'
    added <- system2("/bin/sh", shQuote(c("-c", print_path, script)), stdout = TRUE)
    path <- paste0(":", path, ":")
    # An R that was started by another R has them twice.
    while (grepl(paste0(":", added, ":"), path, fixed = TRUE)) {
      path <- sub(paste0(":", added, ":"), ":", path, fixed = TRUE)
    }
    path <- gsub("^:|:$", "", path)
  }
  if (nzchar(path)) path else NA
}

# Run R code in a new session in which reticulate uses this Python.
run_r_with <- function(python, code) {
  script <- tempfile(fileext = ".R")
  on.exit(unlink(script))
  libraries <- c(dirname(getNamespaceInfo("pyshape", "path")), .libPaths())
  # In place of a Python that does not run, reticulate takes another, or downloads one.
  check <- "stopifnot(identical(reticulate::py_config()$forced, 'RETICULATE_PYTHON'))"
  writeLines(c(sprintf(".libPaths(%s)", deparse1(libraries)), check, code), script)
  variables <- c(
    RETICULATE_PYTHON = python, RETICULATE_USE_MANAGED_VENV = "no",
    RETICULATE_CHECK_REQUIRED_PACKAGES = "false"
  )
  rscript <- file.path(R.home("bin"), "Rscript")
  run_program(rscript, c("--vanilla", script), variables)
}

last_words <- function(done, lines = 15) {
  said <- done$output[nzchar(trimws(done$output)) & done$output != "Execution halted"]
  if (length(said)) paste(utils::tail(said, lines), collapse = "\n") else "It gave no message."
}
