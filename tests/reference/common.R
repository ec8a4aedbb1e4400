# What the reference tests share. Source every R file in this folder, in any order.
#
# `x` has one column per regressor, `grid` is a list of axes, and `multipliers` has one row per
# draw. A function on a grid is a vector in which the last axis varies fastest.

grid_points <- function(grid) {
  unname(as.matrix(rev(expand.grid(rev(grid)))))
}

# "increasing+concave" holds for every regressor; "increasing,free+concave" gives one direction
# for each. Signs are 1, -1, or 0 for no restriction.
read_shape <- function(shape, d) {
  words <- strsplit(shape, "+", fixed = TRUE)[[1]]
  signs <- c(increasing = 1, decreasing = -1, free = 0)
  others <- c("convex", "concave", "supermodular", "submodular", "nonnegative")
  directions <- unlist(strsplit(setdiff(words, others), ",", fixed = TRUE))
  stopifnot(directions %in% names(signs), length(directions) %in% c(0, 1, d))
  list(
    directions = rep_len(if (length(directions) > 0) unname(signs[directions]) else 0, d),
    curvature = ("convex" %in% words) - ("concave" %in% words),
    modularity = ("supermodular" %in% words) - ("submodular" %in% words),
    nonnegative = "nonnegative" %in% words
  )
}

# Rounding first keeps a whole rank, such as 0.95 * 200, from being pushed up by one.
smallest <- function(values, rank) {
  sort(values)[ceiling(round(rank, 9))]
}

draw_quantile <- function(draws, q) {
  smallest(draws, q * length(draws))
}

decide <- function(statistic, draws, alpha, tolerance = 0) {
  list(
    statistic = statistic,
    draws = draws,
    critical_value = smallest(draws, (1 - alpha) * (length(draws) + 1)),
    pvalue = (1 + sum(draws >= statistic - tolerance)) / (length(draws) + 1)
  )
}

# `values` has one row per draw.
largest_over <- function(values, columns = TRUE) {
  apply(values[, columns, drop = FALSE], 1, max)
}
