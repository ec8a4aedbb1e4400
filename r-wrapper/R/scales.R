# A result as its plot shows it: on the scale that was tested, or on that of the outcome.
on_scale <- function(result, scale) {
  if (!isTRUE(scale %in% c("index", "response"))) {
    fail("`scale` must be \"index\" or \"response\".")
  }
  result <- with_evidence(result)
  measure <- estimand_of(result)
  # Results of earlier releases have no family.
  inverse <- inverse_links[[c(result$family, "gaussian")[1]]]
  if (scale == "response" && !is.null(inverse)) {
    curves <- c("estimate", "lower", "upper", "restricted", "nearest", "curve")
    curves <- intersect(curves, names(Filter(length, result)))
    result[curves] <- lapply(result[curves], inverse)
    if (length(result$bins)) {
      result$bins[2, ] <- inverse(result$bins[2, ])
    }
    if (inherits(result, "pyshape_test")) { # The title must not claim the shape for this scale.
      result$shape <- paste(result$shape, measure)
    }
    measure <- if (result$family == "poisson") sub("^log ", "", measure) else "probability"
  } else if (measure %in% c("mean", NA)) {
    return(result)
  }
  result$y_name <- paste(measure, "of", result$y_name)
  result
}

# The result with the curve that decided: the cell means, if not the smooth fit.
with_evidence <- function(result) {
  if (is.null(cells <- result[["cells"]])) {
    return(result)
  }
  curves <- c("estimate", "lower", "upper", "nearest")
  result[curves] <- cells[curves]
  result$grid <- if (is.null(result$x_axes[[1]]$prototype)) cells$x else as_days(cells$x)
  result$bins <- NULL
  result
}

inverse_links <- list(logit = stats::plogis, probit = stats::pnorm, poisson = exp)
