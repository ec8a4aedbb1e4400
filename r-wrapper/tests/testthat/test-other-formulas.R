needs_engine()

set.seed(2)
panel <- expand.grid(year = seq(1972, 2007, 5), country = paste0("c", 1:30))
panel <- transform(
  panel,
  x = runif(240), y = rnorm(240), z = rnorm(240), age = sample(20:60, 240, TRUE),
  years = sample(8:18, 240, TRUE), wave = sample(4, 240, TRUE), id = as.integer(country),
  k = (year - 1967) / 5, anno = sample(1990:1999, 240, TRUE), paid = sample(5, 240, TRUE)
)
panel <- transform(panel, townid = id %% 7, start = as.Date(paste0(year, "-01-01")))

test_that("a period or an id that enters as a line draws one warning, with our formula", {
  result <- doubted(quick(y ~ x | country + year, panel), "y ~ x \\| 1 \\| country \\+ year\\.")
  expect_match(result$warnings, "I(year)", fixed = TRUE)
  expect_same(expect_silent(quick(y ~ x | country + I(year), panel)), result)
  doubted(quick(y ~ x | z + country + year, panel), "y ~ x \\| z \\| country \\+ year\\.")
  doubted(quick(y ~ x | year, panel), "y ~ x \\| 1 \\| year\\.")
  for (line in c("wave", "k", "anno", "start", "id", "townid")) {
    beside <- if (grepl("id", line)) "factor(year)" else "country"
    found <- capture_warnings(quick(paste("y ~ x |", beside, "+", line), panel))
    expect_length(found, 1)
    expect_match(found, paste0("y ~ x \\| .* \\| .*", line, ".*I\\(", line, "\\)"))
  }
  expect_length(capture_warnings(quick(y ~ x | id + year, panel)), 2)
  expect_match(doubted(quick_table(y ~ x | country + year, panel), "fixest")$note, "fixest")
  expect_silent(quick_table(y ~ x | factor(year) + id, panel))
  doubted(shape_fit(y ~ x | country + year, panel, "increasing", n_boot = 99), "fixest")
})

test_that("ordinary controls and deliberate trends draw none", {
  for (controls in c(
    "age + country", "years + country", "paid + country", "z + year", "country + factor(year)",
    "country + year + I((year - 1990)^2)", "factor(wave) * year", "factor(wave) + year | country"
  )) {
    expect_silent(quick(paste("y ~ x |", controls), panel))
  }
})

test_that("another package's term is refused with its cause and the way out", {
  ways <- c(
    "x | country[year]" = "y ~ x | factor(country):year | country",
    "x | 1 | id[k]" = "y ~ x | factor(id):k | id",
    "x | 1 | country[[z]]" = "y ~ x | factor(country):z.",
    "x | z | country[year, age]" = "factor(country):year + factor(country):age",
    "x | country^year" = "controls | country:year",
    "x | 1 | id^wave^k" = "controls | id:wave:k",
    "x | i(wave, z, ref = 1)" = "factor(wave):z.",
    "x | l(z, 1)" = "as a column first",
    "x | csw(z, age)" = "one model",
    "x | .[more]" = "paste()",
    "s(x)" = "itself: y ~ x.",
    "te(x, z)" = "itself: y ~ x + z.",
    "x | s(age, k = 5)" = "| splines::ns(age, 4).",
    "x | s(id, bs = 're')" = "cluster = id",
    "x | rcs(age, 4)" = "a term of rms",
    "x | z %ia% age" = "a:b",
    "x + (1 | country)" = "y ~ x | controls | country",
    "x | (z || id / wave)" = "cluster = id;",
    "x | ar1(k + 0 | id)" = "random effects",
    "x | cluster(id)" = "cluster = id"
  )
  for (right in names(ways)) {
    error <- refused(quick(paste("y ~", right), panel), NULL)
    expect_match(conditionMessage(error), ways[[right]], fixed = TRUE)
  }
  refused(quick(c(y, z) ~ x, panel), "several outcomes")
  slopes <- quick(y ~ x | factor(country):k | country, panel, knots = 0)
  expect_as_lm(slopes, lm(y ~ poly(x, 3, raw = TRUE) + country * k, panel))
})

test_that("the same holds where that package is loaded", {
  skip_if_not_installed("mgcv")
  skip_if_not_installed("survival")
  s <- mgcv::s
  refused(quick(y ~ x | s(age), panel), "a term of mgcv")
  refused(quick(y ~ x | survival::cluster(id), panel), "cluster = id")
})

test_that("a function or an index of the user's own still works", {
  s <- cluster <- function(values) values^2
  means <- rnorm(30)
  panel$before <- c(NA, 1:239)
  expected <- quick(y ~ x | I(z^2), panel)
  expect_same(quick(y ~ x | s(z), panel), expected)
  expect_same(quick(y ~ x | cluster(z), panel), expected)
  for (control in c("means[id]", "age[before]", "age[order(z)]", "panel[['z']]", "panel[, 'z']")) {
    expect_silent(quick(stats::as.formula(paste("y ~ x |", control)), panel))
  }
})
