needs_engine()

d <- example_data()

test_that("every regression test gives Python's numbers", {
  for (name in c("shape_test", "clr_test", "multiscale_test")) {
    result <- get(name)(
      y ~ x | age + region, d, "increasing+concave",
      weights = w, cluster = firm, seed = 1
    )
    python <- paste0(
      "pyshape.", name, "('y', 'x', 'increasing+concave', data=d, controls='age + region', ",
      "weights='w', cluster='firm', rng=1)"
    )
    expect_equal(result$draws, from_python(paste0(python, ".draws")), tolerance = 1e-10)
    expect_identical(result$p.value, from_python(paste0(python, ".pvalue")))
  }
  expect_equal(
    chetverikov_test(y ~ x | age, d, "increasing", n_boot = 99, seed = 1)$draws,
    from_python(
      "pyshape.chetverikov_test(d.y, d.x, 'increasing', controls=d.age, n_boot=99, rng=1).draws"
    )
  )
})

test_that("arrays keep their axes", {
  result <- quick(y ~ x + z, d, shape = c(z = "decreasing", "convex"), grid = c(5, 4))
  python <- paste(
    "pyshape.shape_test('y', ['x', 'z'], [{'z': 'decreasing'}, 'convex'], data=d, grid=[5, 4],",
    "n_boot=199, rng=1)"
  )
  expect_equal(result$restricted, matrix(from_python(paste0(python, ".restricted")), 5))
  expect_equal(result$upper, matrix(from_python(paste0(python, ".band[1]")), 5))
})

test_that("options reach the engine", {
  expect_equal(
    quick(y ~ x, d, estimator = "kernel", norm = 2, multipliers = "mammen", region = c(1, 9))$draws,
    from_python(paste(
      "pyshape.shape_test(d.y, d.x, 'increasing', estimator='kernel', norm=2,",
      "multipliers='mammen', region=(1, 9), n_boot=199, rng=1).draws"
    ))
  )
})

test_that("the defaults are Python's", {
  reticulate::py_run_string("import inspect, pyshape")
  tests <- paste0(c("shape", "clr", "chetverikov", "multiscale", "wald"), "_test")
  for (name in c(tests, "shape_table")) {
    python <- reticulate::py_eval(sprintf(
      "{k: p.default for k, p in inspect.signature(pyshape.%s).parameters.items()
        if p.default is not p.empty and k not in ('data', 'rng')}", name
    ))
    method <- if (name == "wald_test") wald_test else utils::getS3method(name, "default")
    expect_equal(as.list(formals(method))[names(python)], python)
  }
})

test_that("a table gives Python's p-values, and prints", {
  table <- shape_table(
    y ~ x, d, c("increasing", "convex"),
    by = region, knots = c(2, 3), gamma = c("1/n", 0.01), n_boot = 99, seed = 1
  )
  expect_identical(table$p.value, from_python(paste(
    "pyshape.shape_table('y', 'x', ['increasing', 'convex'], by='region', data=d, knots=[2, 3],",
    "gamma=['1/n', 0.01], n_boot=99, rng=1).pvalue"
  )))
  expect_output(print(table), "increasing +convex")
  expect_output(print(table[1:2, ]), "p.value")
})

test_that("the operators agree with R's own", {
  values <- c(1, 3, 2, 5, 4, 6)
  expect_equal(rearrange(values), sort(values))
  expect_equal(project(values, "increasing"), isoreg(values)$yf)
  expect_equal(gcm(c(0, 3, 4), grid = c(0, 1, 4)), c(0, 1, 4))
  expect_equal(lcm(rbind(c(1, 0, 3), 1:3), grid = 1:3), rbind(1:3, 1:3))
  rows <- matrix(rev(values), 2)
  expect_equal(rearrange(rows, c(x2 = "increasing")), t(apply(rows, 1, sort)))
  expect_equal(distance(values, "increasing"), 0.5)
})

test_that("covariances and cones follow as.vector()", {
  estimate <- matrix(c(0, 1, 2, 1, 0.5, 3), 2)
  errors <- (1:6) / 10
  result <- wald_test(
    estimate, "increasing",
    grid = list(a = 1:2, b = 1:3), cov = diag(errors^2), nobs = 100, seed = 1
  )
  widths <- as.vector(result$upper - estimate)
  expect_equal(widths / widths[1], errors / errors[1], tolerance = 0.1)
  expect_equal(distance(estimate, cone(c(0, 1, -1, 0, 0, 0))), 0.5)
})

test_that("a custom shape calls R, and its errors stay R's", {
  run <- function(shape) {
    wald_test(c(0, 1, 0.7, 2), shape, grid = 1:4, cov = diag(4) / 25, nobs = 99, seed = 1)
  }
  own <- custom_shape(function(h) max(cummax(h) - h) / 2, sort)
  expect_equal(run(own)$draws, run("increasing")$draws)
  expect_error(run(custom_shape(function(h) stop("mine"), sort)), "^mine$")
})
