test_that("a missing engine gives the fix", {
  engine_available()
  bare <- tempfile()
  system2(reticulate::py_config()$python, c("-m", "venv", "--without-pip", bare))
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

test_that("the engine never comes from a package index", {
  for (name in c("pyshape", "pyshape-inference")) {
    expect_error(install_engine(name), "Give `source`", class = "pyshape_engine_error")
  }
  expect_identical(engine_source("file:///srv/pyshape"), "git+file:///srv/pyshape")
  remote <- list(RemoteUrl = "/srv/pyshape", RemoteSha = "abc")
  expect_identical(remote_source(remote), "file:///srv/pyshape@abc")
})
