needs_engine()

d <- example_data()

test_that("formulas expand as in lm()", {
  for (controls in c("age + region", "poly(age, 2) + factor(firm)", "region * age", "z:region")) {
    columns <- model.matrix(reformulate(controls), d)[, -1]
    formula <- as.formula(paste("y ~ x |", controls))
    expect_same(quick(formula, d), quick(d$y, d$x, controls = columns))
  }
  expect_same(
    quick(y ~ x | . - z, d, weights = w, cluster = firm),
    quick(y ~ x | age + region, d, weights = "w", cluster = ~firm)
  )
})

test_that("weights, cluster, subset and na.action share one model frame", {
  holes <- d
  holes$firm[1] <- NA
  holes$age[2] <- NA
  holes$region[3] <- NA
  holes$w[4] <- NA
  result <- quick(y ~ x | I(age^2) + region, holes, weights = w, cluster = firm, subset = x < 9.9)
  complete <- subset(na.omit(holes), x < 9.9)
  expect_same(result, quick(y ~ x | I(age^2) + region, complete, weights = w, cluster = firm))
  expect_equal(c(result$n_dropped, length(result$na.action)), c(4, 4))
  expect_error(quick(y ~ x | age, holes, na.action = na.fail), class = "pyshape_input_error")
  expect_same(quick(y ~ x, d, subset = 1:200), quick(y ~ x, d[1:200, ]))
})

test_that("every kind of column keeps its missing values", {
  d$count <- d$firm
  d$flag <- d$z > 0
  d$text <- ifelse(d$age > 40, "NA", "\u00e9")
  for (name in c("count", "flag", "text")) {
    holes <- d
    holes[1, name] <- NA
    formula <- as.formula(paste("y ~ x |", name))
    expect_same(quick(formula, holes), quick(formula, d[-1, ]))
  }
})

test_that("dates, ordered factors, tibbles, labels and odd names work", {
  d$day <- as.Date("2020-01-01") + round(100 * d$x)
  dated <- quick(y ~ day, d, region = as.Date(c("2020-04-10", "2022-06-19")))
  expect_same(dated, quick(y ~ round(100 * x), d, region = c(100, 900)))
  expect_output(print(dated), "2020-04-10")

  d$level <- cut(d$x, 3, c("low", "mid", "high"), ordered_result = TRUE)
  expect_equal(quick(y ~ level, d)$estimate, as.vector(tapply(d$y, d$level, mean)))

  odd <- tibble::tibble(
    `my y` = d$y, `x (years)` = haven::labelled(d$x, c(none = 0)),
    `stop("run")` = haven::labelled_spss(replace(d$age, 1, -9), c(refused = -9), na_values = -9)
  )
  result <- quick(`my y` ~ `x (years)` | I(`stop("run")`^2) + `stop("run")`, odd)
  expect_same(result, quick(y ~ x | I(age^2) + age, d[-1, ]))
  expect_output(print(result), "x (years)", fixed = TRUE)
  expect_same(quick(y ~ x, d, grid = 20, knots = 2), quick(y ~ x, d, grid = 20L, knots = 2L))
})

test_that("what R users type means what they expect", {
  d$level <- ordered(letters[1 + d$x %/% 2])
  gapped <- d[d$level != "c", ]
  expect_equal(quick(y ~ level, gapped)$grid, c(1, 2, 4, 5))
  expect_same(quick(y ~ ordered((x %/% 2)^2), d), quick(y ~ I((x %/% 2)^2), d))
  expect_same(quick(y ~ scale(x) | scale(z), d), quick(y ~ x | z, d))
  expect_same(quick(data = d, formula = y ~ x), quick(y ~ x, d))
  expect_same(
    quick(y ~ x + z, d, knots = c(z = 0, x = 2), shape = c(x = "increasing", z = NA)),
    quick(y ~ x + z, d, knots = c(2, 0), shape = c(x = "increasing"))
  )
  table <- shape_table(y ~ x, d, "convex", by = z > 0, n_boot = 19)
  expect_identical(table$group, c("All", "FALSE", "TRUE"))
})

test_that("set.seed() repeats a run, and a seed leaves the stream alone", {
  draws <- function(...) shape_test(y ~ x, d, "convex", n_boot = 19, ...)$draws
  set.seed(1)
  first <- draws()
  expect_false(identical(draws(), first))
  set.seed(1)
  expect_identical(draws(), first)
  before <- .Random.seed
  draws(seed = 1)
  expect_identical(.Random.seed, before)
})

test_that("mistakes are classed errors in R's words", {
  refused(quick(y ~ x, d, knot = 3), "Did you mean `knots`")
  refused(quick(y ~ x, d, weight = w), "Did you mean `weights`")
  refused(quick(y ~ x, d, shape = NA), "`shape` must be")
  refused(quick(y ~ x | (1 | firm), d), "random effects")
  refused(quick(d$y, d$x, rng = 1), "`seed`")
  refused(shape_test(y ~ x, d, "convex", seed = -1), "`seed`")
  refused(shape_test(d$y, d$x), "`shape` is missing")
  refused(quick(y ~ x, d, shape = "concav"), "^`shape` has .* Did you mean 'concave'\\?$")
  refused(quick(y ~ x, d, hc = TRUE), "not TRUE")
  refused(quick(y ~ agee, d), "agee")
  refused(quick(y ~ x * z, d), "joined by")
  refused(quick(y ~ poly(x, 2), d), "not a basis")
  refused(quick(y ~ x | offset(z), d), "offset")
  refused(quick(y ~ x | x, d), "reproduces")
  refused(quick(y ~ x, d, controls = d$z), "in the formula")
  refused(quick(y ~ x | paste0(age, ",5"), d), "stored as text")
  refused(quick(d$y, d$x[-1]), "lengths differ")
  refused(chetverikov_test(y ~ x, d, "increasing", weights = w), "cannot honour")
  expect_warning(quick(y ~ x, d, cluster = firm %% 8), class = "pyshape_few_clusters_warning")
})
