# ggplot2 is only suggested. R registers these methods once it is loaded.

utils::globalVariables(".data")

#' @rdname plot.pyshape_test
#' @exportS3Method ggplot2::autoplot
autoplot.pyshape_test <- function( # nolint: object_name_linter.
    object, kind = c("fit", "bootstrap", "gap"), ..., scale = "index") {
  chkDots(...)
  gg_plot(object, match.arg(kind), scale)
}

#' @rdname plot.pyshape_test
#' @exportS3Method ggplot2::autoplot
autoplot.pyshape_result <- function(object, ..., scale = "index") { # nolint: object_name_linter.
  chkDots(...)
  gg_plot(object, "fit", scale)
}

gg_plot <- function(result, kind, scale) {
  plot <- described_plot(result, if (kind == "gap") "fit" else kind, scale)
  if (length(plot$surfaces)) {
    frame <- gg_map(plot$surfaces[[if (kind == "gap") length(plot$surfaces) else 1]], result)
  } else if (kind == "gap") {
    fail("`kind = \"gap\"` is a map, which needs two or three regressors.")
  } else {
    frame <- gg_panel(plot, result)
  }
  ggplot2::ggplot() + frame + lapply(plot$layers, gg_layer) +
    gg_legend(legend_keys(plot$layers)) + ggplot2::ggtitle(plot$title)
}

gg_panel <- function(plot, result) {
  is_regressor <- !nzchar(plot$x_label)
  list(
    ggplot2::labs(x = if (is_regressor) axis_label(result, 1) else plot$x_label, y = plot$y_label),
    if (is_regressor) gg_axis(result, 1, c(plot$x_limits, extent(plot, "x"))[1:2]),
    if (plot$y_scale == "log") ggplot2::scale_y_log10(),
    if (plot$y_scale == "from zero") ggplot2::scale_y_continuous(limits = c(0, NA)),
    if (!is.null(plot$x_limits)) ggplot2::coord_cartesian(plot$x_limits),
    ggplot2::theme(legend.position = "bottom")
  )
}

# Areas take their colour from the scale of fills, and all else from that of colours.
gg_legend <- function(keys) {
  if (!NROW(keys)) {
    return(NULL)
  }
  is_area <- keys$form %in% c("ribbon", "spans")
  manual <- function(aesthetic, keys, looks = list()) {
    ggplot2::scale_discrete_manual(
      aesthetic, name = NULL, values = stats::setNames(keys$colour, keys$label),
      breaks = keys$label, guide = ggplot2::guide_legend(nrow = 2, override.aes = looks)
    )
  }
  marks <- keys[!is_area, ]
  widths <- marks$size / ggplot2::.pt
  looks <- list(shape = marks$pch, size = 2, linetype = marks$lty, linewidth = widths)
  list(manual("colour", marks, looks), if (any(is_area)) manual("fill", keys[is_area, ]))
}

gg_layer <- function(layer) {
  aes <- ggplot2::aes
  geom <- function(painter, mapping, ...) painter(mapping, layer$data, na.rm = TRUE, ...)
  millimetres <- layer$size / ggplot2::.pt
  stroke <- function(painter, mapping, ...) {
    geom(painter, mapping, linetype = layer$dash, linewidth = millimetres, key_glyph = "path", ...)
  }
  point <- function(...) geom(ggplot2::geom_point, along, ...)
  along <- aes(.data$x, .data$y, colour = layer$label)
  if (!nzchar(layer$label)) {
    return(stroke(ggplot2::geom_path, aes(.data$x, .data$y), colour = layer$colour))
  }
  switch(layer$form,
    points = point(size = millimetres),
    rings = point(size = millimetres, shape = 21, fill = "white"),
    diamond = point(size = 1.5 * millimetres, shape = 18),
    line = list(stroke(ggplot2::geom_line, along), if (layer$marked) point(size = 1)),
    ribbon = geom(
      ggplot2::geom_ribbon, aes(.data$x, ymin = .data$y, ymax = .data$top, fill = layer$label),
      alpha = layer$alpha
    ),
    whiskers = stroke(
      ggplot2::geom_linerange, aes(.data$x, ymin = .data$y, ymax = .data$top, colour = layer$label)
    ),
    bars = stroke(
      ggplot2::geom_linerange,
      aes(y = .data$y, xmin = .data$x, xmax = .data$right, colour = layer$label)
    ),
    spans = geom(
      ggplot2::geom_rect, aes(xmin = .data$x, xmax = .data$right, fill = layer$label),
      ymin = -Inf, ymax = Inf, alpha = layer$alpha
    ),
    rule = stroke(ggplot2::geom_vline, aes(xintercept = .data$x, colour = layer$label))
  )
}

# Levels, dates and durations are drawn as numbers, and labelled in their own terms.
gg_axis <- function(result, side, ends) {
  ticks <- axis_ticks(result, side, ends)
  scale <- list(ggplot2::scale_x_continuous, ggplot2::scale_y_continuous)[[side]]
  if (length(ticks)) scale(breaks = ticks$at, labels = ticks$labels)
}

gg_map <- function(surface, result) {
  edges <- lapply(surface[c("x", "y")], function(axis) {
    middles <- (axis[-1] + axis[-length(axis)]) / 2
    cbind(c(axis[1], middles), c(middles, axis[length(axis)]))
  })
  at <- expand.grid(lapply(edges, function(sides) seq_len(nrow(sides))))
  tiles <- data.frame(edges$x[at$x, ], edges$y[at$y, ], as.vector(surface$values))
  names(tiles) <- c("left", "right", "bottom", "top", "value")
  list(
    ggplot2::geom_rect(ggplot2::aes(
      xmin = .data$left, xmax = .data$right, ymin = .data$bottom, ymax = .data$top,
      fill = .data$value
    ), tiles),
    ggplot2::labs(x = axis_label(result, 1), y = axis_label(result, 2)),
    gg_axis(result, 1, range(surface$x)), gg_axis(result, 2, range(surface$y)),
    ggplot2::scale_fill_gradientn(
      paste(strwrap(surface$label, 20), collapse = "\n"),
      colours = map_palette(surface), limits = map_limits(surface)
    )
  )
}
