needs_engine()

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

test_that("months and quarters are evenly spaced, as in lm(), and come back as themselves", {
  months <- zoo::as.yearmon(seq(1600, 2400, 1 / 12))
  expect_equal(zoo::as.yearmon(.Date(as_days(months))), months)
  for (convert in list(zoo::as.yearmon, zoo::as.yearqtr)) {
    d$period <- convert(1990 + d$x)
    expected <- quick(y ~ as.numeric(period), d, region = c(1992, 1998.5))
    years <- c(1992, 1998.5)
    dates <- c("1992-01-01", "1998-07-01")
    for (region in list(years, convert(years), dates, as.Date(dates))) {
      result <- quick(y ~ period, d, region = region)
      expect_same(result, expected)
    }
    expect_output(print(result), "from 1992-01-0. to 1998-07-0.")
    expect_equal(as.data.frame(result)$period, structure(expected$grid, class = class(d$period)))

    d$period <- convert(1990 + d$age / 4)
    for (controls in c("z + period", "period:region")) {
      expect_as_lm(
        quick(paste("y ~ x |", controls), d, knots = 0),
        lm(paste("y ~ poly(x, 3, raw = TRUE) +", controls), d)
      )
    }
  }
})

test_that("NA or Inf leaves an end of the region open", {
  start <- as.POSIXct("2021-06-01", "America/Lima")
  expected <- quick(y ~ step, d, region = c(0, 60))$estimate
  d$day <- as.Date("2020-01-01") + d$step
  d$time <- start + d$step
  day <- as.Date("2020-03-01")
  regions <- list(
    step = list(c(NA, 60), c(-Inf, 60), list(NULL, 60), list(NA, 60), list(step = c(NA, 60L))),
    day = list(
      day + c(NA, 0), day - c(Inf, 0), c(NA, day), c(NA, "2020-03-01"),
      list(NA, day)
    ),
    time = list(c(NA, start + 60), c(-Inf, start + 60), start + c(NA, 60))
  )
  for (x in names(regions)) {
    for (region in regions[[x]]) {
      result <- quick(paste("y ~", x), d, region = region)
      expect_equal(result$estimate, expected, tolerance = 1e-5)
    }
  }
  expect_same(
    quick(y ~ step + z, d, region = list(NA, c(0, Inf))),
    quick(y ~ step + z, d, region = list(z = c(0, max(d$z))))
  )
  d$level <- cut(d$x, 4, letters[1:4], ordered_result = TRUE)
  expect_equal(quick(y ~ level, d, region = c("b", NA))$grid, 2:4)
  refused(quick(y ~ step, d, region = c(5, 500)), "give NA for an end")
  refused(quick(y ~ day, d, region = c(2020, NA)), "years")
})

test_that("a summary gives a duration in a unit that suits it", {
  d$time <- hms::hms(seconds = d$step)
  expect_output(print(quick(y ~ time, d, region = c(10, 90))), "10 seconds to 90 seconds")
})
