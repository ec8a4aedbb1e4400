needs_engine()

d <- example_data()
few <- function(fun, ...) eval.parent(substitute(fun(..., n_boot = 99, seed = 1)))

test_that("a formula changes part by part", {
  result <- quick(y ~ x | z + age | region, d)
  changes <- c(
    ". ~ ." = "y ~ x | z + age | region", "exp(.) ~ ." = "exp(y) ~ x | z + age | region",
    ". ~ sqrt(.)" = "y ~ sqrt(x) | z + age | region", "~ w" = "y ~ w | z + age | region",
    ". ~ . | . - z + w" = "y ~ x | age + w | region", ". ~ . | 1" = "y ~ x | 1 | region",
    ". ~ . | . | . + firm" = "y ~ x | z + age | region + firm",
    ". ~ . | . - (z + age) | . - region" = "y ~ x", "w ~ z | 1 | firm" = "w ~ z | 1 | firm",
    ". ~ . | .^2 - z:age" = "y ~ x | z + age | region"
  )
  for (change in names(changes)) {
    call <- update(result, stats::as.formula(change), evaluate = FALSE)
    expect_identical(deparse1(call$formula), changes[[change]])
  }
  expect_same(update(result, ". ~ . | . + w | 1"), quick(y ~ x | z + age + w, d))
  expect_same(doubted(update(result, y ~ x), "z \\+ age \\| region"), quick(y ~ x, d))
  refused(update(result, . ~ . - z), "Remove a control with")
  refused(update(result, . ~ . | . + z^2), "I\\(z\\^2\\)")
  refused(update(result, "convex"), "shape = ")
  refused(update(result, . ~ ., "convex"), "Name each")
  refused(update(result, knot = 2), "Did you mean `knots`")
})

test_that("a removed control costs no rows, and a dot keeps its controls", {
  d$z[1:9] <- NA
  expect_equal(update(quick(y ~ x | z + age, d), . ~ . | . - z)$nobs, 400)
  some <- d[c("y", "x", "age")]
  dotted <- quick(y ~ x | ., some)
  some$w <- d$w
  expect_identical(update(dotted, w ~ .)$controls, "age")
})

test_that("arguments are added, changed and reset, wherever they were written", {
  result <- quick(y ~ x, d, cluster = ~firm, knots = 2, subset = age > 30, weights = "w")
  expect_identical(update(result), result)
  expect_same(
    update(result, cluster = NULL, knots = NULL, subset = z > 0, shape = "convex"),
    quick(y ~ x, d, weights = w, subset = z > 0, shape = "convex")
  )
  expect_equal(update(result, data = d[1:200, ])$nobs, sum(d$age[1:200] > 30))
  older <- function(least) lapply(list(result), update, data = d, subset = age > least)[[1]]
  expect_equal(older(40)$nobs, sum(d$age > 40))
  results <- list()
  for (k in 1:2) results[[k]] <- quick(y ~ x, d, knots = k)
  expect_equal(update(results[[1]])$settings$knots, 1)
})

test_that("every kind of result repeats itself, and takes changes", {
  d$won <- d$y > 1
  results <- list(
    few(shape_fit, y ~ x | z, d, "increasing"), few(describe_shape, y ~ x, d),
    few(u_shape_test, y ~ x, d), few(clr_test, y ~ x, d, "convex"),
    few(density_test, ~x, d, "decreasing"), few(density_test, d, ~x, "decreasing"),
    few(density_test, d$x, "decreasing"), quick(d$y, d$x, controls = d[c("z", "w")]),
    quick(d, y ~ x, cluster = c("firm", "age"), na.action = na.exclude) |> suppressWarnings(),
    quick(won ~ x, d, family = binomial("probit")),
    few(wald_test, d$y[1:3], "increasing", grid = 1:3, cov = diag(3), nobs = 50)
  )
  for (result in results) {
    again <- suppressWarnings(update(result, alpha = 0.1))
    expect_identical(class(again), class(result))
    same <- c("estimate", "nobs", "warnings")
    expect_identical(c(again[same], again["alpha"]), c(result[same], alpha = 0.1))
  }
  expect_same(update(results[[5]], ~w), few(density_test, ~w, d, "decreasing"))
  refused(update(results[[8]], . ~ . | z), "without a formula")
  table <- few(shape_table, y ~ x, d, "convex", by = region)
  expect_identical(
    tidy(update(table, . ~ . | z, by = NULL)), tidy(few(shape_table, y ~ x | z, d, "convex"))
  )
  expect_identical(getCall(table)$by, quote(region))
  expect_equal(nrow(update(few(shape_table, d$y, d$x, "convex"), knots = 1:2)), 2)
})

test_that("a name that has come to mean other data is noticed", {
  result <- quick(y ~ x | region, d)
  vectors <- quick(d$y, d$x)
  d$unused <- 1
  expect_silent(update(result))
  d$y <- rev(d$y)
  expect_match(doubted(update(result), "`y` are not those")$warnings, "not those")
  doubted(update(vectors), "`d\\$y`")
  expect_silent(update(result, data = d))
  passed_on <- function(...) shape_test(..., "increasing", n_boot = 19)
  doubted(update((function(d) passed_on(d$y, d$x))(d[1:99, ])), "are not those")
  wrapped <- (function(data) quick(y ~ x, data))(d)
  refused(update(wrapped), "Give `data` again")
})

test_that("a result holds neither data nor an environment", {
  holds_environment <- function(value) {
    found <- FALSE
    serialize(value, NULL, refhook = function(reference) {
      found <<- TRUE
      NULL
    })
    found
  }
  options <- list(shape = "increasing", n_boot = 19, seed = 1)
  typed <- parse(text = "quick(y ~ x | sapply(z, function(v) v^2), d)", keep.source = TRUE)
  results <- list(
    do.call(shape_test, c(list(y ~ x, d, weights = d$w, family = gaussian()), options)),
    do.call(shape_test, c(list(d$y, d$x), options)),
    eval(bquote(quick(y ~ x | I(.(d$z)), d))), eval(typed[[1]]), quick(y ~ x, d, cluster = ~firm)
  )
  for (result in results) {
    expect_false(holds_environment(result))
    expect_lt(length(serialize(result[c("call", "checksums")], NULL)), 1500)
  }
  refused(update(results[[1]], data = d), "does not hold `weights`")
  expect_same(update(results[[1]], data = d, weights = w), results[[1]])
})

test_that("stored results have a glance, and say to run again", {
  stored <- readRDS(test_path("findings-1.rds"))
  for (result in stored) {
    expect_identical(glance(result)$nobs, result$nobs)
  }
  for (result in c(stored, lapply(test_path(c("result-1.rds", "table-1.rds")), readRDS))) {
    refused(update(result, alpha = 0.1), "Run it again")
  }
  refused(augment(stored$fit), "run it again")
  expect_equal(augment(stored$fit, data.frame(a = fitted(stored$fit)))$.fitted, fitted(stored$fit))
})

test_that("glance() gives what was found", {
  d$y <- d$y / 3 - (d$x - 4)^2 / 10
  found <- few(describe_shape, y ~ x, d)
  expect_equal(unlist(glance(found)[c("n_peaks", "n_troughs", "n_boot")]), c(1, 0, 99),
               ignore_attr = TRUE)
  expect_identical(glance(found)$p.value_concave, found$p.values[["concave"]])
  turn <- few(u_shape_test, y ~ x, d, cluster = firm)
  expect_identical(as.list(glance(turn)[c("p.value", "nobs")]), turn[c("p.value", "nobs")])
  surface <- few(shape_fit, y ~ x + z, d, c(z = "increasing"), knots = 1:2)
  expect_identical(glance(surface)$knots, "1x2")
})

test_that("augment() puts each value in its own row", {
  d <- transform(d, y = y + 3 * x, z = replace(z, c(4, 9), NA), age = replace(age, 2, NA))
  fit <- function(...) {
    eval.parent(substitute(few(shape_fit, ..., shape = "increasing", knots = 0, degree = 3)))
  }
  for (rows in list(TRUE, d$age > 35, 300:3, -(1:5))) {
    free <- lm(y ~ poly(x, 3) + z, d, subset = rows)
    for (action in c(na.omit, na.exclude)) {
      added <- augment(fit(y ~ x | z, d, subset = rows, na.action = action))
      expect_identical(added[names(d)], d)
      expect_equal(added$.fitted, unname(fitted(free)[row.names(d)]))
      expect_equal(added$.resid, d$y - added$.fitted)
    }
  }
  expect_named(augment(fit(d$y, d$x)), c("d$y", "d$x", ".fitted", ".resid"))
  refused(augment(fit(d$y, d$x), d[400:1, ]), "their order")
  expect_false(".resid" %in% names(augment(fit(factor(w > 1) ~ x, d))))

  controlled <- fit(y ~ x | z, d)
  new <- data.frame(x = 1:3)
  expect_equal(augment(controlled, newdata = new)$.fitted, predict(controlled, new))
  refused(augment(controlled, newdata = d, type = "slope"), "predict")
  refused(augment(controlled, d[1:9, ]), "9 rows")
  d <- d[order(d$x), ]
  refused(augment(controlled), "their order")
})
