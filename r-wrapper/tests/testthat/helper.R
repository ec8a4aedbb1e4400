example_data <- function(n = 400) {
  set.seed(5)
  d <- data.frame(
    x = runif(n, 0, 10), z = runif(n, -1, 1), age = round(rnorm(n, 40, 8)), w = runif(n, 0.5, 2),
    region = factor(sample(c("north", "south", "west"), n, TRUE)), firm = sample(60L, n, TRUE)
  )
  d$y <- 0.2 * sin(d$x) + 0.02 * d$age + 0.5 * (d$region == "west") + rnorm(n)
  d
}

quick <- function(..., shape = "increasing") {
  eval.parent(substitute(shape_test(..., shape = shape, n_boot = 199, seed = 1)))
}

expect_same <- function(result, expected) {
  parts <- c("statistic", "p.value", "estimate", "draws", "nobs")
  expect_equal(result[parts], expected[parts], tolerance = 1e-8)
}

# The data of the layer that has this label in the legend.
layer_of <- function(result, label) {
  Find(function(layer) layer$label == label, described_plot(result, "fit", "index")$layers)$data
}

# Numbers from Python itself, which reads the data from a file and so bypasses the bridge.
from_python <- function(expression, data = example_data()) {
  needs_engine()
  path <- tempfile(fileext = ".csv")
  utils::write.csv(format(data, digits = 17, trim = TRUE), path, row.names = FALSE)
  reticulate::py_run_string(
    sprintf("import numpy as np, pandas as pd, pyshape; d = pd.read_csv(r'%s')", path)
  )
  unlist(reticulate::py_eval(sprintf("np.ravel(%s, order='F').tolist()", expression)))
}

in_fresh_r <- function(code, env = character()) {
  script <- tempfile(fileext = ".R")
  writeLines(c(sprintf(".libPaths(%s)", deparse1(.libPaths())), code), script)
  rscript <- file.path(R.home("bin"), "Rscript")
  output <- system2(rscript, script, stdout = TRUE, stderr = TRUE, env = c("R_TESTS=", env))
  paste(output, collapse = "\n")
}
