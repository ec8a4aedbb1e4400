# Cones as linear inequalities, and every distance and operator as its defining programme.

trapezoid_weights <- function(grid) {
  axes <- lapply(grid, function(z) (c(diff(z), 0) + c(0, diff(z))) / (2 * diff(range(z))))
  as.vector(Reduce(kronecker, axes))
}

grid_norm <- function(values, grid, p) {
  if (is.infinite(p)) max(abs(values)) else sum(trapezoid_weights(grid) * abs(values)^p)^(1 / p)
}

# One difference along each of `axes`.
difference_rows <- function(grid, axes) {
  Reduce(kronecker, lapply(seq_along(grid), function(j) {
    same <- diag(length(grid[[j]]))
    if (j %in% axes) diff(same) else same
  }))
}

# On a line, slopes increase. Otherwise, no point lies above a simplex of points around it.
convexity_rows <- function(grid) {
  points <- grid_points(grid)
  count <- nrow(points)
  if (length(grid) == 1) {
    return(diff(diff(diag(count)) / diff(grid[[1]])))
  }
  lifted <- rbind(1, t(scale(points)))
  rows <- list()
  for (corners in combn(count, length(grid) + 1, simplify = FALSE)) {
    if (abs(det(lifted[, corners])) < 1e-9) next
    shares <- solve(lifted[, corners], lifted)
    inside <- setdiff(which(colSums(shares < -1e-12) == 0), corners)
    # A simplex that holds further points only repeats what smaller ones say.
    if (length(inside) != 1) next
    row <- numeric(count)
    row[corners] <- ifelse(shares[, inside] < 1e-12, 0, shares[, inside])
    row[inside] <- -1
    rows[[length(rows) + 1]] <- row
  }
  rows <- do.call(rbind, rows)
  rows[!duplicated(rows != 0), , drop = FALSE]
}

# The matrix A of the cone {h : A h >= 0}, with a user's `extra` rows.
cone_rows <- function(shape, grid, extra = NULL) {
  signs <- read_shape(shape, length(grid))
  rows <- extra
  for (j in which(signs$directions != 0)) {
    rows <- rbind(rows, signs$directions[j] * difference_rows(grid, j))
  }
  if (signs$curvature != 0) rows <- rbind(rows, signs$curvature * convexity_rows(grid))
  if (signs$modularity != 0) {
    for (pair in combn(length(grid), 2, simplify = FALSE)) {
      rows <- rbind(rows, signs$modularity * difference_rows(grid, pair))
    }
  }
  if (signs$nonnegative) rows <- rbind(rows, diag(prod(lengths(grid))))
  rows
}

# lpSolve takes every variable to be non-negative.
minimum <- function(objective, matrix, direction, bound) {
  solved <- lpSolve::lp("min", objective, matrix, rep_len(direction, nrow(matrix)), bound)
  stopifnot(solved$status == 0)
  solved$objval
}

projection <- function(values, cone, grid) {
  weights <- trapezoid_weights(grid)
  quadprog::solve.QP(diag(weights), weights * values, t(cone), numeric(nrow(cone)))$solution
}

# The nearest member is values + up - down, with up and down non-negative.
cone_distance <- function(values, cone, grid, p) {
  count <- length(values)
  shortfall <- -drop(cone %*% values)
  if (p == 1) {
    return(minimum(rep(trapezoid_weights(grid), 2), cbind(cone, -cone), ">=", shortfall))
  }
  if (p == 2) {
    return(grid_norm(values - projection(values, cone, grid), grid, 2))
  }
  stopifnot(is.infinite(p))
  # The last variable bounds up + down at every point.
  constraints <- rbind(cbind(cone, -cone, 0), cbind(-diag(count), -diag(count), 1))
  minimum(c(numeric(2 * count), 1), constraints, ">=", c(shortfall, numeric(count)))
}

# At each point, the lowest average of values over mixtures of points with that mean.
convex_minorant <- function(values, grid) {
  lifted <- rbind(1, t(grid_points(grid)))
  apply(lifted, 2, function(point) minimum(values, lifted, "=", point))
}

concave_majorant <- function(values, grid) {
  -convex_minorant(-values, grid)
}

# gcmlcm returns only the corners.
fdrtool_hull <- function(values, z, type) {
  hull <- fdrtool::gcmlcm(z, values, type = type)
  approx(hull$x.knots, hull$y.knots, xout = z)$y
}

permutations <- function(items) {
  if (length(items) == 1) {
    return(list(items))
  }
  do.call(c, lapply(seq_along(items), function(i) {
    lapply(permutations(items[-i]), function(rest) c(items[i], rest))
  }))
}

rearrangement <- function(values, shape, grid) {
  directions <- read_shape(shape, length(grid))$directions
  points <- grid_points(grid)
  sort_along <- function(h, j) {
    line <- apply(points[, -j, drop = FALSE], 1, paste, collapse = " ")
    ave(h, line, FUN = function(part) sort(part, decreasing = directions[j] < 0))
  }
  orders <- permutations(which(directions != 0))
  rowMeans(sapply(orders, function(axes) Reduce(sort_along, axes, values)))
}
