d <- example_data()
d$y <- d$y - d$x
d$step <- round(10 * d$x)

test_that("dates of any century go in and come back", {
  expected <- multiscale_test(y ~ step, d, "increasing", seed = 1)
  for (origin in c("1066-10-14", "2020-01-01", "2500-01-01")) {
    d$day <- as.Date(origin) + d$step
    result <- multiscale_test(y ~ day, d, "increasing", seed = 1)
    expect_equal(result$draws, expected$draws, tolerance = 1e-6)
    expect_equal(result$intervals$low, as.Date(origin) + expected$intervals$low)
    expect_equal(as.data.frame(result)$day, as.Date(origin) + expected$grid)
    expect_output(print(result), origin)
  }
  kept <- function(formula) clr_test(formula, d, "increasing", grid = 5, seed = 1)$kept
  expect_equal(kept(y ~ z + day)$day, as.Date("2500-01-01") + kept(y ~ z + step)$step)
  d$day[1] <- d$day[1] + Inf
  refused(quick(y ~ day, d), "infinite")
})

test_that("times and durations come back in their own class, zone and unit", {
  start <- as.POSIXct("2021-06-01 08:00", "Asia/Tokyo")
  expected <- quick(y ~ step, d, region = c(10, 90))
  for (convert in list(
    function(step) start + 61 * step, function(step) hms::hms(minutes = step),
    function(step) as.difftime(step, units = "hours")
  )) {
    d$time <- convert(d$step)
    bounds <- convert(c(10, 90))
    for (region in list(bounds, as.double(bounds), list(time = as.double(bounds)))) {
      result <- quick(y ~ time, d, region = region)
      expect_equal(result$estimate, expected$estimate, tolerance = 1e-6)
      expect_equal(as.data.frame(result)$time, convert(expected$grid))
    }
  }
  in_days <- doubted(quick(y ~ time, d, region = c(1, 3)), "read in days")
  expect_equal(in_days$estimate, quick(y ~ step, d, region = c(24, 72))$estimate)
  kernel <- function(...) quick(..., d, estimator = "kernel")$estimate
  expect_equal(
    kernel(y ~ time, bandwidth = as.difftime(600, units = "mins")), kernel(y ~ step, bandwidth = 10)
  )
  doubted(kernel(y ~ time, bandwidth = 1), "read in days")
  expect_same(quick(y ~ as.POSIXlt(start + step), d), quick(y ~ I(start + step), d))
})

test_that("a month or quarter is its first day, and as a control is what lm() makes it", {
  for (convert in list(zoo::as.yearmon, zoo::as.yearqtr)) {
    d$period <- convert(1990 + d$x)
    d$day <- zoo::as.Date(d$period)
    expected <- quick(y ~ day, d, region = as.Date(c("1992-01-01", "1998-07-01")))
    expect_same(quick(y ~ period, d, region = convert(c(1992, 1998.5))), expected)
    result <- quick(d$y, d["period"], region = c(1992, 1998.5))
    expect_same(result, expected)
    expect_identical(as.data.frame(result)$period, as.data.frame(expected)$day)

    d$period <- convert(1990 + d$age / 4)
    for (controls in c("period", "period:region")) {
      expect_as_lm(
        quick(paste("y ~ x |", controls), d, knots = 0),
        lm(paste("y ~ poly(x, 3, raw = TRUE) +", controls), d)
      )
    }
  }
})
