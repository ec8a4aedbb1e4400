# Pack the engine's source: Rscript bundle.R <repository> <folder for engine.tar.gz>
# pip and uv build a folder in place, which a read-only R library forbids; an archive they unpack.
paths <- commandArgs(trailingOnly = TRUE)
engine <- list.files(file.path(paths[1], "pyshape"), recursive = TRUE)
files <- c(
  file.path("pyshape", grep("__pycache__", engine, value = TRUE, invert = TRUE)),
  "pyproject.toml", "README.md", "LICENSE"
)
copies <- file.path(tempdir(), "engine", files)
for (folder in unique(c(paths[2], dirname(copies)))) {
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
}
stopifnot(file.copy(file.path(paths[1], files), copies))
archive <- file.path(normalizePath(paths[2]), "engine.tar.gz")
setwd(tempdir())
utils::tar(archive, "engine", compression = "gzip", tar = "internal")
