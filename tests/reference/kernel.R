# The local linear estimator, with its residuals and controls from a pilot spline.

# The regression of y on `basis` and the controls, as matrices that act on any outcome.
linear_fit <- function(y, basis, controls = NULL, weights = NULL, cluster = NULL, hc = 3) {
  n <- length(y)
  if (is.null(weights)) weights <- rep(1, n)
  if (is.null(cluster)) cluster <- seq_len(n)
  centred <- centred_controls(controls, weights)
  design <- cbind(basis, centred)
  solver <- solve(crossprod(design, weights * design), t(weights * design))
  errors <- drop(y - design %*% solver %*% y)

  units <- split(seq_len(n), cluster)
  if (hc == 1) {
    errors <- errors * sqrt(length(units) / (length(units) - 1) * (n - 1) / (n - ncol(design)))
  }
  if (hc > 1) {
    root <- sqrt(weights)
    hat <- (root * design) %*% sweep(solver, 2, root, "/")
    for (rows in units) {
      correction <- matrix_power(diag(length(rows)) - hat[rows, rows], (1 - hc) / 2)
      errors[rows] <- correction %*% (root[rows] * errors[rows]) / root[rows]
    }
  }
  own <- seq_len(ncol(basis))
  list(
    to_coefficients = solver[own, ],
    to_net = diag(n) - centred %*% solver[-own, , drop = FALSE],
    # One row for each row or cluster: what it adds to the error of `linear %*% y`.
    influence = function(linear) rowsum(t(linear) * errors, cluster)
  )
}

# The weight of each row (across) in the local line's height at each point (down).
local_linear_smoother <- function(x, points, bandwidth, weights) {
  t(apply(points, 1, function(point) {
    offsets <- sweep(x, 2, point)
    kernel <- weights * apply(dnorm(sweep(offsets, 2, bandwidth, "/")), 1, prod)
    coef(lm(diag(nrow(x)) ~ offsets, weights = kernel))[1, ]
  }))
}

automatic_bandwidth <- function(x) {
  n <- nrow(x)
  1.06 * apply(x, 2, sd) * sqrt((n - 1) / n) * n^(-1 / (ncol(x) + 3))
}

# `knots` is the pilot's count. `...` goes to linear_fit: controls, cluster and hc.
kernel_estimate <- function(y, x, grid, knots, multipliers, bandwidth = NULL, weights = NULL, ...) {
  x <- as.matrix(x)
  if (is.null(weights)) weights <- rep(1, length(y))
  if (is.null(bandwidth)) bandwidth <- automatic_bandwidth(x)
  pilot <- linear_fit(y, tensor_basis(x, knots, default_degree(x)), weights = weights, ...)
  linear <- local_linear_smoother(x, grid_points(grid), bandwidth, weights) %*% pilot$to_net
  list(
    estimate = drop(linear %*% y),
    deviations = multipliers %*% pilot$influence(linear),
    bandwidth = bandwidth,
    rate = sqrt(length(y) * prod(bandwidth / apply(x, 2, function(z) diff(range(z)))))
  )
}

# The lower curve and then the upper.
uniform_band <- function(estimate, deviations, alpha, df = Inf) {
  errors <- sqrt(colMeans(deviations^2))
  z <- draw_quantile(largest_over(abs(sweep(deviations, 2, errors, "/"))), 1 - alpha)
  reach <- errors * qt(pnorm(z), df)
  c(estimate - reach, estimate + reach)
}

# `...` goes to kernel_estimate.
kernel_test <- function(y, x, shape, grid, norm = Inf, alpha = 0.05, ...) {
  fit <- kernel_estimate(y, x, grid, ...)
  test <- wald_test(fit$estimate, fit$deviations, fit$rate, length(y), shape, grid, norm,
    alpha = alpha
  )
  band <- uniform_band(fit$estimate, fit$deviations, alpha)
  c(test, list(bandwidth = fit$bandwidth, band = band))
}
