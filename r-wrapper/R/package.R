#' Test whether a curve is increasing, convex, or both
#'
#' Start with [shape_test()]. The computations run in a Python engine, which the first call sets
#' up, or with reticulate before 1.41, [install_engine()]. Loading the package starts no Python.
#'
#' @section Conditions:
#' Errors have the class `pyshape_error`, and more narrowly `pyshape_input_error`,
#' `pyshape_solver_error` or `pyshape_engine_error`. Warnings have the class `pyshape_warning`,
#' and more narrowly `pyshape_approximation_warning`, `pyshape_collinearity_warning`,
#' `pyshape_empty_region_warning`, `pyshape_few_clusters_warning`, `pyshape_leverage_warning`,
#' `pyshape_serial_correlation_warning`, `pyshape_skewed_noise_warning` or
#' `pyshape_weak_instrument_warning`.
#'
#' @references Fang, Z. (2021). A Unifying Framework for Testing Shape Restrictions.
#' @keywords internal
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  # Loading reticulate takes a moment, which only a version that can set itself up repays.
  # Once its managed Python runs, reticulate installs what is declared, so that waits for a call.
  if (utils::packageVersion("reticulate") >= "1.41" && !reticulate::py_available()) {
    declare_engine()
  }
}

fail <- function(..., class = "pyshape_input_error") {
  stop(errorCondition(paste0(...), class = unique(c(class, "pyshape_error"))))
}
