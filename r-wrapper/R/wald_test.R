#' Test the shape of your own estimate
#'
#' The test of [shape_test()], on values that you estimated at the points of a grid.
#'
#' @inheritParams shape_test
#' @param estimate A vector, or an array with a dimension per axis of the grid. For `"slutsky"`
#'   it has two more, at the end, which hold the matrix at each point.
#' @param shape As in [shape_test()], or `"slutsky"`: symmetric and negative semidefinite.
#' @param grid The increasing points: a vector, or a list of up to three, which may be named.
#' @param nobs The size of the sample behind the estimate.
#' @param deviations One row per bootstrap draw: that draw's estimate minus `estimate`.
#' @param cov Instead of `deviations`, the covariance matrix of `as.vector(estimate)`. It may be
#'   singular.
#' @param rate The rate of convergence; by default `sqrt(nobs)`.
#' @param c The factor in the rule for kappa; by default `1 / log(nobs)`.
#' @param ... Must be empty.
#' @return A [pyshape_test].
#' @examplesIf engine_available()
#' fit <- lm(len ~ 0 + factor(dose), ToothGrowth)
#' wald_test(coef(fit), "increasing+convex", grid = c(0.5, 1, 2), cov = vcov(fit), nobs = 60)
#' @export
wald_test <- function(estimate, shape, ..., grid, nobs, deviations = NULL, cov = NULL, rate = NULL,
                      c = NULL, norm = "auto", functional = "auto", standardize = TRUE,
                      gamma = NULL, n_boot = 1999, alpha = 0.05, seed = NULL) {
  refuse_model(if (!missing(estimate)) estimate)
  arguments <- own_arguments()
  check_against_grid(estimate, if (is.list(grid)) grid else list(grid))
  for (labels in list(rownames(cov), colnames(cov), colnames(deviations))) {
    if (setequal(labels, names(estimate)) && !identical(labels, names(estimate))) {
      fail("`estimate` and its `cov` or `deviations` order their names differently. Align them.")
    }
  }
  result <- new_test(call_engine("wald_test", arguments))
  with_origin(result, default_origin("wald_test", environment()))
}

# Names on an estimate must not show that it is laid out otherwise than the grid.
check_against_grid <- function(estimate, axes) {
  labels <- if (is.null(dim(estimate))) list(names(estimate)) else dimnames(estimate)
  named <- names(labels)[seq_along(axes)]
  if (any(match(named, names(axes), incomparables = "") != seq_along(named), na.rm = TRUE)) {
    fail(
      "`estimate` has the axes ", toString(named), ", but `grid` has ", toString(names(axes)),
      ". Put them in one order, as with aperm()."
    )
  }
  for (j in seq_len(min(length(axes), length(labels)))) {
    if (is_shuffled(labels[[j]], axes[[j]])) {
      fail(
        "The names of `estimate` (", toString(labels[[j]], width = 60), ") give the points of ",
        "`grid` in another order. Sort it, or unname() it if the names mean something else."
      )
    }
  }
}

# Names such as "factor(dose)0.5" end in their point.
is_shuffled <- function(labels, points) {
  if (!is.numeric(points) || length(labels) != length(points)) {
    return(FALSE)
  }
  ends <- sub("^.*?(-?[0-9]*[.]?[0-9]+(e[-+][0-9]+)?)$", "\\1", labels, perl = TRUE)
  numbers <- suppressWarnings(as.double(ends))
  !anyNA(numbers) && is.unsorted(numbers) && isTRUE(all.equal(sort(numbers), as.double(points)))
}
