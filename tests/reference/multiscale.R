# The multiscale test, for a regressor with no ties or with at most 32 values.

# Each row's cell, numbered from the left. The ends of the region are ends of cells.
cut_into_cells <- function(x, region) {
  if (length(unique(x)) <= 32) {
    return(match(x, sort(unique(x))))
  }
  stopifnot(!anyDuplicated(x))
  stretch <- (x >= region[1]) + (x > region[2])
  within <- ave(x, stretch, FUN = function(z) {
    count <- min(max(length(z) %/% 10, 4), 32)
    findInterval(rank(z) - 1, (length(z) * seq_len(count - 1)) %/% count)
  })
  as.integer(interaction(within, stretch, drop = TRUE))
}

# By how much a window's standard error is widened. `shares` has one row for each row or cluster
# and one column for each of the window's cells: its share of that cell's weight. `errors` are the
# cell means' standard errors, and `left` is 1 - k / n, with n counted in equal units.
variance_guard <- function(contrast, handicap, errors, shares, masses, left, hc) {
  precision <- 1 / colSums(shares^2)
  parts <- (contrast * errors)^2
  df <- min(sum(parts)^2 / sum(parts^2 / precision), sum(masses)^2 / sum((shares %*% masses)^2))
  near_critical <- 2 * handicap
  student <- qt(pnorm(near_critical), left * df) / near_critical
  one_variance <- weighted.mean(errors^2 * precision, precision)
  pooled <- sqrt(one_variance * sum(contrast^2 / precision) / sum(contrast^2 * errors^2))
  max(student, pooled) * if (hc == 3) sqrt(left) else 1
}

# Jarque and Bera's test, at 0.1%.
looks_normal <- function(residuals) {
  z <- residuals / sqrt(mean(residuals^2))
  length(z) / 6 * (mean(z^3)^2 + (mean(z^4) - 3)^2 / 4) < qchisq(0.999, 2)
}

# For each cell, the weighted error of the row or cluster that it may lack. `totals` has the
# weighted residuals of each row or cluster (rows) in each cell (columns).
unseen_errors <- function(totals, sizes) {
  middles <- cumsum(sizes) - sizes / 2
  vapply(seq_along(sizes), function(cell) {
    away <- abs(middles - middles[cell])
    held <- vapply(away, function(reach) sum(sizes[away > 0 & away <= reach]), numeric(1))
    near <- totals[, away <= min(away[held >= max(sum(sizes) / 4, 60)], Inf)]
    excess <- function(side) {
      max(max(side * near) - max(side * totals[, cell], -2 * side * near, 0), 0)
    }
    excess(1) - excess(-1)
  }, numeric(1))
}

cell_band <- function(cells, deviations, alpha) {
  units <- 1 / colSums(cells$shares^2)
  if (cells$is_normal) {
    return(uniform_band(cells$means, deviations, alpha, units))
  }
  errors <- sqrt(colMeans(deviations^2))
  z <- draw_quantile(largest_over(abs(sweep(deviations, 2, errors, "/"))), 1 - alpha)
  with_neighbours <- function(values) values + c(0, head(values, -1)) + c(values[-1], 0)
  pooled <- with_neighbours(colSums(cells$influence^2) * units^2) / with_neighbours(units) / units
  critical <- qt(pnorm(z), if (cells$is_clustered) units else with_neighbours(units))
  reach <- function(side) {
    critical * sqrt(pmax(errors^2, pooled) + (2 * pmax(side * cells$unseen, 0))^2)
  }
  c(cells$means - reach(-1), cells$means + reach(1))
}

# The tested cells: their ranges, centres, weights and means, and the means' influences.
cell_means <- function(y, x, region, controls, weights, cluster, hc) {
  cell <- cut_into_cells(x, region)
  inside <- outer(cell, seq_len(max(cell)), "==") * 1
  distinct <- function(values) tapply(values, cell, function(z) length(unique(z)))
  stopifnot(distinct(cluster) >= 5)
  masses <- colSums(weights * inside)
  centres <- colSums(weights * x * inside) / masses
  slopes <- (inside * outer(x, centres, "-"))[, distinct(x) >= 3 & distinct(cluster) >= 10]
  basis <- cbind(inside, slopes)
  fit <- linear_fit(y, basis, controls, weights, cluster, hc)

  shares <- sweep(rowsum(weights * inside, cluster), 2, masses, "/")
  residuals <- lm.wfit(cbind(basis, centred_controls(controls, weights)), y, weights)$residuals
  is_normal <- looks_normal(sqrt(weights) * residuals)
  unseen <- unseen_errors(rowsum(weights * residuals * inside, cluster), colSums(inside))
  tested <- which(centres >= region[1] & centres <= region[2])
  list(
    low = tapply(x, cell, min)[tested],
    high = tapply(x, cell, max)[tested],
    centres = centres[tested],
    masses = masses[tested],
    means = drop(fit$to_coefficients[tested, ] %*% y),
    influence = fit$influence(fit$to_coefficients[tested, ]),
    shares = shares[, tested],
    is_normal = is_normal,
    is_clustered = anyDuplicated(cluster) > 0,
    unseen = (unseen / masses)[tested] * !is_normal,
    left = max(1 - ncol(basis) / sum(1 / colSums(shares^2)), 0.5)
  )
}

# The derivative of a line or parabola through the means of one run of cells, its t ratio with the
# sign that the shape wants positive, and the draws of that ratio.
run_of_cells <- function(cells, run, order, sign, deviations, hc) {
  powers <- outer(cells$centres[run] - mean(cells$centres[run]), 0:order, "^")
  fit <- lm.wfit(powers, diag(length(run)), cells$masses[run])
  contrast <- factorial(order) * fit$coefficients[order + 1, ]
  handicap <- 1 + 0.35 * sqrt(2 * log(length(cells$means) / length(run)))
  scale <- sign / sqrt(sum((cells$influence[, run] %*% contrast)^2)) / handicap
  errors <- sqrt(colSums(cells$influence[, run]^2))
  guard <- variance_guard(
    contrast, handicap, errors, cells$shares[, run], cells$masses[run], cells$left, hc
  )
  derivative <- sum(contrast * cells$means[run])
  undone <- max(-sign(derivative) * contrast * cells$unseen[run], 0)
  guard <- sqrt(guard^2 + (2 * undone * scale * handicap)^2)
  list(
    derivative = derivative,
    ratio = scale * derivative / guard,
    noise = scale * drop(deviations[, run] %*% contrast)
  )
}

# Of the `failing` windows, those that hold no other of the same order.
shortest_windows <- function(windows, failing) {
  Filter(function(i) {
    held <- windows$first >= windows$first[i] & windows$last <= windows$last[i]
    sum(failing & held & windows$order == windows$order[i]) == 1
  }, which(failing))
}

multiscale_test <- function(y, x, shape, multipliers, controls = NULL, weights = rep(1, length(y)),
                            cluster = seq_along(y), region = c(-Inf, Inf), hc = 3,
                            gamma = 0.01 / log(length(y)), alpha = 0.05) {
  cells <- cell_means(y, drop(x), region, controls, weights, cluster, hc)
  deviations <- multipliers %*% cells$influence
  signs <- unlist(read_shape(shape, 1)[c("directions", "curvature")], use.names = FALSE)
  numbers <- seq_along(cells$means)
  windows <- expand.grid(last = numbers, first = numbers, order = which(signs != 0))
  windows <- windows[windows$last - windows$first >= windows$order, ]
  runs <- Map(
    function(first, last, order) {
      run_of_cells(cells, first:last, order, signs[order], deviations, hc)
    },
    windows$first, windows$last, windows$order
  )
  ratios <- sapply(runs, `[[`, "ratio")
  noise <- sapply(runs, `[[`, "noise")

  tau <- draw_quantile(largest_over(abs(noise)), 1 - gamma)
  kappa <- sqrt(mean(noise^2)) / log(length(y)) / tau
  worst <- function(values) pmax(largest_over(-values), 0)
  draws <- worst(sweep(noise, 2, kappa * pmax(ratios, 0), "+"))
  named <- shortest_windows(windows, -ratios > decide(0, worst(noise), alpha)$critical_value)
  c(
    decide(max(-ratios, 0), draws, alpha),
    list(
      kappa = kappa,
      grid = cells$centres,
      estimate = cells$means,
      band = cell_band(cells, deviations, alpha),
      intervals = list(
        low = cells$low[windows$first[named]],
        high = cells$high[windows$last[named]],
        estimate = vapply(runs[named], `[[`, numeric(1), "derivative"),
        statistic = -ratios[named]
      )
    )
  )
}
