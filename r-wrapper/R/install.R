#' Set up or repair the Python engine
#'
#' `install_engine()` puts the engine in a Python environment that belongs to this package,
#' under [tools::R_user_dir()], and rebuilds that environment if it is broken. It touches no
#' other environment unless you name one. `engine_available()` says whether the engine loads.
#'
#' A Python that you chose, with `RETICULATE_PYTHON` or [reticulate::use_python()], is used in
#' preference to the package's own.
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
  target <- if (is.null(python)) python_in(own_environment()) else path.expand(python)
  installed <- succeeds(target, "-m", "pip", "--version") && install_into(target, source)
  if (!installed && is.null(python)) {
    create_own_environment()
    installed <- install_into(target, source)
  }
  if (!installed) {
    fail(
      "The engine could not be installed with ", target, ". It needs Python 3.10 or later with ",
      "pip, and a source of the same version as this package; see any messages above.",
      class = "pyshape_engine_error"
    )
  }
  message("The pyshape engine is ready.", if (reticulate::py_available()) " Restart R to use it.")
  invisible(target)
}

engine_source <- function(source, description = utils::packageDescription("pyshape")) {
  if (is.null(source)) {
    source <- default_source(description)
  }
  if (is.character(source) && length(source) == 1) {
    if (grepl("^(git\\+)?[a-z]+://", source)) {
      return(paste0("git+", sub("^git\\+", "", source)))
    }
    is_wheel <- endsWith(source, ".whl") && file.exists(source)
    if (is_wheel || file.exists(file.path(source, "pyshape", "bridge.py"))) {
      return(normalizePath(source))
    }
  }
  fail(
    "Give `source`: the path of a clone of pyshape, of a wheel built from it, or its git URL.",
    class = "pyshape_engine_error"
  )
}

default_source <- function(description) {
  bundled <- system.file("engine", package = "pyshape")
  if (nzchar(bundled)) {
    # pip builds in place, and the R library may be read-only.
    dir.create(scratch <- tempfile())
    file.copy(bundled, scratch, recursive = TRUE, copy.mode = FALSE)
    return(file.path(scratch, "engine"))
  }
  remote_source(description)
}

remote_source <- function(description) {
  url <- description$RemoteUrl
  if (is.null(url) || is.null(description$RemoteSha)) {
    return(NULL)
  }
  paste0(if (!grepl("://", url)) "file://", url, "@", description$RemoteSha)
}

create_own_environment <- function() {
  recent <- "import sys, ensurepip; sys.exit(sys.version_info < (3, 10))"
  found <- Sys.which(c("python3", "python", paste0("python3.", 14:10)))
  base <- Find(function(python) nzchar(python) && succeeds(python, "-c", recent), found)
  if (is.null(base) || !succeeds(base, "-m", "venv", "--clear", own_environment(), show = TRUE)) {
    fail(
      "Install Python 3.10 or later (on Debian, python3-venv and libpython3-dev), and run ",
      "install_engine() again.",
      class = "pyshape_engine_error"
    )
  }
}

install_into <- function(python, source) {
  message("Installing the engine with ", python, ". This takes a minute or two.")
  pip <- function(...) succeeds(python, "-m", "pip", "install", "--quiet", ..., source, show = TRUE)
  # A first test proves the install, and compiles what later ones need.
  proof <- sprintf(
    "import pyshape as p; assert p.__version__ == '%s'; %s", utils::packageVersion("pyshape"),
    "p.shape_test('foodexp', 'income', 'increasing+concave', data=p.datasets.load_engel())"
  )
  pip("--force-reinstall", "--no-deps") && pip() && succeeds(python, "-I", "-c", proof, show = TRUE)
}

succeeds <- function(command, ..., show = FALSE) {
  output <- if (show) "" else FALSE
  suppressWarnings(system2(command, shQuote(c(...)), stdout = output, stderr = output)) == 0
}
