needs_engine()

test_that("results keep the fields that the plots of 0.2.0 read", {
  d <- example_data()
  described <- describe_shape(y ~ x, d, n_boot = 199, seed = 1)
  expect_named(described$stretches, c("feature", "low", "high"))
  expect_match(described$title, "95% confidence")
  expect_true("headline_intervals" %in% names(quick(y ~ x, d)))
})

test_that("the bootstrap plot takes breaks", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  result <- quick(y ~ x, example_data())
  expect_silent(plot(result, "bootstrap", breaks = range(result$draws)))
  expect_gte(graphics::par("usr")[4], length(result$draws))
})
