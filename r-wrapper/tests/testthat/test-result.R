d <- example_data()

test_that("a result is an htest with one-row summaries", {
  result <- quick(y ~ x, d)
  expect_s3_class(result, "htest")
  expect_output(print(summary(result)), "seed=1")
  expect_identical(tidy(result)$p.value, result$p.value)
  expect_identical(glance(result)$nobs, 400L)
  expect_identical(as.data.frame(result)$estimate, result$estimate)
})

test_that("saved results print and plot without Python", {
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
  saveRDS(results, path <- tempfile())
  output <- in_fresh_r(c(
    "library(pyshape); pdf(NULL)",
    sprintf("results <- readRDS(%s)", deparse(path)),
    "for (r in results) { print(summary(r)); plot(r); plot(r, 'bootstrap') }",
    "cat('reticulate loaded:', isNamespaceLoaded('reticulate'))"
  ))
  expect_match(output, "falls somewhere")
  expect_match(output, "reticulate loaded: FALSE")
})

test_that("format 1 still opens", {
  result <- readRDS(test_path("result-1.rds"))
  expect_output(print(summary(result)), "Inequalities kept")
  expect_identical(glance(result)$nobs, 235L)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(result), result)
})
