needs_engine()

test_that("the bound and the studentized norm are Python's", {
  result <- quick(y ~ x, example_data(), norm = "studentized")
  call <- "pyshape.shape_test(d.y, d.x, 'increasing', norm='studentized', n_boot=199, rng=1)"
  expect_equal(result$bound, from_python(paste0(call, ".bound")))
  expect_equal(unname(result$statistic), from_python(paste0(call, ".statistic")))
  expect_output(print(result), "falls by no more than")
})
