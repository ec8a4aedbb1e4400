plot_maps <- function(result, style) {
  maps <- map_layers(result)
  if (length(maps$panels) == 1) { # A lone map leaves the user's layout alone.
    old <- graphics::par(mar = pmax(graphics::par("mar"), c(0, 0, 3, 4)))
    on.exit(graphics::par(old))
    panel <- maps$panels[[1]]
    return(draw_map(result, maps, panel, paste0(maps$title, ": ", panel$label), style, style))
  }
  # Setting mfrow resets cex and mex, so they are put back after it.
  old <- graphics::par(c("mfrow", "cex", "mex", "oma", "mar"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = c(1, length(maps$panels)), oma = c(0, 0, 2, 0), mar = c(4, 4, 3, 4))
  for (panel in maps$panels) {
    draw_map(result, maps, panel, panel$label, style, list(cex.main = 0.85))
  }
  heading <- style[grep("main$", names(style))]
  draw(graphics::title, list(main = maps$title, line = 0.5), heading, list(outer = TRUE))
}

draw_map <- function(result, maps, panel, title, style, title_style) {
  axes <- grid_axes(result)
  scale <- styled(list(zlim = map_limits(panel), col = map_palette(panel)), style)
  draw(graphics::image, c(scale, list(
    x = axes[[1]], y = axes[[2]], z = panel$values,
    xlab = axis_label(result, 1), ylab = axis_label(result, 2)
  )), style, fixed = list(main = "", xaxt = "n", yaxt = "n"))
  for (side in 1:2) {
    draw_axis(side, result, style)
  }
  draw_colour_key(scale$zlim, scale$col)
  dots <- maps$dots
  if (NROW(dots)) {
    sizes <- sqrt(0.05 + 0.6 * dots$share / max(dots$share))
    graphics::points(dots$x, dots$y, pch = 21, cex = sizes, col = "grey20", bg = "white", lwd = 0.5)
  }
  worst <- colours[["violation"]]
  graphics::points(maps$worst[1], maps$worst[2], pch = 23, cex = 1.5, col = "white", bg = worst)
  keys <- data.frame(
    text = c("Where the data lie", "Worst violation"), col = c("grey20", worst), pch = c(1, 18),
    lty = "blank", lwd = 1
  )
  draw_heading(title, keys[c(NROW(dots), length(maps$worst)) > 0, ], title_style)
}

draw_colour_key <- function(limits, palette) {
  edge <- graphics::grconvertX(1, "npc", "inches")
  sides <- graphics::grconvertX(edge + c(0.4, 1.1) * graphics::par("csi"), "inches")
  steps <- graphics::grconvertY(seq(0, 1, length.out = length(palette) + 1), "npc")
  graphics::rect(
    sides[1], utils::head(steps, -1), sides[2], steps[-1], col = palette, border = NA, xpd = NA
  )
  ticks <- Filter(function(tick) tick >= limits[1] && tick <= limits[2], pretty(limits))
  at <- graphics::grconvertY((ticks - limits[1]) / diff(limits), "npc")
  labels <- format(ticks, trim = TRUE)
  graphics::text(sides[2], at, labels, pos = 4, offset = 0.2, cex = 0.75, xpd = NA)
}
