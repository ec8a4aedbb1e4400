needs_engine()

test_that("a fit's residuals are those of lm() where the shape does not bind", {
  d <- transform(example_data(), y = y + 3 * x)
  d$z[4] <- NA
  fit <- function(formula, ...) {
    shape_fit(formula, d, "increasing", knots = 0, degree = 3, n_boot = 19, seed = 1, ...)
  }
  strict <- function(frame) na.exclude(replace(frame, cbind(7:9, 1), NA))
  for (action in c(na.omit, na.exclude, strict)) {
    free <- lm(y ~ x + I(x^2) + I(x^3) + z, d, subset = age > 30, na.action = action)
    ours <- fit(y ~ x | z, subset = age > 30, na.action = action)
    expect_equal(residuals(ours), unname(residuals(free)))
    expect_equal(fitted(ours), unname(fitted(free)))
    expect_equal(predict(ours), unname(predict(free)))
  }
  expect_length(fitted(fit(cbind(firm %% 3, 2) ~ x | z)), nrow(d) - 1)
  refused(residuals(fit(factor(z > 0) ~ x)), "one column of numbers")
  refused(residuals(fit(cbind(firm %% 3, 2) ~ x)), "one column of numbers")
})
