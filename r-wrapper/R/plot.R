#' Plot a result
#'
#' A test of one regressor gives binned data, the fit with its uniform band, the nearest curve with
#' the shape and the worst violation; where the multiscale test decided, cell means replace the fit.
#' Two regressors give maps, with dots where the data lie, and three a slice through the worst
#' violation. A description has bars under the stretches that it names, and a test for a U has the
#' turning point. Where ggplot2 is installed, `autoplot()` gives the same as a ggplot; of two maps
#' it gives the estimate, or with `kind = "gap"` the other.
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
  painter <- if (match.arg(kind) == "bootstrap") plot_bootstrap else plot_fit
  painter(on_scale(x, scale), named_style(environment()))
  invisible(x)
}

#' @rdname plot.pyshape_test
#' @export
plot.pyshape_result <- function(x, ..., scale = "index") {
  plot_fit(on_scale(x, scale), named_style(environment()))
  invisible(x)
}

named_style <- function(frame) {
  if (!all(nzchar(dot_names(frame)))) {
    fail("Give graphical parameters by name.")
  }
  eval(quote(list(...)), frame)
}

plot_fit <- function(result, style) {
  painter <- if (length(result$x_axes) == 1) plot_curve else plot_maps
  painter(result, limits_in_days(style, result))
}

# Defaults give way to the user's graphical parameters, `style`, and those to what is `fixed`.
draw <- function(painter, defaults, style, fixed = list()) {
  layers <- list(list(font.main = 1, cex.main = 1, bty = "l"), defaults, style, fixed)
  do.call(painter, Reduce(utils::modifyList, layers), quote = TRUE)
}

styled <- function(defaults, style) {
  utils::modifyList(defaults, style[intersect(names(style), names(defaults))])
}

faint <- function(colour, alpha = 0.15) {
  grDevices::adjustcolor(colour, alpha)
}

plot_curve <- function(result, style) {
  layers <- curve_layers(result)
  extent <- function(columns) {
    range(unlist(lapply(layers, function(layer) layer$data[names(layer$data) %in% columns])))
  }
  draw(graphics::plot, list(
    x = extent(c("x", "right")), y = range(extent(c("y", "top")), baseline(result)),
    xlab = axis_label(result, 1), ylab = y_label(result),
    log = if (on_log_scale(result)) "y" else ""
  ), style, fixed = list(type = "n", xaxt = "n", main = ""))
  draw_axis(1, result, style)
  # Dots mark the points of a user's own estimate. An instrumented curve has no bins either.
  is_fitted <- "points" %in% vapply(layers, `[[`, "", "form") || length(result$first_stage)
  keys <- lapply(layers, draw_layer, style, if (is_fitted) "l" else "o")
  draw_heading(plot_title(result), do.call(rbind, keys), style)
}

# Draws one layer, and returns its entry in the legend.
draw_layer <- function(layer, style, type) {
  d <- layer$data
  ink <- layer$colour
  if (layer$form %in% c("line", "steps", "ribbon")) {
    ink <- styled(list(col = ink), style)$col[1]
  }
  key <- function(pch = NA, lty = "blank", lwd = 2, col = ink) {
    data.frame(text = layer$label, col = faint(col, 1), pch, lty, lwd)
  }
  switch(layer$form,
    points = {
      dots <- styled(list(pch = 20, cex = 1), style)
      do.call(graphics::points, c(list(d$x, d$y, col = ink), dots))
      key(pch = pch_number(dots$pch[1]))
    },
    line = {
      line <- styled(list(lty = 1, lwd = 2, type = type, pch = 20), style)
      do.call(graphics::lines, c(list(d$x, d$y, col = ink), line))
      key(lty = lty_name(line$lty[1]))
    },
    steps = {
      line <- styled(list(lty = 1, lwd = 1.5), style)
      do.call(graphics::lines, c(list(d$x, d$y, col = ink), line))
      key(lty = lty_name(line$lty[1]))
    },
    ribbon = {
      graphics::polygon(c(d$x, rev(d$x)), c(d$y, rev(d$top)), col = faint(ink), border = NA)
      key(pch = 15, col = faint(ink, 0.3))
    },
    spans = {
      ends <- graphics::grconvertY(0:1, "npc")
      graphics::rect(d$x, ends[1], d$right, ends[2], col = faint(ink), border = NA)
      key(pch = 15, col = faint(ink, 0.3))
    },
    whiskers = {
      graphics::segments(d$x, d$y, y1 = d$top, col = ink)
      key(lty = "solid", lwd = 1)
    },
    bars = {
      graphics::segments(d$x, d$y, d$right, col = ink, lwd = 6, lend = "butt")
      key(lty = "solid", lwd = 6)
    },
    gap = {
      graphics::segments(d$x, d$y, y1 = d$top, col = ink, lwd = 2)
      graphics::points(d$x, d$y, pch = 18, cex = 1.5, col = ink)
      key(pch = 18)
    },
    rule = {
      graphics::abline(v = d$x, col = ink, lty = 2, lwd = 2)
      key(lty = "dashed")
    },
    dashed = {
      graphics::lines(d$x, d$y, col = ink, lty = 2, lwd = 2)
      key(lty = "dashed")
    },
    dotted = {
      graphics::lines(d$x, d$y, col = ink, lty = 3)
      key(lty = "dotted", lwd = 1)
    }
  )
}

# The title and the legend share the top margin, where they can cover nothing.
draw_heading <- function(title, keys, style) {
  line <- min(2.8, graphics::par("mar")[3] - 1)
  draw(graphics::title, list(main = title, line = line), style[grep("main$", names(style))])
  if (!NROW(keys)) {
    return(invisible())
  }
  legend <- function(cex, ...) {
    graphics::legend(
      graphics::grconvertX(0.5, "npc"), graphics::grconvertY(1, "npc"), paste0(keys$text, "   "),
      col = keys$col, pch = keys$pch, lty = keys$lty, lwd = keys$lwd, pt.cex = 1.8 * cex,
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

bootstrap_marks <- function(result) {
  data.frame(
    at = unname(c(result$critical_value, result$statistic)),
    text = c(sprintf("%g%% critical value", 100 * result$alpha), "Statistic"),
    col = unname(colours[c("data", "violation")]), pch = NA, lty = c("dashed", "solid"), lwd = 2
  )[c(is.finite(result$critical_value), TRUE), ]
}

plot_bootstrap <- function(result, style) {
  marks <- bootstrap_marks(result)
  draw(graphics::hist, list(
    x = result$draws, breaks = 40, xlim = range(result$draws, marks$at),
    col = faint(colours[["fit"]], 0.5), border = NA, xlab = "Statistic", ylab = "Draws"
  ), style, fixed = list(main = ""))
  graphics::abline(v = marks$at, col = marks$col, lty = marks$lty, lwd = 2)
  draw_heading(plot_title(result), marks, style)
}
