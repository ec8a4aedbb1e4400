needs_engine()

d <- example_data()
d$won <- as.integer(d$y > 1)
d$years <- d$w * 2
d$claims <- rpois(nrow(d), d$years * exp(0.1 * d$x))
d$n <- 3L + d$firm %% 5L
d$hits <- rbinom(nrow(d), d$n, plogis(0.2 * d$x - 1))
d$price <- 3 * d$z + d$w + (d$region == "west") + 0.3 * d$y

expect_as_python <- function(result, call, field = "draws") {
  code <- sprintf("pyshape.%s, data=d, n_boot=199, rng=1).%s", call, field)
  expect_equal(as.vector(result[[field]]), from_python(code, d))
}

test_that("each model gives the numbers of Python", {
  expect_as_python(
    quick(won ~ x | age, d, family = "probit"),
    "shape_test('won', 'x', 'increasing', controls='age', family='probit'"
  )
  expect_as_python(
    quick(claims ~ x, d, family = "poisson", exposure = years),
    "shape_test('claims', 'x', 'increasing', family='poisson', exposure='years'"
  )
  expect_as_python(
    quick(y ~ price | age, d, instruments = ~ z + region),
    "shape_test('y', 'price', 'increasing', controls='age', instruments=['z', 'region']"
  )
  expect_as_python(
    multiscale_test(y ~ x, d, "increasing", quantile = 0.4, n_boot = 199, seed = 1),
    "multiscale_test('y', 'x', 'increasing', quantile=0.4"
  )
  expect_as_python(
    describe_shape(hits ~ x, d, family = binomial, trials = n, n_boot = 199, seed = 1),
    "describe_shape('hits', 'x', family='logit', trials='n'", "estimate"
  )
  expect_as_python(
    u_shape_test(claims ~ x + offset(log(years)), d, family = poisson, n_boot = 199, seed = 1),
    "u_shape_test('claims', 'x', family='poisson', exposure='years'", "estimate"
  )
})

test_that("a family may be written as for glm(), and no other is read as one of ours", {
  spellings <- list(
    gaussian = list(gaussian, gaussian(), NULL),
    logit = list(binomial, binomial(), "binomial", quasibinomial, "quasibinomial"),
    probit = list(binomial("probit"), quasibinomial("probit")),
    poisson = list(poisson, poisson(), quasipoisson, "quasipoisson")
  )
  for (word in names(spellings)) {
    for (family in spellings[[word]]) {
      expect_identical(quick(d$won, d$x, family = family, knots = 0)$family, word)
    }
  }
  others <- list(binomial("cloglog"), poisson("identity"), gaussian("log"), Gamma, quasi())
  for (family in others) {
    refused(quick(won ~ x, d, family = family), "no fit for the family .* with the link")
  }
  refused(quick(won ~ x, d, family = "Gamma"), "cannot be 'Gamma'")
  refused(quick(won ~ x, d, family = "binomal"), "Did you mean `binomial`")
  for (family in list(mean, 1, c("logit", "probit"))) {
    refused(quick(won ~ x, d, family = family), "must be one name")
  }
})

test_that("an offset is the exposure of glm(), wherever it stands", {
  d$years[3] <- NA
  fit <- glm(claims ~ poly(x, 3, raw = TRUE) + z + offset(log(years)), poisson, d, subset = w < 1.9)
  for (formula in c(
    claims ~ x + offset(log(years)) | z, claims ~ x | offset(log(years)) + z,
    claims ~ x | z | stats::offset(log(years)),
    claims ~ offset(log(years) - age / 9) + x | z + offset(age / 9)
  )) {
    expect_as_lm(quick(formula, d, family = poisson, subset = w < 1.9, knots = 0), fit)
  }
  few <- d[c("claims", "x", "z", "years")]
  rate <- quick(claims ~ x | . + offset(log(years)), few, family = poisson)
  expect_identical(rate[c("controls", "estimand")], list(controls = "z", estimand = "log rate"))
  expect_same(quick(d$claims, d$x, controls = d$z, family = poisson, exposure = d$years), rate)
})

test_that("an offset that cannot be honoured is refused", {
  refused(quick(won ~ x + offset(z), d, family = binomial), "make it a control")
  refused(quick(y ~ x | stats::offset(z), d), "subtract it")
  refused(quick(claims ~ x | offset(z):w, d, family = poisson), "term of its own")
  refused(quick(claims ~ x + offset(z), d, family = poisson, exposure = years), "not both")
  refused(quick(claims ~ x, d, family = poisson, offset = log(years)), "`exposure = t`")
})

test_that("cbind(successes, failures) is successes and trials under a binomial family", {
  d$hits[2] <- NA
  result <- quick(cbind(hits, n - hits) ~ x | z, d, family = binomial, knots = 0)
  expect_same(result, quick(hits ~ x | z, d, family = "logit", trials = "n", knots = 0))
  fit <- glm(cbind(hits, n - hits) ~ poly(x, 3, raw = TRUE) + z, binomial, d)
  at <- data.frame(x = result$grid, z = 0)
  expect_equal(diff(result$estimate), unname(diff(predict(fit, at))), tolerance = 1e-6)
  refused(quick(cbind(hits, n) ~ x, d, family = binomial, trials = n), "already gives")
  refused(quick(cbind(hits, n) ~ x, d, family = poisson), "binomial")
  refused(quick(cbind(hits, n) ~ x, d, quantile = 0.5), "binomial")
})

test_that("binomial allows for overdispersion, and quasibinomial clusters the rows", {
  lumpy <- cbind(n * won, n * (1 - won)) ~ x
  expect_match(quick(lumpy, d, family = binomial)$notes, "rows vary", all = FALSE)
  expect_silent(quasi <- quick(lumpy, d, family = quasibinomial))
  expect_same(quasi, quick(lumpy, d, family = binomial, cluster = seq_along(x)))
  expect_equal(quick(lumpy, d, family = quasibinomial, cluster = firm)$n_clusters, 60)
})

test_that("instruments may be written in several ways, and follow the rows", {
  d$z[1:2] <- NA
  kept <- d[d$age > 30 & !is.na(d$z), ]
  expected <- quick(kept$y, kept$price, instruments = kept[c("z", "w", "region")])
  ways <- alist(~ z + w + region, c("z", "w", "region"), data.frame(z, w, region))
  for (way in ways) {
    result <- eval(bquote(quick(y ~ price, d, instruments = .(way), subset = age > 30)))
    expect_same(result, expected)
    expect_identical(result$first_stage$instruments, c("z", "w", "region"))
  }
  few <- d[c("y", "price", "age", "z")]
  expect_identical(quick(y ~ price | ., few, instruments = z)$controls, "age")
  expect_warning(quick(y ~ x, d, instruments = w), class = "pyshape_weak_instrument_warning")
})

test_that("instruments in another package's style are not misread", {
  for (formula in c(
    y ~ price + age | z + age, y ~ age | price ~ z, y ~ age | firm | price ~ z,
    y ~ age | firm | (price ~ z) | firm
  )) {
    refused(quick(formula, d), "instruments = ~z1 \\+ z2")
  }
  doubted(quick(y ~ price | . - price + z, d[c("y", "price", "z")]), "not the instruments")
  refused(quick(y ~ price | age, d, instruments = ~ z + age), "both a control and an instrument")
  for (way in alist(z + w, ~ z * w, ~ z:w + age, ~ poly(z, 2) + w)) {
    refused(eval(bquote(quick(y ~ price, d, instruments = .(way)))), "List `instruments`")
  }
  refused(quick(y ~ price, d, instruments = ~ stats::lag(price) + z), "leaves each value")
})

test_that("a lag made by hand draws a warning in a panel", {
  doubted(quick(y ~ x | c(NA, diff(z)) | firm, d), "another firm")
  doubted(quick(y ~ price, d, cluster = firm, instruments = ~ z + c(NA, head(w, -1))), "another")
  expect_silent(quick(y ~ x | c(NA, diff(z)), d))
  expect_silent(quick(y ~ x | I(z / diff(range(z))) | firm, d))
})

test_that("an option of another model is refused with the reason", {
  refused(quick(y ~ x, d, tau = 0.5), "Use `quantile`")
  refused(clr_test(won ~ x, d, "increasing", family = binomial), "plain mean")
  refused(shape_fit(d$y, d$x, "increasing", tau = 0.5), "shape_test\\(\\) takes `quantile`")
  refused(describe_shape(y ~ price, d, instruments = z), "exogenous regressor")
  refused(wald_test(1:3, "convex", family = binomial), "fits no regression")
})

test_that("a table has a line for each quantile", {
  table <- quick_table(y ~ x, d, quantile = seq(0.1, 0.9, 0.1)[c(3, 5)], knots = 0)
  expect_identical(tidy(table)$quantile, c(0.3, 0.5))
  expect_equal(table$statistic[2], unname(quick(y ~ x, d, quantile = 0.5, knots = 0)$statistic))
  expect_output(print(table), "quantile +knots.*\n.* 0.3 +0 ")
  expected <- from_python(paste(
    "pyshape.shape_table('y', 'x', 'increasing', data=d, quantile=[0.3, 0.5], knots=0,",
    "n_boot=19, rng=1).to_latex().splitlines()"
  ), d)
  expect_identical(unclass(toLatex(table)), expected)
})

test_that("summaries name the scale", {
  logit <- quick(won ~ x, d, family = binomial)
  expect_output(print(logit), "The log-odds of won")
  expect_identical(tidy(logit)$estimand, "log-odds")
  expect_identical(glance(quick(y ~ x, d, quantile = 0.5))$estimand, "median")
  expect_gt(glance(quick(y ~ price, d, instruments = z))$first_stage_f, 100)
  expect_identical(glance(readRDS(test_path("result-1.rds")))$estimand, "mean")
  own <- wald_test(1:3, "increasing", grid = 1:3, cov = diag(3), nobs = 50, n_boot = 19)
  expect_identical(tidy(own)$estimand, NA_character_)
})
