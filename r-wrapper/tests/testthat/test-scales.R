needs_engine()

d <- example_data()
d$won <- as.integer(d$y > 1)
d$claims <- rpois(nrow(d), d$w * exp(0.1 * d$x))

# The data of the ggplot's layer of this geom, and the label of its axis.
drawn <- function(result, geom, ...) {
  plot <- ggplot2::autoplot(result, ...)
  layer <- Find(function(layer) inherits(layer$geom, geom), plot$layers)
  c(layer$data, label = plot$labels$y)
}

test_that("plots show the index, or the response", {
  skip_if_not_installed("ggplot2")
  cases <- list(
    list(quick(won ~ x, d, family = binomial), plogis, c("log-odds", "probability"), "won"),
    list(quick(won ~ x, d, family = "probit"), pnorm, c("probit index", "probability"), "won"),
    list(quick(won ~ x, d, family = poisson, exposure = w), exp, c("log rate", "rate"), "won"),
    list(quick(y ~ x, d, quantile = 0.5), identity, c("median", "median"), "y"),
    list(
      u_shape_test(claims ~ x, d, family = poisson, n_boot = 99, seed = 1), exp,
      c("log mean", "mean"), "claims"
    )
  )
  for (case in cases) {
    for (geom in c("GeomLine", "GeomPoint")) {
      index <- drawn(case[[1]], geom)
      response <- drawn(case[[1]], geom, scale = "response")
      expect_equal(response[c("x", "y")], list(x = index$x, y = case[[2]](index$y)))
    }
    expect_identical(c(index$label, response$label), paste(case[[3]], "of", case[[4]]))
  }
  histogram <- density_test(~x, d, "decreasing", n_boot = 99, seed = 1)
  expect_identical(drawn(histogram, "GeomLine")$label, "density of x")
  logit <- cases[[1]][[1]]
  expect_match(ggplot2::autoplot(logit, scale = "response")$labels$title, "increasing log-odds")
  band <- drawn(logit, "GeomRibbon", scale = "response")
  expect_equal(c(band$y, band$top), plogis(c(logit$lower, logit$upper)))
})

test_that("plot() takes the scale, also for a stored result", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  found <- describe_shape(won ~ x, d, family = binomial, n_boot = 99, seed = 1)
  for (result in list(found, quick(won ~ x, d, family = binomial))) {
    expect_identical(plot(result, scale = "response", yaxs = "i"), result)
    expect_equal(graphics::par("usr")[4], plogis(max(result$upper, result$bins[2, ])))
  }
  stored <- readRDS(test_path("result-1.rds"))
  expect_identical(plot(stored, scale = "response"), stored)
  refused(plot(found, scale = "link"), "`scale` must be")
})
