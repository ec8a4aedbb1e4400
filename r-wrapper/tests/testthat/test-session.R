needs_engine()

test_that("the first call and later ones leave the session as it was", {
  output <- in_fresh_r(env = paste0("RETICULATE_PYTHON=", shQuote(working_python())), c(
    "library(pyshape, warn.conflicts = FALSE)",
    "invisible(loadNamespace('reticulate')) # Its imports set options of their own.",
    "set.seed(1)",
    "session <- function() c(options(), Sys.getenv(), list(seed = .Random.seed, folder = getwd()))",
    "before <- session()",
    "fit <- shape_fit(mpg ~ wt | factor(am), mtcars, 'decreasing', n_boot = 99, seed = 1)",
    "own <- predict(fit, mtcars, controls = 'own')",
    "refused <- try(shape_test(mpg ~ wt, mtcars, 'wavy', seed = 1), silent = TRUE)",
    "after <- session()",
    "changed <- function(name) !identical(before[name], after[name])",
    "cat('Changed:', Filter(changed, union(names(before), names(after))))"
  ))
  expect_match(output, if (.Platform$OS.type == "windows") "Changed: PATH$" else "Changed: ?$")
})

test_that("plots leave the graphical parameters as they were", {
  d <- example_data()
  curve <- quick(y ~ x, d)
  maps <- quick(y ~ x + z, d)
  map <- shape_fit(y ~ x + z, d, c(x = "increasing"), n_boot = 99, seed = 1)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  par(mfrow = c(2, 1), cex = 0.7, mex = 0.9, mar = c(4, 4, 2, 1), oma = c(1, 0, 0, 0))
  # Every plot sets its coordinates, and moves on to the next figure.
  settings <- setdiff(names(par(no.readonly = TRUE)), c("usr", "xaxp", "yaxp", "fig", "mfg"))
  plot(1)
  before <- par(settings)
  for (arguments in list(list(curve), list(curve, "bootstrap"), list(map), list(maps))) {
    do.call(plot, arguments)
    expect_equal(par(settings), before)
  }
})
