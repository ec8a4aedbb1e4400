# Fang's (2021) test, on any estimate and on a series fit.

hull <- function(values, curvature, grid) {
  if (curvature > 0) convex_minorant(values, grid) else concave_majorant(values, grid)
}

# The operator Gamma, where the shape has named ones.
impose <- function(values, shape, grid) {
  signs <- read_shape(shape, length(grid))
  if (any(signs$directions != 0)) values <- rearrangement(values, shape, grid)
  if (signs$curvature != 0) values <- hull(values, signs$curvature, grid)
  values
}

# `deviations` has one row per draw, and `n` is the size of the sample.
wald_test <- function(estimate, deviations, rate, n, shape, grid, norm = Inf, functional = "auto",
                      standardize = TRUE, gamma = 0.01 / log(n), alpha = 0.05) {
  noise <- rate * deviations
  signs <- read_shape(shape, length(grid))
  cone <- cone_rows(shape, grid)
  if (functional == "auto") {
    functional <- if (shape %in% c("convex", "concave")) "operator" else "distance"
  }
  phi <- switch(functional,
    operator = function(h) grid_norm(h - hull(h, signs$curvature, grid), grid, norm),
    distance = function(h) cone_distance(h, cone, grid, norm)
  )
  projects <- (functional == "distance" && norm == 2) || signs$modularity != 0 || signs$nonnegative
  restricted <- if (projects) projection(estimate, cone, grid) else impose(estimate, shape, grid)

  tau <- draw_quantile(apply(noise, 1, grid_norm, grid = grid, p = norm), 1 - gamma)
  s <- sqrt(mean(noise^2))
  kappa <- rate / log(n) * (if (standardize) s else 1) / tau
  draws <- apply(noise, 1, function(g) phi(g + kappa * restricted))
  c(
    decide(rate * phi(estimate), draws, alpha, tolerance = 1e-9 * s),
    list(kappa = kappa, estimate = estimate, restricted = restricted)
  )
}

# `...` goes to wald_test.
shape_test <- function(y, x, shape, grid, knots, multipliers, degree = default_degree(x),
                       controls = NULL, weights = NULL, cluster = NULL, hc = 3, ...) {
  x <- as.matrix(x)
  fit <- series_fit(y, x, knots, degree, controls, weights, cluster, hc)
  basis <- tensor_basis(x, knots, degree, grid_points(grid))
  deviations <- multipliers %*% fit$influence %*% t(basis)
  rate <- sqrt(length(y) / ncol(basis))
  wald_test(drop(basis %*% fit$coefficients), deviations, rate, length(y), shape, grid, ...)
}
