# Chetverikov's (2019) test of monotonicity, as sums over pairs of rows.

epanechnikov <- function(t) {
  0.75 * pmax(1 - t^2, 0)
}

# As shares of each regressor's range.
bandwidths <- function(n, d) {
  h <- 0.5 / 2^(0:30)
  h[h >= 0.4 * 0.5 * (log(n) / n)^(1 / (d + 2))]
}

# Half the squared difference of each two neighbours in x, averaged over the orders of tied rows.
half_squared_steps <- function(y, x) {
  sorted <- sort(x)
  sapply(seq_len(length(x) - 1), function(i) {
    left <- which(x == sorted[i])
    right <- which(x == sorted[i + 1])
    mean(outer(y[left], y[right], "-")[outer(left, right, "!=")]^2) / 2
  })
}

rice_variances <- function(y, x, local) {
  n <- length(y)
  steps <- half_squared_steps(y, x)
  if (!local) {
    return(rep(sum(steps) / (n - 1), n))
  }
  m <- floor(sqrt(n))
  by_position <- sapply(seq_len(n), function(i) mean(steps[max(i - m, 1):(min(i + m, n) - 1)]))
  sapply(x, function(value) mean(by_position[sort(x) == value]))
}

# The window's t ratio and its draws, or NULL if it compares no pair.
window_ratios <- function(y, tested, kernel, sigma, noise) {
  inside <- which(kernel > 0)
  pairs <- outer(tested[inside], tested[inside], function(xi, xj) sign(xj - xi)) *
    outer(kernel[inside], kernel[inside])
  a <- rowSums(pairs)
  if (all(a == 0)) {
    return(NULL)
  }
  total <- sum(outer(y[inside], y[inside], "-") * pairs) / 2
  c(total, noise[, inside, drop = FALSE] %*% a) / sqrt(sum(a^2 * sigma[inside]^2))
}

# One entry for each tested regressor, bandwidth and centre, in that order.
every_window <- function(y, x, directions, sigma, noise) {
  spans <- apply(x, 2, function(column) diff(range(column)))
  points <- unique(x)
  windows <- list()
  for (j in which(directions != 0)) {
    centres <- points[order(points[, j], points[, ncol(x) + 1 - j]), , drop = FALSE]
    for (h in bandwidths(nrow(x), ncol(x))) {
      for (i in seq_len(nrow(centres))) {
        kernel <- 1
        for (l in seq_len(ncol(x))) {
          kernel <- kernel * epanechnikov((x[, l] - centres[i, l]) / (h * spans[l]))
        }
        windows[[length(windows) + 1]] <- list(
          centre = centres[i, ],
          ratios = window_ratios(y, directions[j] * x[, j], kernel, sigma, noise)
        )
      }
    }
  }
  windows
}

select_windows <- function(ratios, draws, selection, gamma) {
  cutoff <- function(set) draw_quantile(largest_over(draws, set), 1 - gamma)
  everything <- rep(TRUE, length(ratios))
  if (selection == "plug-in") {
    return(everything)
  }
  worst <- seq_along(ratios) == which.max(ratios)
  overall <- cutoff(everything)
  kept <- ratios > -2 * overall | worst
  while (selection == "step-down") {
    fewer <- kept & (ratios > -overall - cutoff(kept) | worst)
    if (all(fewer == kept)) break
    kept <- fewer
  }
  kept
}

# `knots` is the count for the pilot spline, which gives the residuals and nets out the controls.
chetverikov_test <- function(y, x, shape, knots, multipliers, controls = NULL,
                             selection = "one-step", variance = "residual", gamma = 0.01,
                             alpha = 0.05) {
  x <- as.matrix(x)
  stopifnot(
    selection %in% c("plug-in", "one-step", "step-down"),
    ncol(x) == 1 || (ncol(x) == 2 && variance == "residual")
  )
  pilot <- series_fit(y, x, knots, controls = controls)
  net_of_controls <- function(outcomes) {
    if (is.null(controls)) {
      return(outcomes)
    }
    slopes <- as.matrix(qr.coef(pilot$model$qr, outcomes))
    outcomes - pilot$centred %*% slopes[-seq_along(pilot$coefficients), , drop = FALSE]
  }
  y <- drop(net_of_controls(y))
  sigma <- switch(variance,
    "residual" = abs(residuals(pilot$model) / (1 - hatvalues(pilot$model))),
    "rice-local" = sqrt(rice_variances(y, x[, 1], local = TRUE)),
    "rice-global" = sqrt(rice_variances(y, x[, 1], local = FALSE))
  )
  noise <- t(net_of_controls(sigma * t(multipliers)))

  windows <- every_window(y, x, read_shape(shape, ncol(x))$directions, sigma, noise)
  usable <- !sapply(windows, function(window) is.null(window$ratios))
  columns <- sapply(windows[usable], function(window) window$ratios)
  ratios <- columns[1, ]
  draws <- columns[-1, , drop = FALSE]
  kept <- select_windows(ratios, draws, selection, gamma)
  c(
    decide(max(ratios), largest_over(draws, kept), alpha),
    list(
      kept = replace(usable, usable, kept),
      usable = usable,
      centre = windows[usable][[which.max(ratios)]]$centre
    )
  )
}
