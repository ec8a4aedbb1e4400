# The axis of regressor `side`, in its own terms: levels, dates or units.
draw_axis <- function(side, result, style) {
  if (isFALSE(style[["axes"]]) || identical(style[[c("xaxt", "yaxt")[side]]], "n")) {
    return(invisible())
  }
  ticks <- axis_ticks(result, side, graphics::par("usr")[2 * side - 1:0])
  looks <- c("las", "cex.axis", "col.axis", "font.axis", "mgp", "tck", "tcl", "family")
  do.call(graphics::axis, c(side, ticks, style[intersect(names(style), looks)]))
}

# NULL for plain numbers.
axis_ticks <- function(result, side, ends) {
  axis <- result$x_axes[[side]]
  if (axis$kind == "ordered") {
    ranks <- unique(round(grid_axes(result)[[side]]))
    list(at = ranks, labels = unlist(axis$levels)[ranks])
  } else if (axis$kind %in% c("date", "duration")) {
    time_ticks(ends, result, side)
  }
}

time_ticks <- function(ends, result, side) {
  own <- from_days(ends, result, side)
  if (inherits(own, "difftime") && !inherits(own, "hms")) {
    ticks <- pretty(as.double(own))
    return(list(at = as_days(.difftime(ticks, units(own))), labels = ticks))
  }
  ticks <- pretty(.POSIXct(ends * 86400, "UTC"))
  seconds <- round(abs(as.double(ticks)))
  clock <- sprintf(
    "%s%02d:%02d:%02d", ifelse(ticks < 0, "-", ""), seconds %/% 3600, seconds %/% 60 %% 60,
    seconds %% 60
  )
  list(at = as_days(ticks), labels = if (inherits(own, "hms")) clock else attr(ticks, "labels"))
}

axis_label <- function(result, side) {
  own <- from_days(0, result, side)
  unit <- if (inherits(own, "difftime") && !inherits(own, "hms")) sprintf(" (%s)", units(own))
  paste0(result$x_axes[[side]]$name, unit)
}

# The user's limits may be dates or durations, but the axes are drawn in days.
limits_in_days <- function(style, result) {
  for (side in seq_len(min(length(result$x_axes), 2))) {
    name <- c("xlim", "ylim")[side]
    if (!is.null(time_kind(style[[name]]))) {
      style[[name]] <- as_days(style[[name]])
    } else if (is.numeric(style[[name]]) && result$x_axes[[side]]$kind == "duration") {
      style[[name]] <- as_days(.difftime(style[[name]], units(from_days(0, result, side))))
    }
  }
  style
}
