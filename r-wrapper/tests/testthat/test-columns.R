needs_engine()

d <- example_data()
cubic <- y ~ poly(x, 3, raw = TRUE)
zones <- c(south = 1, north = 2, west = 10)
d$zone <- haven::labelled(unname(zones[as.character(d$region)]), zones)

test_that("value labels are there for subset, by and the formula to read", {
  expect_as_lm(
    quick(y ~ x, d, subset = haven::as_factor(zone) != "west", knots = 0),
    lm(cubic, d, haven::as_factor(zone) != "west")
  )
  expect_as_lm(
    quick(y ~ x | I(haven::as_factor(zone) == "west"), d, knots = 0),
    lm(update(cubic, ~ . + I(region == "west")), d)
  )
  for (table in list(
    quick_table(y ~ x, d, by = zone, subset = x > 0), quick_table(d$y, d$x, by = d$zone),
    quick_table(y ~ x, d, by = haven::as_factor(zone))
  )) {
    expect_identical(table$group, c("All", names(zones)))
    expect_equal(table$nobs[-1], as.vector(table(d$region)[names(zones)]))
  }
  expect_same(quick(y ~ x, d, subset = zone == "10"), quick(y ~ x, d[d$region == "west", ]))
})

test_that("a labelled code that enters as a number draws a warning", {
  doubted(quick(y ~ x | zone, d, subset = x > 1), "factor\\(zone\\)")
  doubted(quick(d$y, d$x, controls = d["zone"]), "factor\\(zone\\)")
  d$age <- haven::labelled(d$age, c(forty = 40))
  expect_silent(quick(y ~ x | factor(zone) + age, d))
  expect_silent(quick(y ~ x | as.numeric(zone), d))
})

test_that("a code declared missing is missing, unless the subset asks for it by name", {
  d$years <- haven::labelled_spss(replace(d$age, 1:50, -9), c(refused = -9), na_values = -9)
  rest <- d[-(1:50), ]
  expect_same(quick(y ~ x | I(years - 49), d), quick(y ~ x | age, rest))
  expect_equal(quick(y ~ x, d, subset = years < 40)$nobs, sum(rest$age < 40))
  expect_equal(quick(y ~ x, d, subset = !years %in% -9)$nobs, 350)
})

test_that("integer64 counts by its value", {
  d$big <- bit64::as.integer64(replace(d$age, 1, NA))
  d$age[1] <- NA
  outside <- d$big * bit64::as.integer64(1e14)
  expected <- lm(update(cubic, ~ . + age:region + z), d)
  expect_as_lm(quick(y ~ x | big:region + z, d, knots = 0), expected)
  expect_as_lm(quick(y ~ x | I(0.5 * big):region + z, d, knots = 0), expected)
  expect_as_lm(quick(y ~ x | outside:region + z, d, knots = 0), expected)
  expect_same(quick(y ~ big, d, weights = big), quick(y ~ age, d, weights = age))
})

test_that("long ids stay apart", {
  d$firm[1] <- NA
  first <- bit64::as.integer64("90000000000000000")
  d$id <- first + d$firm
  expect_same(quick(y ~ x, d, cluster = id, subset = -2), quick(y ~ x, d[-2, ], cluster = firm))
  expect_same(quick(d$y, d$x, cluster = d$id), quick(y ~ x, d, cluster = firm))
  expect_same(quick(y ~ x | factor(id), d), quick(y ~ x | factor(firm), d))
  groups <- quick_table(y ~ x, d, by = first + as.integer(region))$group
  expect_identical(groups[-1], paste0("9000000000000000", 1:3))

  d$double <- 1e15 + d$firm
  expect_same(quick(y ~ x, d, cluster = double), quick(y ~ x, d, cluster = firm))
  doubted(quick(y ~ x | factor(double), d), "15 digits")
  d$double <- 1e17 + 4 * d$firm
  suppressWarnings(
    doubted(quick(y ~ x, d, cluster = double), "as text"),
    classes = "pyshape_few_clusters_warning"
  )
})

test_that("a factor with two levels is an outcome, as in glm()", {
  d$state <- factor(ifelse(d$y > 1, "dead", "alive"), c("alive", "dead", "unused"))
  expect_same(quick(state ~ x, d), quick(glm(state ~ x, binomial, d)$y, d$x))
  expect_output(print(quick(state ~ x, d)), "state = dead")
  refused(quick(region ~ x, d), "I\\(region == 'west'\\)")
})

test_that("the engine's doubts about columns reach R", {
  doubted(quick(y ~ x | firm, d, cluster = firm), "factor\\(firm\\)")
  expect_silent(quick(y ~ x | I(firm), d, cluster = firm))
  d$age <- haven::labelled(replace(d$age, 1:20, -99), c(refused = -99))
  doubted(quick(age ~ x, d), "-99 in 20 rows")
})

test_that("the summary says how each term entered", {
  result <- quick(y ~ x | age + factor(firm) + poly(w, 3) + z:region + I(age^2), d)
  expect_identical(
    result$report[["Controls"]],
    paste(
      "age (linear), factor(firm) (60 levels), I(age^2) (linear), poly(w, 3) (3 columns),",
      "z:region (3 columns)"
    )
  )
})

test_that("the curve names the levels of an ordered regressor", {
  d$level <- cut(d$x, 3, c("low", "mid", "high"), ordered_result = TRUE)
  curve <- as.data.frame(quick(y ~ level, d))
  means <- tapply(d$y, d$level, mean)
  expect_equal(curve$estimate, as.vector(means[as.character(curve$level_label)]))
})
