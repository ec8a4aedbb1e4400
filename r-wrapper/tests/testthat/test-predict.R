needs_engine()

d <- example_data()
d <- transform(d,
  y = y + 3 * x + sin(firm), town = rep_len(1:7, 400), sex = rep_len(c("m", "f", "f"), 400),
  old = age > 42, day = as.Date("2020-01-01") + (firm * 7) %% 31 + age,
  grade = cut(w, 3, c("low", "mid", "high"), ordered_result = TRUE),
  wait = as.difftime(w * age, units = "mins")
)
d$z[4] <- NA
new <- droplevels(transform(d[c(300, 20, 4, 111), ], x = c(2, 4, 6, 8), y = NULL))

line <- function(formula, data = d, ...) {
  shape_fit(formula, data, "increasing", degree = 1, knots = 0, n_boot = 19, seed = 1, ...)
}
own <- function(fit, newdata, ...) predict(fit, newdata, ..., controls = "own")
saved <- function(fit) unserialize(serialize(fit, NULL))

test_that("own controls give the predictions of lm()", {
  pairs <- list(
    c(y ~ x | z + region + sex + old, y ~ x + z + region + sex + old),
    c(y ~ x | log(age) + region * z + sex:old, y ~ x + log(age) + region * z + sex * old),
    c(y ~ x | poly(age, 2) + scale(w) + grade:z, y ~ x + poly(age, 2) + scale(w) + grade:z),
    c(y ~ x | splines::bs(age, df = 5) * sex, y ~ x + splines::bs(age, df = 5) * sex),
    c(y ~ x | day + wait + factor(firm), y ~ x + day + wait + factor(firm)),
    c(y ~ x | relevel(region, "west"):z + wait:sex, y ~ x + region:z + wait:sex),
    c(y ~ x | 1 | firm, y ~ x + factor(firm)),
    c(y ~ x | z | firm + town + sex:region, y ~ x + z + factor(firm) + factor(town) + sex * region)
  )
  for (pair in pairs) {
    fit <- suppressWarnings(line(pair[[1]], weights = w, na.action = na.exclude))
    expected <- unname(predict(lm(pair[[2]], d, weights = w), new))
    expect_equal(own(saved(fit), new), expected)
    expect_equal(own(fit, as.list(new[1, ])), expected[1])
    expect_equal(own(fit, d), fitted(fit))
  }
})

test_that("new data may code their columns differently", {
  fit <- line(y ~ x | region * age + wait | town)
  recoded <- transform(d, region = factor(region, rev(levels(region))), town = factor(town))
  units(recoded$wait) <- "hours"
  before <- options(contrasts = c("contr.sum", "contr.poly"))
  on.exit(options(before))
  expect_equal(own(fit, recoded), fitted(fit))
  refused(own(fit, transform(d, age = factor(age))), "must be numbers")
  refused(own(fit, transform(d, age = Inf)), "infinite")
  fit <- line(y ~ x | I(grade > "low") + as.numeric(region))
  expect_equal(own(fit, transform(recoded, grade = as.character(grade))), fitted(fit))
})

test_that("columns, subsets and trials give back the fit", {
  fit <- shape_fit(
    d$y, d["x"], "increasing",
    controls = d[c("z", "sex")], fixed_effects = d["firm"], n_boot = 19, seed = 1
  )
  expect_equal(own(fit, d), fitted(fit))
  fit <- line(y ~ x | poly(age, 2) + region * w, subset = region != "north")
  expect_equal(own(fit, d[d$region != "north", ]), fitted(fit))
  refused(own(fit, d, outside = "na"), "no level 'north'")
  fit <- suppressWarnings(line(cbind(firm %% 3, 2) ~ x | sex | town))
  expect_equal(own(fit, d), fitted(fit))
})

test_that("what the data do not determine is refused", {
  refused(own(line(y ~ x | 1 | firm), transform(new, firm = 99)), "no level '99'")
  empty <- d$sex == "m" & d$region == "west"
  refused(own(line(y ~ x | 1 | sex:region, d[!empty, ]), d[empty, ][1, ]), "combination")
  fit <- suppressWarnings(line(y ~ x | sex * region, d[!empty, ]))
  refused(own(fit, d[empty, ][1, ]), "do not identify")
  d$island <- 10 * (d$firm %% 2) + d$town
  fit <- line(y ~ x | 1 | firm + island, d)
  expect_equal(own(fit, d), fitted(fit))
  refused(own(fit, data.frame(x = 5, firm = 2, island = 11)), "do not identify")
  d$y[d$sex == "m"] <- NA
  refused(own(line(y ~ x | age | sex, d), new), "no level 'm'")
})

test_that("a term that reads other rows serves only the fit's own data", {
  terms <- c(
    y ~ x | I(age - mean(age)), y ~ x | ave(age, town), y ~ x | pmin(w, quantile(w, 0.99)),
    y ~ x | ifelse(is.na(z), mean(z, na.rm = TRUE), z), y ~ rank(x) | age
  )
  for (formula in terms) {
    fit <- line(formula)
    expect_equal(own(fit, d), fitted(fit))
    refused(own(fit, new), "fit again")
  }
  age <- d$age
  refused(own(line(y ~ x | I(age * w)), d[c("x", "w")]), "no column 'age'")
})

test_that("the default is the means, with a warning", {
  fit <- line(y ~ x | log(age) | firm)
  means <- expect_silent(predict(fit, new, controls = "means"))
  expect_identical(expect_silent(predict(fit, new[c("x", "w")])), means)
  expect_warning(given <- predict(fit, new), "'age', 'firm'", class = "pyshape_warning")
  expect_identical(given, means)
  refused(predict(fit, new, controls = "mean"), "must be")
  refused(own(fit, new$x), "holds the controls")
  old <- readRDS(test_path("findings-1.rds"))$fit
  old$controls <- "age"
  refused(own(old, old$grid), "Fit it again")
})

test_that("points are read by their labels, and times in the zone of the fit", {
  fit <- line(y ~ sqrt(x) + w)
  expect_equal(predict(fit, as.matrix(d[c("w", "x")])), fitted(fit))
  expect_equal(predict(fit, unlist(d[9, c("w", "x")])), fitted(fit)[9])
  d$time <- as.POSIXct("2024-06-01", "America/New_York") + round(3600 * d$x)
  fit <- line(y ~ time, d)
  expect_equal(predict(fit, structure(d$time, tzone = "UTC")), fitted(fit))
  refused(predict(fit, 2024), "must be dates")
})

test_that("a spline of a control with missing values serves new rows", {
  fit <- suppressWarnings(shape_fit(
    Ozone ~ Temp | splines::ns(Solar.R, 3), airquality, "increasing", n_boot = 99, seed = 1
  ))
  expect_equal(unname(predict(fit, airquality[1:2, ], controls = "own")), unname(fitted(fit)[1:2]))
})
