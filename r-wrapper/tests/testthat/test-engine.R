test_that("a missing engine gives the fix", {
  bare <- tempfile()
  run_program(working_python(), c("-m", "venv", "--without-pip", bare))
  output <- in_fresh_r(
    "tryCatch(pyshape::load_engel(), pyshape_engine_error = conditionMessage)",
    c(paste0("RETICULATE_PYTHON=", python_in(bare)), "PYTHONPATH=")
  )
  expect_match(output, "install_engine(python = ", fixed = TRUE)
  expect_no_match(output, "Traceback")
})

test_that("a mismatched engine gives the fix", {
  expect_error(check_version("0.0.1"), "0.0.1.*install_engine", class = "pyshape_engine_error")
})

test_that("Ctrl-C stops a solver at the first try", {
  skip_on_os("windows")
  working_python()
  reticulate::py_run_string(paste(
    sep = "\n",
    "import os, signal, scipy.optimize",
    "real_nnls = scipy.optimize.nnls",
    "def interrupted_nnls(*problem, **options):",
    "    os.kill(os.getpid(), signal.SIGINT)",
    "    return real_nnls(*problem, **options)",
    "scipy.optimize.nnls = interrupted_nnls"
  ))
  on.exit(reticulate::py_run_string("scipy.optimize.nnls = real_nnls"))
  # Whether R notices the interrupt too early depends on how much it has evaluated, so try often.
  outcomes <- replicate(100, tryCatch(
    project(c(0, 2, 1, 0), "convex"),
    interrupt = function(condition) "stopped"
  ))
  expect_identical(unique(outcomes), "stopped")
})
