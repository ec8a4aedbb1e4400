needs_engine()

test_that("the result shows the evidence of the test that decided", {
  set.seed(1)
  d <- data.frame(x = rnorm(300))
  d$y <- 8 * pmax(d$x - 0.5, 0) + rnorm(300)
  result <- shape_test(y ~ x, d, "concave", n_boot = 199, seed = 1)
  unsmoothed <- multiscale_test(y ~ x, d, "concave", n_boot = 199, seed = 1)
  expect_identical(result$decided_by, "multiscale")
  same <- c("statistic", "p.value", "critical_value", "violation", "intervals", "region")
  expect_identical(result[same], unsmoothed[same])
  expect_output(print(result), "Decided by +The multiscale test")
  expect_equal(result$plots, unsmoothed$plots)
  expect_identical(shape_test(y ~ x, d, "concave", knots = 3, seed = 1)$decided_by, "fang")
})

test_that("cells are dates, and are drawn in days", {
  set.seed(1)
  d <- data.frame(day = as.Date("2020-01-01") + sample(1000, 300), y = rnorm(300))
  result <- shape_test(y ~ day, d, "linear", n_boot = 99, seed = 1)
  expect_s3_class(result$cells$x, "Date")
  expect_equal(layer_of(result, "Cell means")$x, as.double(result$cells$x))
})

test_that("the plot marks the violation that the summary states", {
  set.seed(1)
  d <- data.frame(x = runif(500))
  d$y <- sin(7 * d$x) + 0.1 * rnorm(500)
  result <- shape_test(y ~ x, d, "increasing", knots = 7, n_boot = 99, seed = 1)
  expect_equal(abs(diff(layer_of(result, "")$y)), result$violation$size)
})

test_that("a row that carries the noise is named", {
  set.seed(1)
  d <- data.frame(age = c(41.5, runif(299, 20, 60)), cost = c(60, rexp(299)))
  expect_warning(
    describe_shape(cost ~ age, d, n_boot = 99, seed = 1), "cost = 60 at age = 41.5",
    class = "pyshape_skewed_noise_warning"
  )
})
