skip_on_os("windows")
skip_if(is.null(default_source()), "This copy of the package does not know its engine's source.")

ours <- "Runs in .*/R/pyshape/python/bin/python"
managed <- "Runs in .*/uv-python"

test_that("the first call sets the engine up, and asking about it downloads nothing", {
  home <- tempfile()
  asked <- "cat(pyshape::engine_available(), py_available(), '')"
  first <- with_stand_in(c(asked, "use()"), home = home, variables = c(VIRTUAL_ENV = "/stray"))
  expect_match(first, paste0("^FALSE FALSE .*pyshape-inference @ file:///.*", managed))
  expect_identical(with_stand_in(asked, home = home), "TRUE TRUE ")
})

test_that("only a call adds the engine to a managed Python that is running", {
  asked <- c(
    "invisible(py_config())", "library(pyshape, warn.conflicts = FALSE)",
    "cat(engine_available(), '')"
  )
  added <- "^Downloading numpy \nFALSE Adding .*Installing pyshape-inference @ file:///.*"
  expect_match(with_stand_in(c(asked, "use()")), paste0(added, managed))
  declared <- with_stand_in(c("py_require('pyshape-inference @ mine')", asked[1], "use()"))
  expect_match(declared, paste0("mine \n", managed))
})

test_that("a Python that has the engine starts without the network", {
  expect_match(with_stand_in("use()", own = TRUE), "^Runs in")
  expect_match(with_stand_in("use()", variables = c(RETICULATE_PYTHON = "/mine")), "^Runs in")
})

test_that("asking about a Python that does not run downloads no other", {
  asked <- "cat(pyshape::engine_available())"
  expect_identical(with_stand_in(asked, variables = c(RETICULATE_PYTHON = "/broken")), "FALSE")
})

test_that("our environment wins over a stray one, and loses to the user's choice", {
  expect_match(with_stand_in("use()", own = TRUE, c(VIRTUAL_ENV = "/stray")), ours)
  expect_match(with_stand_in("use()", own = TRUE, c(RETICULATE_PYTHON = "/mine")), "in /mine")
  expect_match(with_stand_in("use_python('/mine'); use()", own = TRUE), "in /mine")
})

test_that("a project's environment is used if it has the engine", {
  dir.create(file.path(project <- tempfile(), "pyshape"), recursive = TRUE)
  file.create(file.path(project, "pyshape", "bridge.py"))
  expect_match(with_stand_in("use()", variables = c(VIRTUAL_ENV = project)), project, fixed = TRUE)
})

test_that("other packages share the session, whichever starts Python", {
  both <- paste0("Downloading .*(torch.*pyshape-inference|pyshape-inference.*torch).*", managed)
  expect_match(with_stand_in("py_require('torch'); use()", own = TRUE), both)
  other_first <- "loadNamespace('pyshape'); py_require('torch'); import('torch'); use()"
  expect_match(with_stand_in(other_first, own = TRUE), both)
})

test_that("a failed download falls back on our environment, or names its cause", {
  offline <- c(STAND_IN_OFFLINE = "yes")
  expect_match(with_stand_in("py_require('torch'); use()", own = TRUE, offline), ours)
  caught <- "tryCatch(use(), pyshape_engine_error = conditionMessage)"
  expect_match(with_stand_in(caught, variables = offline), "No network.*install_engine")
  refused <- with_stand_in(caught, variables = c(RETICULATE_USE_MANAGED_VENV = "no"))
  expect_match(refused, "^.1. \"The pyshape engine is not installed")
})
