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

test_that("an interrupt that reticulate has swallowed still stops the call", {
  interrupt <- structure(list(), class = c("interrupt", "condition"))
  count <- 0
  outcome <- withRestarts(abort = function() "stopped", {
    withCallingHandlers(
      keep_interrupt(signalCondition(interrupt)),
      interrupt = function(condition) count <<- count + 1
    )
    "went on"
  })
  expect_identical(outcome, "stopped")
  expect_identical(count, 2)
})
