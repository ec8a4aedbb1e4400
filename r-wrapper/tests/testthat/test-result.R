d <- example_data()

test_that("a result is an htest with one-row summaries", {
  needs_engine()
  result <- quick(y ~ x, d)
  expect_s3_class(result, "htest")
  expect_output(print(summary(result)), "seed=1")
  expect_identical(tidy(result)$p.value, result$p.value)
  expect_identical(glance(result)$nobs, 400L)
  expect_identical(as.data.frame(result)$estimate, result$estimate)
})

test_that("saved results print and plot without Python", {
  needs_engine()
  d$day <- as.Date("2020-01-01") + 100 * d$x
  d$level <- cut(d$z, 4, ordered_result = TRUE)
  d$y <- d$y - d$x
  slutsky <- function(grid) {
    size <- c(lengths(grid), 2, 2)
    wald_test(array(1, size), "slutsky", grid = grid, cov = diag(prod(size)), nobs = 9, n_boot = 19)
  }
  results <- list(
    quick(y ~ day, d), quick(y ~ level, d), quick(y ~ x + level, d), quick(y ~ x + z + age, d),
    quick(y ~ x, d, shape = "decreasing"), clr_test(y ~ x, d, "increasing"),
    chetverikov_test(y ~ x, d, "increasing"), multiscale_test(y ~ x, d, "increasing"),
    multiscale_test(y ~ x, d, "decreasing"), slutsky(list(1:3)), slutsky(list(1:3, 1:2))
  )
  others <- list(describe_shape(y ~ day, d), u_shape_test(y ~ x, d), shape_fit(y ~ x, d, "convex"))
  saveRDS(list(results, others, quick_table(y ~ x, d)), path <- tempfile())
  output <- in_fresh_r(c(
    "library(pyshape); pdf(NULL)",
    sprintf("saved <- readRDS(%s)", deparse(path)),
    "for (r in saved[[1]]) { print(summary(r)); plot(r); plot(r, 'bootstrap') }",
    "for (r in saved[[2]]) plot(r, scale = 'response')",
    "toLatex(saved[[3]])",
    "cat('Python started:', reticulate::py_available())"
  ))
  expect_match(output, "falls somewhere")
  expect_match(output, "toprule")
  expect_match(output, "Python started: FALSE")
})

test_that("format 1 still opens", {
  result <- readRDS(test_path("result-1.rds"))
  expect_output(print(summary(result)), "Inequalities kept")
  expect_identical(glance(result)$nobs, 235L)
  needs_engine()
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(result), result)
})

test_that("a result that kept no plots gets the same ones from the engine", {
  needs_engine()
  d$day <- as.POSIXct("2020-01-01", "America/New_York") + 5e6 * d$x
  d$level <- cut(d$z, 4, ordered_result = TRUE)
  d$won <- d$y > 1
  d$hill <- d$y - (d$x - 5)^2
  few <- function(fun, ...) fun(..., n_boot = 99, seed = 1)
  results <- list(
    quick(y ~ level | age, d), quick(y ~ age + z + day, d), quick(hill ~ day, d, shape = "linear"),
    quick(won ~ x, d, family = binomial), few(chetverikov_test, hill ~ x + z, d, "increasing"),
    few(describe_shape, hill ~ day, d), few(describe_shape, w ~ x, d),
    few(u_shape_test, hill ~ day, d), few(shape_fit, y ~ x + z, d, c(x = "increasing")),
    few(density_test, d$day, "convex"), few(shape_fit, y ~ x, d, "concave"),
    few(wald_test, array(1:12, c(3, 2, 2)), "slutsky", grid = 1:3, cov = diag(12), nobs = 9)
  )
  for (result in results) {
    stripped <- result
    stripped$plots <- NULL
    for (scale in names(result$plots)) {
      for (kind in names(result$plots[[scale]])) {
        expect_equal(described_plot(stripped, kind, scale), described_plot(result, kind, scale))
      }
    }
  }
})

test_that("a dated result of format 1 keeps its numbers, and gives a curve in dates", {
  result <- readRDS(test_path("dated-result-1.rds"))
  expect_output(print(summary(result)), "18372 +18619")
  expect_identical(as.data.frame(result)$day, .Date(result$grid))
  needs_engine()
  spans <- layer_of(result, "The shape fails in here")
  expect_equal(Map(c, spans$x, spans$right), result$headline_intervals)
})

test_that("a regressor may share its name with a column of the output", {
  needs_engine()
  d$lower <- d$x
  d$estimate <- d$z
  result <- clr_test(y ~ lower + estimate, d, "increasing", grid = 4, seed = 1)
  expected <- clr_test(y ~ x + z, d, "increasing", grid = 4, seed = 1)
  curve <- as.data.frame(result)
  expect_identical(unname(curve), unname(as.data.frame(expected)))
  expect_identical(curve$lower, as.vector(result$lower))
  expect_identical(curve$lower_x, rep(result$grid[[1]], 4))
  expect_named(result$kept, c("inequality", "lower", "estimate_x", "estimate", "std_error"))
  expect_identical(unname(result$kept[-1]), unname(expected$kept[-1]))
})

test_that("a curve of matrices has a row for each entry", {
  needs_engine()
  estimate <- array(-(1:12), c(3, 2, 2))
  result <- wald_test(estimate, "slutsky", grid = list(p = 4:6), cov = diag(12), nobs = 99)
  curve <- as.data.frame(result)
  expect_equal(curve$estimate, estimate[cbind(curve$p - 3, curve$row, curve$column)])
  expect_equal(nrow(curve), 12)
})

test_that("a method says so when it has no use for an argument", {
  needs_engine()
  result <- quick(y ~ x, d, grid = 3)
  for (method in list(print, summary, tidy, glance)) {
    expect_warning(capture.output(method(result, conf.int = TRUE)), "conf.int")
  }
  expect_identical(rownames(as.data.frame(result, row.names = letters[1:3])), letters[1:3])
})

test_that("plots honour graphical parameters", {
  needs_engine()
  drawn <- function(...) {
    grDevices::pdf(path <- tempfile(), compress = FALSE, useKerning = FALSE)
    plot(...)
    grDevices::dev.off()
    grep("Date", readLines(path, warn = FALSE), value = TRUE, invert = TRUE, useBytes = TRUE)
  }
  has <- function(page, text) any(grepl(text, page, fixed = TRUE, useBytes = TRUE))
  d$wait <- as.difftime(10 * d$x, units = "mins")
  curve <- quick(y ~ wait, d)
  plain <- drawn(curve)
  expect_true(has(plain, "wait \\(mins\\)") && has(plain, "(80)"))
  expect_false(has(plain, "1.000 0.000 0.000 SCN"))
  expect_true(has(drawn(curve, col = "red"), "1.000 0.000 0.000 SCN"))
  expect_false(has(drawn(curve, xaxt = "n"), "(80)"))
  expect_true(has(drawn(curve, xlim = c(0, 200)), "(150)"))
  for (style in list(list(lty = 3), list(lwd = 5), list(pch = "+"), list(cex = 2))) {
    expect_false(identical(do.call(drawn, c(list(curve), style)), plain))
  }
  maps <- drawn(quick(y ~ x + z, d), main = "Mine")
  expect_true(has(maps, "(Mine)") && has(maps, "(Estimate minus") && !has(maps, "H0"))
})
