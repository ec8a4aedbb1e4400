refused <- function(code, message) {
  expect_error(code, message, class = "pyshape_input_error")
}

doubted <- function(code, message) {
  expect_warning(result <- code, message, class = "pyshape_warning")
  invisible(result)
}

quick_table <- function(...) {
  shape_table(..., shapes = "increasing", n_boot = 19, seed = 1)
}

# With no knots the spline is a cubic, so lm() fits the same curve, up to a constant.
expect_as_lm <- function(result, fit, x = "x") {
  slopes <- coef(fit)[grep(paste0("^poly\\(", x), names(coef(fit)))]
  curve <- drop(poly(result$grid, 3, raw = TRUE) %*% slopes)
  expect_equal(diff(result$estimate), diff(curve), tolerance = 1e-6)
  expect_equal(result$nobs, nobs(fit))
}
