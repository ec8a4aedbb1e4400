# The B-spline regression, its covariance and its score bootstrap.

interior_knots <- function(x, count) {
  knots <- unique(quantile(x, seq_len(count) / (count + 1), type = 7, names = FALSE))
  knots[knots > min(x) & knots < max(x)]
}

bs_basis <- function(x, count, degree, points = x) {
  basis <- splines::bs(
    points,
    knots = interior_knots(x, count), degree = degree, intercept = TRUE, Boundary.knots = range(x)
  )
  matrix(basis, nrow = length(points))
}

spline_derivative <- function(x, count, degree, points, order) {
  knots <- c(rep(min(x), degree + 1), interior_knots(x, count), rep(max(x), degree + 1))
  if (order == degree) {
    # splineDesign gives zero at the upper boundary, but this derivative is constant on each piece.
    points[points == max(x)] <- (max(knots[knots < max(x)]) + max(x)) / 2
  }
  splines::splineDesign(knots, points, ord = degree + 1, derivs = rep(order, length(points)))
}

# The tensor-product basis, or a partial derivative of it, at each row of `points`.
tensor_basis <- function(x, knots, degree, points = x, orders = 0) {
  d <- ncol(x)
  knots <- rep_len(knots, d)
  degree <- rep_len(degree, d)
  orders <- rep_len(orders, d)
  margins <- lapply(seq_len(d), function(j) {
    spline_derivative(x[, j], knots[j], degree[j], points[, j], orders[j])
  })
  rows <- lapply(seq_len(nrow(points)), function(i) {
    as.vector(Reduce(kronecker, lapply(margins, function(margin) margin[i, ])))
  })
  do.call(rbind, rows)
}

default_degree <- function(x) {
  if (NCOL(x) == 1) 3 else 2
}

# `controls` is a list of columns; text becomes dummies.
centred_controls <- function(controls, weights) {
  if (is.null(controls)) {
    return(matrix(0, length(weights), 0))
  }
  columns <- model.matrix(~., as.data.frame(controls))[, -1, drop = FALSE]
  sweep(columns, 2, apply(columns, 2, weighted.mean, w = weights))
}

# Zero eigenvalues, from a fixed effect that lies within one cluster, stay zero.
matrix_power <- function(symmetric, power) {
  parts <- eigen(symmetric, symmetric = TRUE)
  values <- ifelse(parts$values > 1e-9, parts$values^power, 0)
  parts$vectors %*% (values * t(parts$vectors))
}

# Row g of `influence` is the spline's part of (X'X)^-1 X_g' e_g, for the row or cluster g.
series_fit <- function(y, x, knots, degree = default_degree(x), controls = NULL, weights = NULL,
                       cluster = NULL, hc = 3) {
  n <- length(y)
  if (is.null(weights)) weights <- rep(1, n)
  if (is.null(cluster)) cluster <- seq_len(n)
  basis <- tensor_basis(as.matrix(x), knots, degree)
  centred <- centred_controls(controls, weights)
  design <- cbind(basis, centred)
  model <- lm(y ~ 0 + design, weights = weights)

  rooted <- sqrt(weights) * design
  errors <- sqrt(weights) * residuals(model)
  bread <- solve(crossprod(rooted))
  units <- split(seq_len(n), cluster)
  influence <- t(sapply(units, function(rows) {
    block <- rooted[rows, , drop = FALSE]
    rest <- diag(length(rows)) - block %*% bread %*% t(block)
    correction <- switch(hc + 1,
      diag(length(rows)),
      diag(length(rows)) * sqrt(length(units) / (length(units) - 1) * (n - 1) / (n - ncol(design))),
      matrix_power(rest, -1 / 2),
      matrix_power(rest, -1)
    )
    bread %*% t(block) %*% correction %*% errors[rows]
  }))

  spline <- seq_len(ncol(basis))
  list(
    coefficients = unname(coef(model)[spline]),
    influence = unname(influence[, spline]),
    model = model,
    centred = centred
  )
}

# The same fit from bs, lm and sandwich alone.
sandwich_fit <- function(y, x, knots, degree = default_degree(x), controls = NULL, weights = NULL,
                         cluster = NULL, hc = 3) {
  x <- as.matrix(x)
  if (is.null(weights)) weights <- rep(1, length(y))
  knots <- rep_len(knots, ncol(x))
  # In an interaction the first term varies fastest, so the regressors go in backwards.
  margins <- lapply(rev(seq_len(ncol(x))), function(j) bs_basis(x[, j], knots[j], degree))
  basis <- Reduce(function(fast, slow) model.matrix(~ 0 + fast:slow), margins)
  design <- cbind(basis, centred_controls(controls, weights))
  model <- lm(y ~ 0 + design, weights = weights)
  type <- paste0("HC", hc)

  covariance <- if (is.null(cluster)) {
    sandwich::vcovHC(model, type = type)
  } else if (hc < 2) {
    sandwich::vcovCL(model, cluster = cluster, type = type, cadjust = hc == 1)
  } else {
    # With lm's weights, vcovCL's correction is not the one that leaves a cluster out.
    # Here cadjust cancels the factor (G - 1) / G that these two types carry.
    rooted <- lm(I(sqrt(weights) * y) ~ 0 + I(sqrt(weights) * design))
    sandwich::vcovCL(rooted, cluster = cluster, type = type, cadjust = TRUE)
  }
  spline <- seq_len(ncol(basis))
  list(coefficients = unname(coef(model)[spline]), covariance = unname(covariance[spline, spline]))
}
