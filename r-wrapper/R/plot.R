colours <- c(fit = "#0072B2", restricted = "#009E73", violation = "#D55E00", data = "grey35")

#' Plot a shape test
#'
#' One regressor gives binned data, the fit with its uniform band, the shape-restricted fit and
#' the worst violation. Two give maps, and three a slice through the worst violation.
#'
#' @param x A result.
#' @param kind `"fit"`, or `"bootstrap"` for the draws with the statistic and the critical value.
#' @param ... Graphical parameters, such as `main`, `xlab` or `ylim`. With one regressor, `col`,
#'   `lty`, `lwd` and `type` style the estimate, and `pch` and `cex` the binned data. In maps, `col`
#'   is the palette.
#' @return `x`, invisibly.
#' @examplesIf engine_available()
#' result <- shape_test(foodexp ~ income, load_engel(), "convex", seed = 1)
#' plot(result)
#' plot(result, "bootstrap")
#' @export
plot.pyshape_test <- function(x, kind = c("fit", "bootstrap"), ...) {
  verdict <- if (x$reject) "rejected" else "not rejected"
  shape <- gsub("+", " and ", x$shape, fixed = TRUE)
  p_value <- format(signif(x$p.value, 3), scientific = 5)
  title <- sprintf("H0: %s; %s (p = %s)", shape, verdict, p_value)
  style <- list(...)
  if (!all(nzchar(dot_names(environment())))) {
    fail("Give graphical parameters by name.")
  }
  if (match.arg(kind) == "bootstrap") {
    plot_bootstrap(x, title, style)
  } else if (length(x$x_axes) == 1) {
    plot_curve(x, title, limits_in_days(style, x))
  } else {
    plot_maps(x, title, limits_in_days(style, x))
  }
  invisible(x)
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

gaps <- function(result) {
  gaps <- result$estimate - result$restricted
  axes <- seq_along(result$x_axes)
  if (length(dim(gaps)) > length(axes)) sqrt(apply(gaps^2, axes, sum)) else gaps
}

plot_curve <- function(result, title, style) {
  x <- result$grid
  if (!is.null(dim(result$estimate))) {
    draw(graphics::plot, list(
      x = x, y = gaps(result), type = "b",
      main = title, xlab = axis_label(result, 1), ylab = "Distance from the restriction"
    ), style)
    return(invisible())
  }
  failure <- failure_spans(result)
  heights <- range(result$lower, result$upper, result$bins[2, ])
  draw(graphics::plot, list(
    x = range(x, result$bins[1, ], unlist(failure$spans)), y = heights + c(0, 0.2 * diff(heights)),
    main = title, xlab = axis_label(result, 1),
    ylab = paste0(result$y_name, if (length(result$controls)) ", net of controls")
  ), style, fixed = list(type = "n", xaxt = "n"))
  draw_axis(1, result, style)
  for (span in failure$spans) {
    ends <- graphics::grconvertY(0:1, "npc")
    shade <- faint(colours[["violation"]])
    graphics::rect(span[1], ends[1], span[2], ends[2], col = shade, border = NA)
  }
  type <- if (is.null(result$bins)) "o" else "l"
  line <- styled(list(col = colours[["fit"]], lty = 1, lwd = 2, type = type, pch = 20), style)
  dots <- c(styled(list(pch = 20, cex = 1), style), col = colours[["data"]])
  outline <- c(result$lower, rev(result$upper))
  graphics::polygon(c(x, rev(x)), outline, col = faint(line$col[1]), border = NA)
  do.call(graphics::points, c(list(result$bins[1, ], result$bins[2, ]), dots))
  do.call(graphics::lines, c(list(x, result$estimate), line))
  graphics::lines(x, result$restricted, lwd = 2, lty = 2, col = colours[["restricted"]])
  if (!is.null(result$violation) && !length(failure$spans)) {
    at <- result$violation$location
    ends <- vapply(result[c("estimate", "restricted")], function(y) stats::approx(x, y, at)$y, 1)
    graphics::lines(c(at, at), ends, lwd = 2, col = colours[["violation"]])
    graphics::points(at, ends[1], pch = 18, cex = 1.5, col = colours[["violation"]])
  }
  curve_legend(result, failure, line, dots)
}

failure_spans <- function(result) {
  if (length(result$headline_intervals)) {
    return(list(spans = result$headline_intervals, label = "The shape fails in here"))
  }
  list(spans = result$violation$window, label = "Worst violation")
}

curve_legend <- function(result, failure, line, dots) {
  shaded <- length(failure$spans) > 0
  entries <- data.frame(
    text = c(
      "Binned data", "Estimate", sprintf("%g%% uniform band", 100 * (1 - result$alpha)),
      "Shape-restricted fit", failure$label
    ),
    col = c(
      colours["data"], faint(line$col[1], 1), faint(line$col[1], 0.3), colours["restricted"],
      faint(colours[["violation"]], if (shaded) 0.3 else 1)
    ),
    pch = c(pch_number(dots$pch[1]), NA, 15, NA, if (shaded) 15 else 18),
    lty = c("blank", lty_name(line$lty[1]), "blank", "dashed", "blank")
  )[c(!is.null(result$bins), TRUE, TRUE, TRUE, !is.null(result$violation)), ]
  graphics::legend(
    "top", entries$text,
    col = entries$col, pch = entries$pch, lty = entries$lty, lwd = 2, pt.cex = 1.4, ncol = 3,
    bty = "n", cex = 0.75
  )
}

# A legend takes its symbols all as numbers, and its line types all as names.
pch_number <- function(pch) {
  if (is.character(pch)) utf8ToInt(pch)[1] else pch
}

lty_name <- function(lty) {
  names <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
  if (is.numeric(lty)) names[lty + 1] else lty
}

plot_maps <- function(result, title, style) {
  axes <- grid_axes(result)
  panels <- list(result$estimate, gaps(result))
  names(panels) <- c(result$y_name, "Estimate minus restricted fit")
  panels <- panels[lengths(lapply(panels, dim)) == length(axes)]
  if (length(axes) == 3) {
    at <- c(result$violation$location[3], stats::median(axes[[3]]))[1]
    layer <- which.min(abs(axes[[3]] - at))
    panels <- lapply(panels, function(values) values[, , layer])
    title <- sprintf("%s; slice at %s = %.4g", title, names(axes)[3], axes[[3]][layer])
  }
  old <- graphics::par(mfrow = c(1, length(panels)), oma = c(0, 0, 2, 0), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(old))
  for (panel in seq_along(panels)) {
    draw_map(result, panels[[panel]], names(panels)[panel], panel == length(panels), style)
  }
  draw(graphics::title, list(main = title), style[grep("main$", names(style))], list(outer = TRUE))
}

draw_map <- function(result, values, label, signed, style) {
  axes <- grid_axes(result)
  draw(graphics::image, list(
    x = axes[[1]], y = axes[[2]], z = values,
    xlab = axis_label(result, 1), ylab = axis_label(result, 2),
    zlim = if (signed) c(-1, 1) * max(abs(values), 1e-300) else range(values),
    col = grDevices::hcl.colors(25, if (signed) "Blue-Red 3" else "YlGn", 0.75, rev = !signed)
  ), style, fixed = list(main = label, xaxt = "n", yaxt = "n"))
  for (side in 1:2) {
    draw_axis(side, result, style)
  }
  if (diff(range(values)) > 0) {
    graphics::contour(axes[[1]], axes[[2]], values, nlevels = 6, add = TRUE, col = "grey20")
  }
  at <- result$violation$location
  graphics::points(at[1], at[2], pch = 23, cex = 1.5, col = "white", bg = colours[["violation"]])
}

plot_bootstrap <- function(result, title, style) {
  marks <- c(result$critical_value, result$statistic)
  draw(graphics::hist, list(
    x = result$draws, breaks = 40, xlim = range(result$draws, marks, finite = TRUE),
    col = faint(colours[["fit"]], 0.5), border = NA, main = title,
    xlab = "Statistic", ylab = "Draws"
  ), style)
  inks <- colours[c("data", "violation")]
  graphics::abline(v = marks, col = inks, lty = 2:1, lwd = 2)
  labels <- c(sprintf("%g%% critical value", 100 * result$alpha), "Statistic")
  graphics::legend("topright", labels, col = inks, lty = 2:1, lwd = 2, bg = "white", cex = 0.8)
}
