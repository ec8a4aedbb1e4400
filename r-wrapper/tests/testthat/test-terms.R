needs_engine()

d <- example_data()

test_that("a term that would be lost is refused, with its spelling", {
  spelling <- c(
    "z + z^2" = "I(z^2)", "z + z**2" = "I(z^2)", "z * z" = "I(z * z)", "z:z" = "I(z*z)",
    "age * z * z" = "I(age * z * z)", "log(age)^2" = "I(log(age)^2)", "age^0.5" = "I(age^0.5)",
    "region:(z^3)" = "I(z^3)", "w + age - z" = "I(age - z)", "age - 40" = "I(age - 40)",
    "age / 10" = "I(age/10)", "age - nosuch" = "I(age - nosuch)", ". + z^2" = "I(z^2)"
  )
  for (controls in names(spelling)) {
    expect_error(quick(paste("y ~ x |", controls), d), spelling[[controls]], fixed = TRUE)
  }
  refused(quick(y ~ x^2, d), "I\\(x\\^2\\)")
  refused(quick(y ~ x + x^2 | z, d), "I\\(x\\^2\\)")
  doubted(quick(y ~ x | age / w, d), "I\\(age/w\\)")
  doubted(quick(y ~ x - 1, d), "intercept")
  doubted(quick(y ~ x | 0 + z, d), "intercept")
  refused(quick(y ~ x | stats::lag(z), d), "leaves each value")
  shift <- function(values) c(NA, values[-length(values)])
  doubted(quick(y ~ x | shift(z), d, cluster = firm), "another firm")
  expect_silent(quick(y ~ x | ave(z, firm, FUN = shift), d, cluster = firm))
})

test_that("the formula's own algebra runs silently, and fits what lm() fits", {
  for (controls in c(
    "z + I(z^2)", "(z + age + w)^2", "z * age - age:z", "region / z", "0 + region", "z %in% region",
    "(z + age) * (z + age)", "splines::ns(age, 3)", "ifelse(is.na(z), 0, z)", "c(NA, z[-400])",
    "ave(x, firm)", "1"
  )) {
    expect_silent(result <- quick(paste("y ~ x |", controls), d, knots = 0))
    expect_as_lm(result, lm(paste("y ~ poly(x, 3, raw = TRUE) +", controls), d))
  }
  expect_silent(quick(y ~ x | .^2, d[c("y", "x", "z", "age")]))
})

test_that("a formula may have a thousand terms, and a misspelt one gets a suggestion", {
  long <- paste("y ~ x |", paste(rep(c("z", "age"), 750), collapse = " + "))
  expect_same(quick(long, d), quick(y ~ x | z + age, d))
  refused(quick(y ~ x | log(Agee), d), "Did you mean `age`")
  refused(quick(y ~ x, d, cluster = frim), "Did you mean `firm`")
})

test_that("a control that involves a regressor is refused or doubted", {
  for (formula in c(y ~ x | x:z, y ~ x | region * x, y ~ log(x) | x:z, y ~ x + z | (z + age)^2)) {
    refused(quick(formula, d), "involves the regressor")
  }
  middle <- 5
  for (formula in c(y ~ x | I(x * z), y ~ I(x - middle) | I(x > 5):z, d$y ~ d$x | I(d$x * d$z))) {
    result <- doubted(quick(formula, d), "involves the regressor")
    expect_length(grep("involves the regressor", result$warnings), 1)
    expect_output(print(result), "Warning +The control")
  }
  expect_silent(quick(d$y ~ d$x | d$z))
  expect_silent(quick(y ~ I(x - middle) | I(age - middle), d))
  expect_silent(quick(y ~ I(x + z) | z, d))
})

test_that("a formula of another package's kind is told the way out", {
  d$text <- as.character(d$region)
  refused(quick(y ~ x + region, d), "after the bar, as in y ~ x \\| region")
  refused(quick(y ~ x + text, d), "after the bar")
  refused(quick(y ~ x + z + age + w, d), "after the bar")
  refused(quick(y ~ x | z | firm | region, d), "two bars")
  refused(quick(y ~ z | x ~ w, d), "instruments")
})

test_that("the dot leaves out a column that an argument names by a string", {
  name <- "firm"
  few <- d[c("y", "x", "z", "firm")]
  expect_same(quick(y ~ x | ., few, cluster = name), quick(y ~ x | z, d, cluster = firm))
})

test_that("successes and failures are so many rows", {
  doses <- data.frame(dose = 1:6, dead = c(3, 0, 9, 14, NA, 20), alive = c(17, 20, 11, 9, 5, 1))
  result <- quick(cbind(dead, alive) ~ dose, doses)
  fit <- glm(cbind(dead, alive) ~ factor(dose), binomial, doses)
  expect_equal(result$estimate, unname(fitted(fit)), tolerance = 1e-6)
  expect_equal(c(result$nobs, result$n_dropped), c(sum(weights(fit)), 1))

  d$won <- rbinom(400, 3, d$x / 10)
  long <- d[rep(1:400, each = 3), ]
  long$y <- as.numeric(1:3 <= long$won)
  expect_same(
    quick(cbind(won, 3 - won) ~ x | region * z, d, weights = w, cluster = firm),
    quick(y ~ x | region * z, long, weights = w, cluster = firm)
  )
  refused(quick(cbind(y, z) ~ x, d), "successes, failures")
  expect_equal(quick(cbind(won, 1e6) ~ x, d)$nobs, sum(d$won) + 4e8)
  refused(quick(cbind(won, 1e6) ~ x, d, multipliers = "mammen"), "ten million")
  expect_equal(quick(cbind(won, 3 - won) ~ x, d, multipliers = "mammen")$nobs, 1200)
  pairs <- chetverikov_test(cbind(dead, alive) ~ dose, doses, "increasing", n_boot = 19, seed = 1)
  expect_equal(pairs$nobs, result$nobs)
})

test_that("an estimate's names must not contradict its grid", {
  run <- function(estimate, grid) {
    wald_test(estimate, "increasing", grid = grid, cov = diag(length(estimate)), nobs = 99)
  }
  refused(run(c(`10` = 3, `2` = 1, `5` = 2), c(2, 5, 10)), "another order")
  refused(run(c(dose1 = 3, dose0.5 = 1, dose2 = 2), c(0.5, 1, 2)), "another order")
  means <- tapply(d$y, list(a = d$x > 5, b = d$z > 0), mean)
  refused(run(means, list(b = 0:1, a = 0:1)), "aperm")
  expect_equal(run(means, list(a = 0:1, b = 0:1))$estimate, unname(means))
  expect_equal(run(c(`7` = 1, `3` = 2, `9` = 3), 1:3)$estimate, 1:3)
})
