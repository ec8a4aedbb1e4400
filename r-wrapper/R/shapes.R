#' Shapes of your own
#'
#' `cone()` is the set of functions `h` on a grid with `matrix %*% as.vector(h) >= 0`; it can be
#' joined with named shapes in a list. `custom_shape()` takes your own functional and operator.
#'
#' @param matrix One row per inequality and one column per grid point.
#' @param functional A function of the values on the grid that returns a number: zero exactly when
#'   they have the shape. The test is valid only if it is convex, positively homogeneous and
#'   Lipschitz.
#' @param operator A function that returns values with the shape, and such values unchanged.
#' @param name What to call the shape in summaries.
#' @return An object to pass as `shape`.
#' @examplesIf engine_available()
#' first_is_largest <- cone(rbind(c(1, -1, 0), c(1, 0, -1)))
#' distance(c(1, 0, 2), first_is_largest)
#'
#' flat <- custom_shape(function(h) diff(range(h)), function(h) 0 * h + mean(h), "constant")
#' wald_test(0:2, flat, grid = 1:3, cov = diag(3) / 100, nobs = 100, n_boot = 199)
#' @export
cone <- function(matrix, name = "in the given cone") {
  matrix <- if (is.null(dim(matrix))) rbind(matrix) else as.matrix(matrix)
  structure(list(matrix = matrix, name = name), class = c("pyshape_cone", "pyshape_shape"))
}

#' @rdname cone
#' @export
custom_shape <- function(functional, operator, name = "of the given shape") {
  if (!is.function(functional) || !is.function(operator)) {
    fail("`functional` and `operator` must both be functions.")
  }
  shape <- list(functional = functional, operator = operator, name = name)
  structure(shape, class = "pyshape_shape")
}
