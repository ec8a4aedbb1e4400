# Install the R package and its engine from this clone: Rscript r-wrapper/tools/install.R
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
package <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))

if (file.access(.libPaths()[1], mode = 2) != 0) {
  dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(Sys.getenv("R_LIBS_USER"), .libPaths()))
}
absent <- function() {
  Filter(function(name) !nzchar(system.file(package = name)), c("reticulate", "generics"))
}
if (length(absent())) {
  try(utils::install.packages(absent()))
}
if (length(absent())) {
  stop("Install these R packages, and run this again: ", toString(absent()), call. = FALSE)
}
arguments <- c("CMD", "INSTALL", shQuote(paste0("--library=", .libPaths()[1])), shQuote(package))
if (system2(file.path(R.home("bin"), "R"), arguments) != 0) {
  stop("The R package did not install; see the messages above.", call. = FALSE)
}
pyshape::install_engine()
