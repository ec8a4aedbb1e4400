# ggplot2 is only suggested. R registers these methods once it is loaded.

utils::globalVariables(".data")

#' @rdname plot.pyshape_test
#' @exportS3Method ggplot2::autoplot
autoplot.pyshape_test <- function( # nolint: object_name_linter.
    object, kind = c("fit", "bootstrap", "gap"), ..., scale = "index") {
  chkDots(...)
  kind <- match.arg(kind)
  object <- on_scale(object, scale)
  if (kind == "bootstrap") gg_bootstrap(object) else gg_fit(object, kind)
}

#' @rdname plot.pyshape_test
#' @exportS3Method ggplot2::autoplot
autoplot.pyshape_result <- function(object, ..., scale = "index") { # nolint: object_name_linter.
  chkDots(...)
  gg_fit(on_scale(object, scale), "fit")
}

gg_fit <- function(result, kind) {
  if (length(result$x_axes) > 1) {
    return(gg_map(result, kind))
  }
  if (kind == "gap") {
    fail("`kind = \"gap\"` is a map, which needs two or three regressors.")
  }
  layers <- curve_layers(result)
  inks <- vapply(layers, `[[`, "", "colour")
  names(inks) <- vapply(layers, `[[`, "", "label")
  is_area <- vapply(layers, `[[`, "", "form") %in% c("ribbon", "spans")
  two_rows <- ggplot2::guide_legend(nrow = 2)
  gg_frame(plot_title(result), axis_label(result, 1), y_label(result)) +
    lapply(layers, gg_layer) + gg_axis(result, 1) + gg_heights(result) +
    ggplot2::scale_colour_manual(NULL, values = inks, breaks = names(inks)[!is_area]) +
    ggplot2::scale_fill_manual(NULL, values = inks, breaks = names(inks)[is_area]) +
    ggplot2::guides(colour = two_rows, fill = two_rows)
}

gg_heights <- function(result) {
  if (on_log_scale(result)) {
    ggplot2::scale_y_log10()
  } else if (length(baseline(result))) {
    ggplot2::expand_limits(y = baseline(result))
  }
}

gg_frame <- function(title, x, y) {
  ggplot2::ggplot() +
    ggplot2::labs(title = title, x = x, y = y) +
    ggplot2::theme(legend.position = "bottom")
}

gg_layer <- function(layer) {
  d <- cbind(layer$data, label = layer$label)
  aes <- ggplot2::aes
  along <- aes(.data$x, .data$y, colour = .data$label)
  upward <- aes(.data$x, ymin = .data$y, ymax = .data$top, colour = .data$label)
  switch(layer$form,
    points = ggplot2::geom_point(along, d, size = 1),
    line = ggplot2::geom_line(along, d),
    steps = ggplot2::geom_path(along, d),
    dashed = ggplot2::geom_line(along, d, linetype = "dashed", show.legend = FALSE),
    dotted = ggplot2::geom_line(along, d, linetype = "dotted", show.legend = FALSE),
    whiskers = ggplot2::geom_linerange(upward, d, show.legend = FALSE),
    gap = list(
      ggplot2::geom_linerange(upward, d, show.legend = FALSE),
      ggplot2::geom_point(along, d, shape = 18, size = 3, show.legend = FALSE)
    ),
    ribbon = ggplot2::geom_ribbon(
      aes(.data$x, ymin = .data$y, ymax = .data$top, fill = .data$label), d, alpha = 0.15
    ),
    spans = ggplot2::geom_rect(
      aes(xmin = .data$x, xmax = .data$right, fill = .data$label), d,
      ymin = -Inf, ymax = Inf, alpha = 0.15
    ),
    bars = ggplot2::geom_linerange(
      aes(y = .data$y, xmin = .data$x, xmax = .data$right, colour = .data$label), d,
      linewidth = 2, show.legend = FALSE
    ),
    rule = ggplot2::geom_vline(
      aes(xintercept = .data$x, colour = .data$label), d, linetype = "dashed", show.legend = FALSE
    )
  )
}

# Levels, dates and durations are drawn as numbers, and labelled in their own terms.
gg_axis <- function(result, side) {
  ticks <- axis_ticks(result, side, range(grid_axes(result)[[side]]))
  scale <- list(ggplot2::scale_x_continuous, ggplot2::scale_y_continuous)[[side]]
  if (length(ticks)) scale(breaks = ticks$at, labels = ticks$labels)
}

gg_map <- function(result, kind) {
  maps <- map_layers(result)
  panel <- maps$panels[[if (kind == "gap") length(maps$panels) else 1]]
  edges <- lapply(grid_axes(result)[1:2], function(axis) {
    middles <- (axis[-1] + axis[-length(axis)]) / 2
    cbind(c(axis[1], middles), c(middles, axis[length(axis)]))
  })
  at <- expand.grid(lapply(edges, function(sides) seq_len(nrow(sides))))
  tiles <- data.frame(edges[[1]][at[[1]], ], edges[[2]][at[[2]], ], as.vector(panel$values))
  names(tiles) <- c("left", "right", "bottom", "top", "value")
  aes <- ggplot2::aes
  marks <- list(
    if (NROW(maps$dots)) {
      ggplot2::geom_point(
        aes(.data$x, .data$y, size = .data$share), maps$dots, shape = 21, fill = "white"
      )
    },
    if (length(maps$worst)) {
      ggplot2::geom_point(
        aes(maps$worst[1], maps$worst[2], colour = "Worst violation"), shape = 18, size = 4
      )
    }
  )
  gg_frame(maps$title, axis_label(result, 1), axis_label(result, 2)) +
    ggplot2::geom_rect(aes(
      xmin = .data$left, xmax = .data$right, ymin = .data$bottom, ymax = .data$top,
      fill = .data$value
    ), tiles) +
    marks + lapply(1:2, gg_axis, result = result) +
    ggplot2::scale_fill_gradientn(
      paste(strwrap(panel$label, 20), collapse = "\n"),
      colours = map_palette(panel), limits = map_limits(panel)
    ) +
    ggplot2::scale_size_area("Share of the data", max_size = 2.5) +
    ggplot2::scale_colour_manual(NULL, values = colours[["violation"]]) +
    ggplot2::theme(legend.position = "right")
}

gg_bootstrap <- function(result) {
  marks <- bootstrap_marks(result)
  gg_frame(plot_title(result), "Statistic", "Draws") +
    ggplot2::geom_histogram(
      ggplot2::aes(.data$draws), data.frame(draws = result$draws),
      bins = 40, fill = colours[["fit"]], alpha = 0.5
    ) +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$at, colour = .data$text), marks) +
    ggplot2::scale_colour_manual(NULL, values = stats::setNames(marks$col, marks$text))
}
