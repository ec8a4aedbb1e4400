needs_engine()

d <- transform(example_data(), y = y / 3 - (x - 4)^2 / 10)
few <- function(fun, ...) eval.parent(substitute(fun(..., n_boot = 99, seed = 1)))
python <- function(name, rest, field) {
  columns <- "'y', 'x', data=d, controls=['age'], weights='w', cluster='firm', n_boot=99, rng=1"
  from_python(sprintf("pyshape.%s(%s%s).%s", name, columns, rest, field), d)
}

test_that("a description has Python's numbers", {
  found <- few(describe_shape, y ~ x | age, d, weights = w, cluster = firm)
  expect_equal(unname(found$p.values), python("describe_shape", "", "to_frame('pvalues').pvalue"))
  expect_equal(tidy(found)$estimate, python("describe_shape", "", "intervals.estimate"))
  expect_identical(found$turns$feature, "peak")
  expect_output(print(found), "It has a peak between")
  expect_named(as.data.frame(found), c("x", "estimate", "lower", "upper", "curve"))
  expect_identical(few(describe_shape, d$w, d$x)$intervals$feature, character())
})

test_that("a test for a U has Python's numbers", {
  result <- few(u_shape_test, y ~ x | age, d, weights = w, cluster = firm)
  expect_equal(result$p.value, python("u_shape_test", "", "pvalue"))
  expect_equal(result$turning_interval, python("u_shape_test", "", "turning_interval"))
  expect_false(few(u_shape_test, y ~ x, d, "u")$reject)
  b <- coef(lm(y ~ x + I(x^2) + age, d, weights = w))
  expect_equal(result$quadratic$turning_point, -b[[2]] / b[[3]] / 2)
  d$day <- as.Date("2020-01-01") + round(30 * d$x)
  expect_s3_class(tidy(few(u_shape_test, y ~ day, d))$turning_low, "Date")
  expect_error(quick(y ~ x, d, shape = "u-shaped"), "u_shape_test", class = "pyshape_input_error")
})

test_that("a fit predicts as Python does, and agrees with lm where the shape holds", {
  fit <- few(shape_fit, y ~ x | age, d, "concave", weights = w, cluster = firm)
  means <- predict(fit, d, controls = "means")
  expect_equal(means, python("shape_fit", ", shape='concave'", "predict(d.x)"))
  expect_equal(predict(fit, d$x, "slope"), python("shape_fit", ", shape='concave'", "slopes(d)"))
  d$y[3] <- NA
  fit <- few(shape_fit, y ~ x | age + region, d, "concave", degree = 2, knots = 0)
  free <- lm(y ~ x + I(x^2) + age + region, d)
  expect_equal(fitted(fit), unname(fitted(free)))
  expect_equal(unname(coef(fit)), unname(coef(free)[-(1:3)]))
  expect_error(predict(fit, 11), "does not extrapolate")
  expect_identical(is.na(predict(fit, c(5, 11, NA), outside = "na")), c(FALSE, TRUE, TRUE))
  expect_equal(predict(fit, 11, outside = "nearest"), predict(fit, max(d$x)))
})

test_that("new data go through the formula, unless a regressor depends on other rows", {
  fit <- few(shape_fit, y ~ sqrt(x) + z, d, c(z = "increasing"), degree = c(2, 1), knots = 1)
  expect_equal(predict(fit, d[1:3, ]), fitted(fit)[1:3])
  edge <- cbind(2, max(d$z) - c(1e-6, 0))
  step <- diff(predict(fit, edge)) / 1e-6
  expect_equal(predict(fit, edge, "slope")[[2, "z"]], step, tolerance = 1e-5)
  centred <- few(shape_fit, y ~ I(x - mean(x)), d, "concave")
  expect_error(predict(centred, d[1:3, ]), "row by row")
  d$grade <- cut(d$x, 4, letters[1:4], ordered_result = TRUE)
  fit <- few(shape_fit, y ~ grade, d, "unimodal")
  expect_equal(predict(fit, data.frame(grade = "b")), mean(d$y[d$grade == "b"]))
  expect_error(predict(fit, "e"), "no level 'e'")
  shares <- few(shape_fit, cbind(firm %% 3, 2) ~ x, d, "increasing")
  expect_equal(fitted(shares), predict(shares, d))
})

test_that("fixed effects, counts, time and two-way clusters reach the engine", {
  d <- transform(d, n = firm %% 3, period = seq_along(x), town = seq_along(x) %% 50)
  calls <- list(describe_shape = NULL, u_shape_test = "either", shape_fit = "concave")
  for (name in names(calls)) {
    agrees <- function(formula, options, in_python) {
      arguments <- c(list(formula, d), shape = calls[[name]], options, n_boot = 99, seed = 1)
      shape <- if (length(calls[[name]])) sprintf("shape='%s', ", calls[[name]]) else ""
      code <- "pyshape.%s('y', 'x', %sdata=d, %s, n_boot=99, rng=1).band[0]"
      expected <- from_python(sprintf(code, name, shape, in_python), d)
      expect_equal(do.call(name, arguments)$lower, expected)
    }
    agrees(y ~ x | 1 | town, list(counts = ~n), "fixed_effects='town', counts='n'")
    agrees(y ~ x, list(time = ~period), "time='period'")
    agrees(y ~ x, list(cluster = ~ firm + town), "cluster=['firm', 'town']")
  }
})

test_that("the further nulls are read", {
  expect_false(quick(y ~ x, d, shape = "unimodal")$reject)
  expect_true(quick(y ~ x, d, shape = "monotone")$reject)
  expect_identical(quick(y ~ x + z, d, shape = c(x = "concave"))$shape, "concave in x")
})

stored <- readRDS(test_path("findings-1.rds"))

test_that("stored results print, plot and predict", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (result in stored) {
    expect_output(print(summary(result)), "Settings")
    expect_identical(plot(result), result)
    expect_s3_class(tidy(result), "data.frame")
    expect_identical(nrow(as.data.frame(result)), length(result$estimate))
  }
  expect_equal(predict(stored$fit, stored$fit$grid), stored$fit$estimate)
})

test_that("autoplot draws what plot does", {
  skip_if_not_installed("ggplot2", "3.4.0")
  test <- quick(y ~ x, d)
  dashed <- ggplot2::layer_data(ggplot2::autoplot(test), 4)
  expect_equal(dashed$y, test$nearest)
  expect_false(isTRUE(all.equal(test$nearest, test$restricted)))
  maps <- quick(y ~ x + z, d, shape = c(z = "increasing"))
  gap <- ggplot2::layer_data(ggplot2::autoplot(maps, "gap"), 2)
  expect_identical(nrow(gap), sum(maps$data_shares > 0))
  old <- readRDS(test_path("result-1.rds"))
  plots <- c(lapply(c(stored, list(old)), ggplot2::autoplot), list(ggplot2::autoplot(test, "boot")))
  for (drawn in plots) {
    expect_s3_class(ggplot2::ggplot_build(drawn)$data[[1]], "data.frame")
  }
})

test_that("a fit keeps the constants of its formula as they were", {
  k <- 1
  fit <- shape_fit(dist ~ log(speed + k), datasets::cars, "linear", n_boot = 19, seed = 1)
  k <- 5
  expect_equal(predict(fit, datasets::cars[20, ]), unname(fitted(fit)[20]))
})
