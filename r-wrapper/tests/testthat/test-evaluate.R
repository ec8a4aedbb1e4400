needs_engine()

d <- example_data()
model <- y ~ x | age
clustered <- quick(model, d, cluster = firm)

test_that("an argument is evaluated in the data, and then where it was written", {
  cl <- rep(1:50, 8)
  cutoff <- 2
  wrapper <- function(formula, cl) quick(formula, d, cluster = cl)
  for (given in list(d$firm, "firm", ~firm, d["firm"])) {
    expect_same(wrapper(model, given), clustered)
  }
  suppressWarnings(refused(wrapper(model, firm), "Pass it as ~firm"))
  expect_same(wrapper(model, NULL), quick(model, d))

  expect_warning(hidden <- (function(firm) quick(model, d, cluster = firm))(), "is the column")
  expect_same(hidden, clustered)
  expect_same((function(cl = "firm") quick(model, d, cluster = cl))(), clustered)

  above <- function(cutoff, w) quick(model, d, subset = x > cutoff, weights = w, knots = 0)
  expect_warning(weighted <- above(4, w = 1), "is the column")
  expect_as_lm(weighted, lm(y ~ poly(x, 3, raw = TRUE) + age, d, x > 4, w))
})

test_that("an argument keeps its environment through dots, apply functions and do.call()", {
  inner <- function(...) {
    cutoff <- 9
    shape_test(model, shape = "increasing", ..., n_boot = 199, seed = 1)
  }
  middle <- function(unused, ...) {
    cutoff <- 8
    inner(weights = w, ...)
  }
  nested <- function(...) lapply(list(d), function(part) inner(part, weights = w, ...))[[1]]
  evaluated <- function(...) eval(quote(inner(d, weights = w, ...)))
  expected <- quick(model, d[d$x > 1, ], cluster = firm, weights = w)
  cutoff <- 1
  expect_same(middle(0, data = d, subset = x > cutoff, cluster = firm), expected)
  expect_same(nested(cluster = firm, subset = x > cutoff), expected)
  expect_same(evaluated(cluster = firm, subset = x > cutoff), expected)
  each <- lapply(list(d), inner, cluster = firm, weights = w, subset = x > cutoff)
  expect_same(each[[1]], expected)
  arguments <- list(d, weights = d$w, cluster = quote(firm), subset = quote(x > limit))
  expect_same(do.call(inner, arguments, envir = list2env(list(limit = 1))), expected)
})

test_that("dots from a call that has returned are honoured or refused", {
  later <- function(...) function() shape_test(model, d, "increasing", ..., n_boot = 199, seed = 1)
  ids <- d$firm
  cutoff <- 1
  expect_same(later(cluster = firm)(), clustered)
  expect_same(later(cluster = ids)(), clustered)
  refused(later(subset = x > cutoff)(), "Put a ~ in front")
  expect_equal(later(subset = ~ x > cutoff)()$nobs, sum(d$x > 1))
})

test_that("a variable beside the formula is still found, as lm() finds it", {
  formula <- local({
    weights <- d$w
    ids <- d$firm
    y ~ x | age
  })
  expect_same(
    quick(formula, d, weights = weights, cluster = ids),
    quick(model, d, weights = w, cluster = firm)
  )
  assign("ids", rep(1:50, 8), globalenv())
  on.exit(rm("ids", envir = globalenv()))
  expect_equal(doubted(quick(formula, d, cluster = ids), "global `ids`")$n_clusters, 50)
  expect_same(with(d, quick(y ~ x | age, cluster = firm)), clustered)
  expect_same(quick(model, list2env(d), cluster = "firm"), clustered)
})

test_that("the formula may be named, text, or second", {
  for (test in list(shape_test, clr_test, chetverikov_test, multiscale_test)) {
    run <- function(...) test(..., n_boot = 39, seed = 1)
    expected <- run(model, d, "increasing")
    years <- d$age
    expect_same(d |> run(y ~ x | age, "increasing"), expected)
    expect_same(run(formula = model, d, "increasing"), expected)
    expect_same(d |> run(formula = "y ~ x | age", shape = "increasing"), expected)
    expect_same(d |> test("y ~ x | years", "increasing", n_boot = 39, seed = 1), expected)
  }
  expect_equal(d |> quick_table(model, by = region), quick_table("y ~ x | age", d, by = "region"))
  refused(quick("y ~ x |", d), "unexpected")
  refused(d |> quick(d$x), "Give a formula")
})

test_that("a model or a survey design is told what to pass", {
  fit <- lm(y ~ x, d)
  refused(shape_test(fit, "increasing"), "fitted model.*wald_test")
  refused(wald_test(fit, "increasing"), "fitted model.*coef")
  design <- structure(list(variables = d), class = c("survey.design2", "survey.design"))
  refused(quick(y ~ x, design), "design\\$variables")
  refused(quick(y ~ x, design = design), "design\\$variables")
})

test_that("arithmetic on cluster variables, and a third one, are refused", {
  d$season <- rep(1:4, 100)
  several <- alist(
    firm + season, firm * season, firm:season, (firm + season + age), d$firm + d$season,
    ~ firm + season + age, c("firm", "season", "age"), list(firm, season, age), ~ firm * season,
    factor(firm) + factor(season)
  )
  for (cluster in several) {
    refused(eval(bquote(quick(y ~ x, d, cluster = .(cluster)))), "Two-way")
  }
  refused(quick(d$y, d$x, cluster = d$firm + d$season), "Two-way")
  refused(quick(d$y, d$x, cluster = d[c("firm", "season", "age")]), "Two-way")
  refused(quick_table(y ~ x, d, by = firm + season), "interaction")
  doubted(quick(d$y, d$x, controls = d$age + d$z), "data.frame")

  cells <- quick(y ~ x, d, cluster = 10 * firm + season)
  expect_equal(cells$n_clusters, nrow(unique(d[c("firm", "season")])))
  expect_same(quick(y ~ x, d, cluster = factor(firm):factor(season)), cells)
  d$tens <- 10 * d$firm
  expect_same(doubted(quick(y ~ x, d, cluster = tens + season), "each combination"), cells)
  expect_equal(quick(y ~ x, d, cluster = I(firm + season))$n_clusters, 63)
})

test_that("an argument that cannot be honoured is refused", {
  refused(quick(y ~ x, d, fixed_effects = firm), "belongs in the formula")
  refused(quick(y ~ x, d, by = region), "shape_table")
  refused(quick(y ~ x, d, method = "kernel"), "no argument `method`")
  refused(quick(d$y, d$x, k = 3), "no argument `k`")
  refused(quick(y ~ x, d, cluster = "frim"), "'frim'")
  refused(quick(y ~ x, d, subset = as.numeric(z > 0)), "row numbers")
  refused(shape_test(y ~ x, d), "`shape` is missing")
})

test_that("an na.action that drops more than the incomplete rows is obeyed", {
  d$y[1] <- NA
  strict <- function(frame) na.omit(replace(frame, cbind(2:5, 1), NA))
  expect_equal(quick(y ~ x, d, na.action = strict)$nobs, nobs(lm(y ~ x, d, na.action = strict)))
})

test_that("dplyr's groups are a table's groups, and draw a warning elsewhere", {
  grouped <- function(...) {
    groups <- unique(d[c(...)])
    groups$.rows <- list(1L)
    structure(d, groups = groups, class = c("grouped_df", "data.frame"))
  }
  d$old <- d$age > 40
  expect_equal(
    quick_table(model, grouped("region")), quick_table(model, d, by = region),
    ignore_attr = c("call", "checksums")
  )
  expect_equal(
    quick_table(model, grouped("region", "old"))$nobs, c(400, t(table(d$region, d$old)))
  )
  expect_same(doubted(quick(model, grouped("region")), "grouped by region"), quick(model, d))
  doubted(quick_table(model, grouped("region"), by = old), "grouped by region")
})
