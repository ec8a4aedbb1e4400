#' Public data for examples
#'
#' The engine's data sets, as the Rdatasets collection distributes them.
#'
#' * `load_cps1988()`: weekly wages of 28,155 men in the US Census Bureau's March 1988 Current
#'   Population Survey (Bierens and Ginther, 2001); `CPS1988` in the package AER.
#' * `load_engel()`: income and food expenditure of 235 Belgian households (Koenker and Bassett,
#'   1982); `engel` in the package quantreg.
#' * `load_labor_supply()`: hours and wages of 532 men over ten years of the Panel Study of Income
#'   Dynamics (Ziliak, 1997); `LaborSupply` in the package plm.
#' * `load_rice_farms()`: inputs and output of 171 Indonesian rice farms over six seasons (Feng
#'   and Horrace, 2012); seven columns of `RiceFarms` in the package plm.
#'
#' @return A data frame.
#' @examplesIf engine_available()
#' str(load_engel())
#' @name datasets
NULL

#' @rdname datasets
#' @export
load_cps1988 <- function() {
  call_engine("load_cps1988")
}

#' @rdname datasets
#' @export
load_engel <- function() {
  call_engine("load_engel")
}

#' @rdname datasets
#' @export
load_labor_supply <- function() {
  call_engine("load_labor_supply")
}

#' @rdname datasets
#' @export
load_rice_farms <- function() {
  call_engine("load_rice_farms")
}
