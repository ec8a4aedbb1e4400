needs_engine()

test_that("a density is tested as in Python, however it is written", {
  d <- example_data()
  result <- density_test(~ I(x^2), d, "concave", weights = w, cluster = firm, seed = 1)
  call <- "pyshape.density_test(d.x**2, 'concave', weights=d.w, cluster=d.firm, rng=1)"
  expect_equal(result$estimate, from_python(paste0(call, ".estimate")))
  expect_equal(result$p.value, from_python(paste0(call, ".pvalue")))
  expect_same(density_test(d$x^2, "concave", weights = d$w, cluster = d$firm, seed = 1), result)
  piped <- d |> density_test(~ I(x^2), "concave", weights = w, cluster = firm, seed = 1)
  expect_same(piped, result)
  expect_output(print(result), "The density of I(x^2) is concave", fixed = TRUE)
  expect_equal(density_test(~x, d, "constant", subset = age > 40)$nobs, sum(d$age > 40))
})

test_that("a density has one variable", {
  for (formula in c(y ~ x, ~ x + z, ~ x | z, ~.)) {
    expect_error(density_test(formula, example_data(), "convex"), "one variable")
  }
  expect_error(density_test(1:99, "convex", data = example_data()), "goes with a formula")
})

test_that("the histogram keeps its dates, and plots", {
  set.seed(1)
  day <- as.Date("2020-01-01") + round(200 * rbeta(900, 0.3, 1))
  result <- density_test(day, "increasing", n_boot = 99, seed = 1)
  expect_s3_class(result$histogram$low, "Date")
  expect_equal(sum(result$histogram$rows), sum(day > min(day) & day < max(day)))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result)
  expect_true(graphics::par("ylog"))
  skip_if_not_installed("ggplot2")
  steps <- ggplot2::layer_data(ggplot2::autoplot(result), 2)
  expect_equal(10^steps$y, rep(result$estimate, each = 2))
})

test_that("a table of frequencies is not taken for values", {
  expect_error(density_test(table(cars$speed), "decreasing"), "table of frequencies")
})
