skip_on_os("windows")

test_that("a child process gets the user's library path, and not R's", {
  skip_if(!nzchar(Sys.getenv("LD_LIBRARY_PATH")))
  # A new R puts its entries before those that it inherits.
  code <- "cat(pyshape:::run_program('sh', c('-c', 'echo $LD_LIBRARY_PATH'))$output)"
  path <- paste0(Sys.getenv("LD_LIBRARY_PATH"), ":/cluster/lib")
  seen <- with_variables(c(LD_LIBRARY_PATH = path), in_fresh_r(code))
  expect_match(seen, "/cluster/lib$")
  expect_no_match(seen, R.home("lib"), fixed = TRUE)
})

test_that("a Python that cannot work is passed over, with the reason", {
  claiming <- function(version, modules) {
    shell_script(paste0("echo version=", version), "echo path=$0", paste0("echo module=", modules))
  }
  unfit <- c(
    shell_script("echo cannot execute; exit 1"),
    claiming("3.9", c("ssl", "venv", "ensurepip")),
    claiming("3.10", c("venv", "ensurepip")),
    claiming("3.10", c("ssl", "venv", "ensurepip"))
  )
  expect_error(
    find_base_python(unfit), "cannot execute.*older than 3.10.*import ssl.*reticulate cannot start",
    class = "pyshape_engine_error"
  )
  expect_identical(find_base_python(c(unfit[1:3], working_python())), working_python())
})

test_that("a Python is too new only for a reticulate that came before it", {
  expect_match(too_new_for_reticulate("3.12", "1.28"), "needs reticulate 1.33")
  expect_match(too_new_for_reticulate("3.13", "1.39.0"), "needs reticulate 1.40")
  expect_null(too_new_for_reticulate("3.11", "1.28"))
  expect_null(too_new_for_reticulate("3.12", "1.33.0"))
  skip_if(utils::packageVersion("reticulate") >= "1.33")
  too_new <- shell_script("echo version=3.12; echo path=$0")
  expect_match(why_not(too_new, simpleError("Error 1")), "needs reticulate 1.33")
})

test_that("the old environment stays until a new one has worked from R", {
  settings <- c(
    R_USER_DATA_DIR = tempfile("with space"), RETICULATE_VIRTUALENV_STARTER = working_python(),
    PIP_NO_INDEX = "1"
  )
  with_variables(settings, suppressMessages({
    empty_environment(own_environment())
    file.create(old <- file.path(own_environment(), "old"))
    expect_error(
      install_engine(borrowing_wheel(works = FALSE)), "does not work from R.*No module named",
      class = "pyshape_engine_error"
    )
    expect_true(file.exists(old))

    python <- install_engine(borrowing_wheel())
    expect_identical(python, own_python())
    expect_false(file.exists(old))
    expect_identical(list.files(dirname(own_environment())), "python")
    expect_true(run_program(file.path(dirname(python), "pip"), "--version")$ok)

    expect_error(install_and_prove(python, borrowing_wheel("0.0.1")), "needs version.*0.0.1")
    expect_true(run_program(python, c("-c", "import pyshape"))$ok)
  }))
})

test_that("a failure of pip is quoted", {
  offline <- shell_script("echo Network is unreachable >&2; exit 1")
  expect_error(suppressMessages(install_and_prove(offline, "engine")), "Network is unreachable")
})
