# Copy the engine's source: Rscript bundle.R <repository> <destination>
paths <- commandArgs(trailingOnly = TRUE)
engine <- list.files(file.path(paths[1], "pyshape"), recursive = TRUE)
files <- c(
  file.path("pyshape", grep("__pycache__", engine, value = TRUE, invert = TRUE)),
  "pyproject.toml", "README.md", "LICENSE"
)
for (folder in unique(dirname(file.path(paths[2], files)))) {
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
}
stopifnot(file.copy(file.path(paths[1], files), file.path(paths[2], files), overwrite = TRUE))
