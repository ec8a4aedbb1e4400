plot_maps <- function(plot, result, style) {
  if (length(plot$surfaces) == 1) { # A lone map leaves the user's layout alone.
    old <- graphics::par(mar = pmax(graphics::par("mar"), c(0, 0, 3, 4)))
    on.exit(graphics::par(old))
    draw_surface(plot$surfaces[[1]], result, style)
    return(draw_layers(plot, list(), paste0(plot$title, ": ", plot$surfaces[[1]]$label), style))
  }
  # Setting mfrow resets cex and mex, so they are put back after it.
  old <- graphics::par(c("mfrow", "cex", "mex", "oma", "mar"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = c(1, length(plot$surfaces)), oma = c(0, 0, 2, 0), mar = c(4, 4, 3, 4))
  for (surface in plot$surfaces) {
    draw_surface(surface, result, style)
    draw_layers(plot, list(), surface$label, list(cex.main = 0.85))
  }
  heading <- style[grep("main$", names(style))]
  draw(graphics::title, list(main = plot$title, line = 0.5), heading, list(outer = TRUE))
}

draw_surface <- function(surface, result, style) {
  scale <- styled(list(zlim = map_limits(surface), col = map_palette(surface)), style)
  draw(graphics::image, c(scale, list(
    x = surface$x, y = surface$y, z = surface$values,
    xlab = axis_label(result, 1), ylab = axis_label(result, 2)
  )), style, fixed = list(main = "", xaxt = "n", yaxt = "n"))
  for (side in 1:2) {
    draw_axis(side, result, style)
  }
  draw_colour_key(scale$zlim, scale$col)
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
