# What a plot shows, apart from how it is drawn, so that plot() and autoplot() agree.

colours <- c(
  fit = "#0072B2", restricted = "#009E73", violation = "#D55E00", data = "grey35", band = "grey75",
  rises = "#009E73", falls = "#D55E00", `bends up` = "#56B4E9", `bends down` = "#CC79A7"
)

# `form` is points, line, steps, dashed, dotted, ribbon, whiskers, spans, bars, rule or gap.
layer <- function(form, label, colour, ...) {
  list(list(form = form, label = label, colour = colours[[colour]], data = data.frame(...)))
}

plot_title <- function(result) {
  if (!inherits(result, "pyshape_test")) {
    return(result$title)
  }
  verdict <- if (result$reject) "rejected" else "not rejected"
  shape <- gsub("+", " and ", result$shape, fixed = TRUE)
  sprintf("H0: %s; %s (p = %s)", shape, verdict, format(signif(result$p.value, 3), scientific = 5))
}

y_label <- function(result) {
  if (!is.null(dim(result$estimate))) {
    return("Distance from the restriction")
  }
  paste0(result$y_name, if (length(result$controls)) ", net of controls")
}

curve_layers <- function(result) {
  x <- result$grid
  if (!is.null(dim(result$estimate))) {
    return(layer("line", "Distance from the restriction", "violation", x, y = gaps(result)))
  }
  level <- sprintf("%g%%", 100 * (1 - result$alpha))
  band <- function(form, colour) {
    layer(form, paste(level, "uniform band"), colour, x, y = result$lower, top = result$upper)
  }
  if (!is.null(result$histogram)) {
    return(histogram_layers(result, paste(level, "uniform band")))
  }
  if (!is.null(result[["curve"]])) {
    return(c(
      band("whiskers", "band"), layer("points", "Binned data", "data", x, y = result$estimate),
      layer("line", "Smoothed", "fit", x, y = result$curve),
      stretch_layers(result), turn_layers(result, level)
    ))
  }
  is_test <- inherits(result, "pyshape_test")
  bins <- result$bins
  on_cells <- identical(result[["test"]], "multiscale_test") || !is.null(result[["cells"]])
  label <- if (on_cells) "Cell means" else if (is_test) "Estimate" else "Fit with the shape"
  c(
    band("ribbon", "fit"),
    if (length(bins)) layer("points", "Binned data", "data", x = bins[1, ], y = bins[2, ]),
    layer("line", label, "fit", x, y = result$estimate),
    if (is_test) failure_layers(result)
  )
}

# The curve to set beside the estimate. A stored result may have only the test's own.
with_shape <- function(result) {
  if (is.null(result$nearest)) {
    return(list(values = result$restricted, label = "Shape-restricted fit"))
  }
  list(values = result$nearest, label = "Nearest with the shape")
}

gaps <- function(result) {
  gaps <- result$estimate - with_shape(result)$values
  axes <- seq_along(result$x_axes)
  if (length(dim(gaps)) > length(axes)) sqrt(apply(gaps^2, axes, sum)) else gaps
}

failure_layers <- function(result) {
  shaped <- with_shape(result)
  spans <- function(ranges, label) {
    ends <- matrix(unlist(ranges), 2)
    layer("spans", label, "violation", x = ends[1, ], right = ends[2, ])
  }
  failure <- if (length(result$headline_intervals)) {
    spans(result$headline_intervals, "The shape fails in here")
  } else if (length(result$violation$window)) {
    spans(result$violation$window, "Worst violation")
  } else if (!is.null(result$violation)) {
    gap_layers(result, shaped$values)
  }
  c(layer("dashed", shaped$label, "restricted", x = result$grid, y = shaped$values), failure)
}

gap_layers <- function(result, shaped) {
  # The summary measures a gap from the test's own curve with the shape.
  is_other <- result$violation$measure %in% c("above", "below") && any(result$restricted != shaped)
  if (is_other) {
    shaped <- result$restricted
  }
  x <- unlist(result$violation$location)
  at <- function(curve) stats::approx(result$grid, curve, x)$y
  c(
    if (is_other) layer("dotted", "Shape-restricted fit", "violation", x = result$grid, y = shaped),
    layer("gap", "Worst violation", "violation", x, y = at(result$estimate), top = at(shaped))
  )
}

stretch_layers <- function(result) {
  found <- result$stretches
  features <- intersect(names(colours), found$feature)
  heights <- range(result$lower, result$upper)
  do.call(c, lapply(seq_along(features), function(lane) {
    own <- found[found$feature == features[lane], ]
    label <- paste(sub("^(.)", "\\U\\1", features[lane], perl = TRUE), "in here")
    y <- heights[1] - 0.045 * (lane + 1) * diff(heights)
    layer("bars", label, features[lane], x = own$low, right = own$high, y)
  }))
}

turn_layers <- function(result, level) {
  if (isTRUE(result[["reject"]])) {
    ends <- result$turning_interval
    c(
      layer("rule", "Turning point", "restricted", x = result$turning_point),
      layer("spans", paste("Its", level, "interval"), "restricted", x = ends[1], right = ends[2])
    )
  }
}

# The panels over two regressors. With three, they are a slice through the worst violation.
map_layers <- function(result) {
  axes <- grid_axes(result)
  panels <- list(list(values = result$estimate, label = result$y_name, signed = FALSE))
  if (inherits(result, "pyshape_test")) {
    label <- "Estimate minus fit with the shape"
    panels <- c(panels, list(list(values = gaps(result), label = label, signed = TRUE)))
  }
  panels <- Filter(function(panel) length(dim(panel$values)) == length(axes), panels)
  maps <- list(title = plot_title(result), worst = unlist(result$violation$location))
  slice <- identity
  if (length(axes) == 3) {
    third <- which.min(abs(axes[[3]] - c(maps$worst[-(1:2)], stats::median(axes[[3]]))[1]))
    slice <- function(values) matrix(values[, , third], length(axes[[1]]))
    maps$title <- sprintf("%s; slice at %s = %.4g", maps$title, names(axes)[3], axes[[3]][third])
  }
  maps$panels <- lapply(panels, function(panel) {
    utils::modifyList(panel, list(values = slice(panel$values)))
  })
  if (!is.null(result$data_shares)) {
    dots <- expand.grid(x = axes[[1]], y = axes[[2]])
    dots$share <- as.vector(slice(result$data_shares))
    maps$dots <- dots[dots$share > 0, ]
  }
  maps
}

map_limits <- function(panel) {
  if (panel$signed) {
    return(c(-1, 1) * if (any(panel$values != 0)) max(abs(panel$values)) else 1)
  }
  limits <- range(panel$values)
  if (diff(limits) > 1e-12 * max(abs(limits))) limits else limits + c(-1, 1) * max(1, abs(limits))
}

map_palette <- function(panel) {
  grDevices::hcl.colors(25, if (panel$signed) "Blue-Red 3" else "YlGn", rev = !panel$signed)
}
