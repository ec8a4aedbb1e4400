#' Plot a result
#'
#' A test of one regressor gives binned data, the fit with its uniform band, the nearest curve with
#' the shape and the worst violation; where the multiscale test decided, cell means replace the fit.
#' Two regressors give maps, with dots where the data lie, and three a slice through the worst
#' violation. A description has bars under the stretches that it names, and a test for a U has the
#' turning point. Where ggplot2 is installed, `autoplot()` gives the same as a ggplot; of two maps
#' it gives the estimate, or with `kind = "gap"` the other.
#'
#' Both draw the layers that the result keeps, and so need no Python. For a result saved by version
#' 0.2.0 or before, they start the engine.
#'
#' @param x,object A result.
#' @param kind For a [pyshape_test]: `"fit"`, or `"bootstrap"` for the draws with the statistic and
#'   the critical value.
#' @param ... Graphical parameters, such as `main`, `xlab` or `ylim`. With one regressor, `col`,
#'   `lty`, `lwd` and `type` style the estimate, and `pch` and `cex` the binned data. In maps, `col`
#'   is the palette. `autoplot()` takes none.
#' @param scale With a `family`: the `"index"` that was tested, or the `"response"`, which is the
#'   probability, the mean count or the rate.
#' @return `x`, invisibly; from `autoplot()`, a ggplot.
#' @examplesIf engine_available()
#' result <- shape_test(foodexp ~ income, load_engel(), "convex", seed = 1)
#' plot(result)
#' plot(result, "bootstrap")
#'
#' counts <- shape_test(stations ~ mag, quakes, "increasing", family = poisson, seed = 1)
#' plot(counts, scale = "response")
#' @export
plot.pyshape_test <- function(x, kind = c("fit", "bootstrap"), ..., scale = "index") {
  draw_plot(x, match.arg(kind), scale, named_style(environment()))
  invisible(x)
}

#' @rdname plot.pyshape_test
#' @export
plot.pyshape_result <- function(x, ..., scale = "index") {
  draw_plot(x, "fit", scale, named_style(environment()))
  invisible(x)
}

lwd_per_point <- 96 / 72

named_style <- function(frame) {
  if (!all(nzchar(dot_names(frame)))) {
    fail("Give graphical parameters by name.")
  }
  eval(quote(list(...)), frame)
}

draw_plot <- function(result, kind, scale, style) {
  plot <- described_plot(result, kind, scale)
  if (kind == "bootstrap" && !is.null(style[["breaks"]])) {
    bins <- graphics::hist(result$draws, style[["breaks"]], plot = FALSE)
    outline <- data.frame(
      x = rep(bins$breaks, each = 2), y = 0, top = c(0, rep(bins$counts, each = 2), 0)
    )
    plot$layers[[1]][c(names(outline), "data")] <- c(outline, list(outline))
    style$breaks <- NULL
  }
  if (!nzchar(plot$x_label)) {
    style <- limits_in_days(style, result)
  }
  if (length(plot$surfaces)) plot_maps(plot, result, style) else plot_panel(plot, result, style)
}

# Defaults give way to the user's graphical parameters, `style`, and those to what is `fixed`.
draw <- function(painter, defaults, style, fixed = list()) {
  layers <- list(list(font.main = 1, cex.main = 1, bty = "l"), defaults, style, fixed)
  do.call(painter, Reduce(utils::modifyList, layers), quote = TRUE)
}

styled <- function(defaults, style) {
  utils::modifyList(defaults, style[intersect(names(style), names(defaults))])
}

plot_panel <- function(plot, result, style) {
  is_log <- plot$y_scale == "log"
  is_regressor <- !nzchar(plot$x_label)
  draw(graphics::plot, list(
    x = if (is.null(plot$x_limits)) extent(plot, c("x", "right")) else plot$x_limits,
    y = range(extent(plot, c("y", "top"), is_log), if (plot$y_scale == "from zero") 0),
    xlab = if (is_regressor) axis_label(result, 1) else plot$x_label, ylab = plot$y_label,
    log = if (is_log) "y" else ""
  ), style, fixed = c(list(type = "n", main = ""), if (is_regressor) list(xaxt = "n")))
  if (is_regressor) {
    draw_axis(1, result, style)
  }
  draw_layers(plot, style, plot$title, style)
}

# The user's `style` changes the estimate and the binned data, and their keys with them.
draw_layers <- function(plot, style, title, title_style) {
  keys <- legend_keys(plot$layers)
  for (layer in plot$layers) {
    look <- list(
      col = layer$colour, lty = layer$dash, lwd = lwd_per_point * layer$size,
      type = if (layer$marked) "o" else "l", pch = 20, cex = 1
    )
    is_own <- keys$label == layer$label
    if (layer$is_estimate) {
      look <- styled(look, style[names(style) != "cex"])
      keys$colour[is_own] <- grDevices::adjustcolor(look$col[1])
      keys$lty[is_own & keys$form == "line"] <- lty_name(look$lty[1])
    } else if (layer$form == "points") {
      look <- styled(look, style[names(style) != "col"])
      keys$pch[is_own] <- pch_number(look$pch[1])
    }
    draw_layer(layer, look)
  }
  draw_heading(title, keys, title_style)
}

draw_layer <- function(layer, look) {
  d <- layer$data
  ink <- grDevices::adjustcolor(look$col[1], layer$alpha)
  ends <- graphics::grconvertY(0:1, "npc")
  # A log axis has no zero, so what reaches it runs to the foot of the panel.
  y <- if (graphics::par("ylog")) replace(d$y, which(d$y <= 0), ends[1]) else d$y
  switch(layer$form,
    points = graphics::points(d$x, y, col = ink, pch = look$pch, cex = look$cex),
    rings = graphics::points(d$x, y, col = ink, pch = 21, cex = layer$size / 7, bg = "white"),
    diamond = graphics::points(d$x, y, col = "white", pch = 23, cex = 1.4, bg = ink),
    line = do.call(graphics::lines, c(list(d$x, y), look)),
    ribbon = graphics::polygon(c(d$x, rev(d$x)), c(y, rev(d$top)), col = ink, border = NA),
    whiskers = graphics::segments(d$x, y, y1 = d$top, col = ink, lwd = look$lwd),
    bars = graphics::segments(d$x, y, d$right, col = ink, lwd = look$lwd, lend = "butt"),
    spans = graphics::rect(d$x, ends[1], d$right, ends[2], col = ink, border = NA),
    rule = graphics::abline(v = d$x, col = ink, lty = look$lty, lwd = look$lwd)
  )
}

# The title and the legend share the top margin, where they can cover nothing.
draw_heading <- function(title, keys, style) {
  line <- min(2.8, graphics::par("mar")[3] - 1)
  draw(graphics::title, list(main = title, line = line), style[grep("main$", names(style))])
  if (!NROW(keys)) {
    return(invisible())
  }
  inks <- mapply(grDevices::adjustcolor, keys$colour, keys$alpha)
  legend <- function(cex, ...) {
    graphics::legend(
      graphics::grconvertX(0.5, "npc"), graphics::grconvertY(1, "npc"), paste0(keys$label, "   "),
      col = inks, pch = keys$pch, lty = keys$lty, lwd = lwd_per_point * keys$size, pt.lwd = 1,
      pt.cex = 1.8 * cex,
      ncol = if (nrow(keys) > 3) ceiling(nrow(keys) / 2) else nrow(keys),
      xjust = 0.5, yjust = 0, bty = "n", cex = cex, xpd = NA, ...
    )
  }
  room <- 1.1 * abs(diff(graphics::par("usr")[1:2])) / abs(legend(1, plot = FALSE)$rect$w)
  legend(min(0.75, room))
}

# A legend takes its symbols all as numbers, and its line types all as names.
pch_number <- function(pch) {
  if (is.character(pch)) utf8ToInt(pch)[1] else pch
}

lty_name <- function(lty) {
  names <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
  if (is.numeric(lty)) names[lty + 1] else lty
}
