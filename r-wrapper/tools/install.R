# Install the R package and its engine from this clone: Rscript r-wrapper/tools/install.R
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
package <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))

if (file.access(.libPaths()[1], mode = 2) != 0) {
  dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(Sys.getenv("R_LIBS_USER"), .libPaths()))
}
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))

absent <- function(names) Filter(function(name) !nzchar(system.file(package = name)), names)
run_r <- function(...) system2(file.path(R.home("bin"), "R"), shQuote(c(...))) == 0
install <- function(path) {
  if (!run_r("CMD", "INSTALL", paste0("--library=", .libPaths()[1]), path)) {
    stop("The R package did not install; see the messages above.", call. = FALSE)
  }
}

required <- c("reticulate", "generics")
for_vignette <- c("knitr", "rmarkdown")
if (length(absent(c(required, for_vignette)))) {
  try({
    if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1, local.only = TRUE)
    utils::install.packages(absent(c(required, for_vignette)))
  })
}
if (length(absent(required))) {
  stop("Install these R packages, and run this again: ", toString(absent(required)), call. = FALSE)
}
install(package)
Sys.setenv(RETICULATE_PYTHON = pyshape::install_engine())

# Only a built package has its vignette, and building runs it, so the engine had to come first.
build_with_vignette <- function() {
  setwd(tempdir())
  file.copy(package, ".", recursive = TRUE)
  dir.create(inst <- file.path(basename(package), "inst"), showWarnings = FALSE)
  file.copy(system.file("engine.tar.gz", package = "pyshape"), inst) &&
    run_r("CMD", "build", basename(package))
}
if (length(absent(for_vignette)) || !rmarkdown::pandoc_available()) {
  message("pyshape is installed without its vignette, which needs knitr, rmarkdown and pandoc.")
} else if (build_with_vignette()) {
  unloadNamespace("pyshape")
  install(Sys.glob("pyshape_*.tar.gz"))
} else {
  message("pyshape is installed without its vignette, which did not build; see above.")
}
