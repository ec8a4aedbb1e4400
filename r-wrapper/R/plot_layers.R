# The engine says what a plot shows, in its `results/plots/layers.py`. R only draws that.

engine_classes <- c(
  pyshape_test = "ShapeTestResult", pyshape_description = "ShapeDescription",
  pyshape_u_test = "UShapeResult", pyshape_fit = "ShapeFit"
)

# A result keeps its plots by scale and kind. For one of an earlier release, the engine makes them.
described_plot <- function(result, kind, scale) {
  if (!isTRUE(scale %in% c("index", "response"))) {
    fail("`scale` must be \"index\" or \"response\".")
  }
  plots <- result[["plots"]]
  if (is.null(plots)) {
    name <- engine_classes[intersect(class(result), names(engine_classes))]
    plots <- call_engine("stored_plots", list(name = name, stored = plotted_fields(result)))
  }
  plot <- plots[[if (scale %in% names(plots)) scale else "index"]][[kind]]
  plot$layers <- lapply(plot$layers, function(layer) {
    columns <- Filter(length, layer[c("x", "y", "top", "right")])
    c(layer, list(data = data.frame(lapply(columns, unlist))))
  })
  plot
}

# What plots are made from, in the engine's terms. Lists keep a lone number from being a scalar.
plotted_fields <- function(result) {
  as_they_are <- c(
    "test", "shape", "direction", "reject", "alpha", "critical_value", "draws", "y_name", "y_unit",
    "controls", "estimand", "family", "region", "estimate", "restricted", "nearest", "curve",
    "bins", "data_shares", "violation", "turning_point", "turning_interval"
  )
  in_days <- function(column) as.list(if (is.null(time_kind(column))) column else as_days(column))
  fields <- Filter(length, unclass(result)[as_they_are])
  if (!is.null(fields$violation)) {
    fields$violation$location <- as.list(fields$violation$location)
  }
  tables <- Filter(is.data.frame, unclass(result)[c("intervals", "cells", "histogram")])
  c(fields, list(
    statistic = unname(result[["statistic"]]), pvalue = result[["p.value"]],
    grid = lapply(unname(grid_axes(result)), as.list), band = list(result$lower, result$upper),
    x_axes = lapply(result$x_axes, `[`, c("name", "kind", "levels")),
    tables = lapply(tables, lapply, in_days)
  ))
}

# The range of these columns in all layers.
extent <- function(plot, columns, log = FALSE) {
  values <- unlist(lapply(plot$layers, function(layer) layer[columns]))
  range(if (log) values[values > 0] else values, finite = TRUE)
}

# A row for each entry in the legend, with its symbol and line as both systems number them.
legend_keys <- function(layers) {
  symbols <- c(points = 20, rings = 21, diamond = 18, ribbon = 15, spans = 15)
  keys <- do.call(rbind, lapply(layers, function(layer) {
    pch <- unname(symbols[layer$form])
    data.frame(
      layer[c("label", "colour", "form")], pch, lty = if (is.na(pch)) layer$dash else "blank",
      size = layer$size[1], alpha = max(layer$alpha, 0.3)
    )
  }))
  keys[nzchar(keys$label), ]
}

map_limits <- function(surface) {
  if (surface$signed) {
    return(c(-1, 1) * if (any(surface$values != 0)) max(abs(surface$values)) else 1)
  }
  limits <- range(surface$values)
  if (diff(limits) > 1e-12 * max(abs(limits))) limits else limits + c(-1, 1) * max(1, abs(limits))
}

map_palette <- function(surface) {
  grDevices::hcl.colors(25, if (surface$signed) "Blue-Red 3" else "YlGn", rev = !surface$signed)
}
