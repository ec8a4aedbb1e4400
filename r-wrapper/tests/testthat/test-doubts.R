needs_engine()

test_that("a labelled code for no answer is warned of where it is used", {
  skip_if_not_installed("haven")
  d <- example_data()
  scale <- function(codes) haven::labelled(codes, c("Don't know" = 8, Agree = 5))
  d$unused <- scale(rep(1:5, 80))
  d$used <- scale(rep(c(1:4, 8), 80))
  expect_no_warning(quick(y ~ unused, d))
  expect_warning(quick(y ~ used, d), "code 8", class = "pyshape_input_warning")
})

test_that("a column that hides a wrapper's argument is warned of", {
  wrapper <- function(data, w = NULL) shape_test(y ~ x, data, "convex", weights = w, n_boot = 19)
  expect_warning(wrapper(example_data()), "not the calling function's argument")
  expect_no_warning(wrapper(example_data()[c("y", "x")]))
})

test_that("a mistyped column is warned of", {
  d <- example_data()
  expect_warning(quick(y ~ x, d, cluster = d$nope), "is no column")
})

test_that("a matrix of regions is read by its names", {
  ends <- cbind(x = c(1, 9), age = c(30, 50))
  for (region in list(ends, t(ends))) {
    result <- quick(y ~ x + age, example_data(), region = region)
    expect_equal(unlist(result$region), as.vector(ends))
  }
})
