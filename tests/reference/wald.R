# Fang's (2021) test on a series fit.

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

# `...` goes to series_fit: controls, weights, cluster and hc.
shape_test <- function(y, x, shape, grid, knots, multipliers, degree = default_degree(x),
                       norm = Inf, functional = "auto", standardize = TRUE,
                       gamma = 0.01 / log(length(y)), alpha = 0.05, ...) {
  x <- as.matrix(x)
  n <- length(y)
  fit <- series_fit(y, x, knots, degree, ...)
  basis <- tensor_basis(x, knots, degree, grid_points(grid))
  estimate <- drop(basis %*% fit$coefficients)
  rate <- sqrt(n / ncol(basis))
  noise <- rate * multipliers %*% fit$influence %*% t(basis)

  signs <- read_shape(shape, ncol(x))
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
