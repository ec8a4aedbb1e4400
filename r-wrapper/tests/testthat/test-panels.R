needs_engine()

set.seed(4)
panel <- expand.grid(year = 1:40, firm = 1:41)
shock <- function() rnorm(41)[panel$firm] + rnorm(40)[panel$year] + rnorm(nrow(panel))
panel <- transform(panel, x = shock(), y = shock(), z = shock(), n = rpois(nrow(panel), 2))

test_that("counts are so many rows", {
  long <- panel[rep(seq_len(nrow(panel)), panel$n), ]
  expanded <- quick(y ~ x | z, long)
  expect_equal(quick(y ~ x | z, panel, counts = n)$draws, expanded$draws)
  expect_equal(quick(panel$y, panel$x, controls = panel$z, counts = panel$n)$draws, expanded$draws)
  expect_equal(quick_table(y ~ x | z, panel, counts = "n")$nobs, nrow(long))
  refused(quick(y ~ x, panel, counts = z), "whole numbers")
  refused(chetverikov_test(y ~ x, panel, "increasing", counts = n), "counts")
})

test_that("two-way clusters may be written in several ways", {
  both <- quick(panel$y, panel$x, cluster = panel[c("firm", "year")])
  expect_match(both$report[["Rows"]], "firm \\(41\\) and year \\(40\\)")
  ways <- alist(~ firm + year, c("firm", "year"), list(firm, year), cbind(firm, year))
  for (cluster in ways) {
    result <- eval(bquote(quick(y ~ x, panel, cluster = .(cluster))))
    expect_equal(result[c("draws", "n_clusters")], both[c("draws", "n_clusters")])
    expect_equal(result$report[["Rows"]], both$report[["Rows"]])
  }
  panel$year[1:3] <- NA
  expect_equal(quick(y ~ x, panel, cluster = ~ firm + year)$n_dropped, 3)
  doubted(quick(y ~ x, panel, cluster = ~ firm + year, subset = year < 20), "'year' has only 19")
})

test_that("time may be a date, and the rows in any order", {
  months <- seq(as.Date("2000-01-01"), by = "month", length.out = 240)
  series <- data.frame(y = as.numeric(arima.sim(list(ar = 0.6), 240)), month = months, t = 1:240)
  dated <- quick(y ~ t, series, time = month)
  expect_match(dated$report[["Rows"]], "240 periods of month")
  expect_equal(dated$settings$autocorrelation, 0.6, tolerance = 0.25)
  expect_equal(quick(y ~ t, series[sample(240), ], time = ~t)$draws, dated$draws)
  expect_equal(quick(series$y, series$t, time = months)$draws, dated$draws)
  expect_equal(quick_table(y ~ t, series, time = "month")$statistic, unname(dated$statistic))
  expect_warning(quick(y ~ month, series), "`time`", class = "pyshape_serial_correlation_warning")
  refused(chetverikov_test(y ~ t, series, "increasing", time = t), "time")
})

test_that("the formula's third part is fixed effects, as in lm()", {
  panel$sector <- letters[panel$firm %% 4 + 1]
  panel$year[5] <- NA
  result <- quick(y ~ x | z | firm + sector:year + sector, panel, knots = 0)
  fit <- lm(y ~ poly(x, 3, raw = TRUE) + z + factor(firm) + interaction(sector, year), panel)
  expect_as_lm(result, fit)
  expect_match(result$report[["Fixed effects"]], "sector:year \\(160 levels")
  expect_match(result$report[["Fixed effects"]], "sector \\(4 levels, implied by")
  expect_equal(result$controls, "z")

  both <- quick(y ~ x | 1 | firm + year, panel)
  expect_equal(quick(panel$y, panel$x, fixed_effects = panel[c("firm", "year")])$draws, both$draws)
  expect_equal(quick_table(y ~ x | 1 | firm + year, panel)$statistic, unname(both$statistic))
  expect_equal(quick(y ~ x | . | firm, panel[c("y", "x", "z", "firm")])$controls, "z")
  refused(quick(y ~ x | 1 | firm^year, panel), "colon")
  refused(quick(y ~ x | 1 | firm | year, panel), "two bars")
  refused(quick(panel$y, panel$x, fixed_effects = panel$firm + panel$year), "data.frame")
  refused(chetverikov_test(y ~ x | 1 | firm, panel, "increasing"), "fixed_effects")
})
