# The test of Chernozhukov, Lee and Rosen (2013) on a series fit.

# One row per inequality; the shape says that rows %*% coefficients >= 0.
derivative_rows <- function(x, shape, grid, knots, degree, directions) {
  d <- ncol(x)
  signs <- read_shape(shape, d)
  partial <- function(...) tensor_basis(x, knots, degree, grid_points(grid), tabulate(c(...), d))
  rows <- NULL
  for (j in which(signs$directions != 0)) rows <- rbind(rows, signs$directions[j] * partial(j))
  if (signs$curvature == 0) {
    return(rows)
  }
  for (j in seq_len(d)) rows <- rbind(rows, signs$curvature * partial(j, j))
  if (d > 1 && directions == "fan") {
    stopifnot(d == 2)
    for (angle in c(1, 2, 3, 5, 6, 7) * pi / 8) {
      u <- c(cos(angle), sin(angle)) * sapply(grid, function(z) diff(range(z)))
      along <- u[1]^2 * partial(1, 1) + 2 * u[1] * u[2] * partial(1, 2) + u[2]^2 * partial(2, 2)
      rows <- rbind(rows, signs$curvature * along)
    }
  }
  rows
}

# `...` goes to series_fit: controls, weights, cluster and hc.
clr_test <- function(y, x, shape, grid, knots, multipliers, degree = default_degree(x),
                     directions = "fan", alpha = 0.05, ...) {
  x <- as.matrix(x)
  fit <- series_fit(y, x, knots, degree, ...)
  rows <- derivative_rows(x, shape, grid, knots, degree, directions)
  m <- drop(rows %*% fit$coefficients)
  s <- sqrt(rowSums((rows %*% crossprod(fit$influence)) * rows))
  z <- sweep(multipliers %*% fit$influence %*% t(rows), 2, s, "/")

  k0 <- draw_quantile(largest_over(z), 1 - 0.1 / log(length(y)))
  kept <- m <= min(m + k0 * s) + 2 * k0 * s
  c(
    decide(max(-m / s), largest_over(z, kept), alpha),
    list(kept = kept, estimate = m, std_error = s, points = grid_points(grid))
  )
}
