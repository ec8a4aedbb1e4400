#' Impose a shape, or measure the distance to it
#'
#' `rearrange()` sorts along each axis, averaged over the orders of the axes. `gcm()` and `lcm()`
#' give the greatest convex minorant and the least concave majorant. `project()` gives the nearest
#' function with the shape in the L2 norm, and `distance()` how far that is in any of three norms.
#' Attaching the package masks [graphics::lcm()], a unit for layouts.
#'
#' @param values A vector, or an array with a dimension per axis of the grid, and one more in
#'   front for a batch.
#' @param shape As in [wald_test()]. The axes of an unnamed grid are `x1`, `x2` and `x3`.
#' @param grid The increasing points: a vector, or a list of up to three. Without it the points
#'   are evenly spaced and `values` is one function, so a batch needs a grid.
#' @param norm `"sup"`, 1 or 2. The last two average over the grid by the trapezoid rule.
#' @return Values like `values`; from `distance()`, a number for each function.
#' @examplesIf engine_available()
#' rearrange(c(2, 1, 3))
#' gcm(c(0, 3, 4), grid = c(0, 1, 4))
#' lcm(c(1, 0, 3))
#' project(c(0, 3, 1, 4), "increasing")
#' distance(c(0, 3, 1, 4), "increasing")
#' @name operators
NULL

#' @rdname operators
#' @export
rearrange <- function(values, shape = "increasing", grid = NULL) {
  call_engine("rearrange", list(values = values, shape = as_shape(shape), grid = grid))
}

#' @rdname operators
#' @export
gcm <- function(values, grid = NULL) {
  call_engine("gcm", list(values = values, grid = grid))
}

#' @rdname operators
#' @export
lcm <- function(values, grid = NULL) {
  call_engine("lcm", list(values = values, grid = grid))
}

#' @rdname operators
#' @export
project <- function(values, shape, grid = NULL) {
  call_engine("project", list(values = values, shape = as_shape(shape), grid = grid))
}

#' @rdname operators
#' @export
distance <- function(values, shape, grid = NULL, norm = "sup") {
  call_engine("distance", list(values = values, shape = as_shape(shape), grid = grid, norm = norm))
}
