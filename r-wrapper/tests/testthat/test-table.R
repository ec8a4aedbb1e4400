d <- example_data()

test_that("a table of format 1 opens, prints and exports whole, without Python", {
  stored <- function(ending) normalizePath(test_path(paste0("table-1.", ending)))
  output <- in_fresh_r(c(
    "library(pyshape, warn.conflicts = FALSE)",
    sprintf("table <- readRDS(%s)", deparse(stored("rds"))),
    "print(table); print(toLatex(table)); writeLines(format(reticulate::py_available()))"
  ))
  expected <- c(readLines(stored("txt")), readLines(stored("tex")), "FALSE")
  expect_identical(strsplit(output, "\n")[[1]], expected)

  table <- readRDS(stored("rds"))
  expect_identical(class(tidy(table)), "data.frame")
  expect_identical(as.list(tidy(table)), c(table))
  expect_identical(dim(tidy(table)), c(40L, 11L))
})

test_that("the engine exports a table of format 1, in whole or in part", {
  needs_engine()
  table <- readRDS(test_path("table-1.rds"))
  expected <- readLines(test_path("table-1.tex"))
  expect_identical(unclass(toLatex(table, caption = "Old"))[3 + seq_along(expected)], expected)
  expect_identical(unclass(toLatex(table[1:8, ]))[1:8], expected[1:8])
})

test_that("any of a table's rows export as in Python", {
  needs_engine()
  d$kind <- ifelse(d$z > 0, "[a] & b_c", "\\{50%}~^<|>*$#")
  d$kind[1:3] <- "few"
  table <- shape_table(
    y ~ x, d, c("increasing", "convex"),
    by = kind, knots = c(2, 3), gamma = c(0.0001, 0.01), n_boot = 99, seed = 1
  )
  python <- paste(
    "pyshape.ShapeTable(pyshape.shape_table('y', 'x', ['increasing', 'convex'], by='kind', data=d,",
    "knots=[2, 3], gamma=[0.0001, 0.01], n_boot=99, rng=1).iloc[[%s]]).to_latex().splitlines()"
  )
  for (rows in list(1:32, c(30, 2, 11, 9), 5)) {
    expected <- from_python(sprintf(python, toString(rows - 1)), d)
    expect_identical(unclass(toLatex(table[rows, ])), expected)
  }
})

test_that("toLatex() and print() honour their options, or refuse them", {
  needs_engine()
  table <- quick_table(y ~ x, d, by = region)
  table$p.value <- c(0.126, 0.004, NA, 1)
  lines <- toLatex(table, caption = "50% off", label = "tab:a_b", digits = 2)
  expect_identical(lines[3:4], c("\\caption{50\\% off}", "\\label{tab:a_b}"))
  cells <- sub(".* & (\\S+).*", "\\1", lines[which(lines == "\\midrule") + 1])
  expect_identical(cells, c("0.13", "\\textless{}0.01", "-", "1.00"))
  expect_identical(toLatex(table, caption = I("$p$"))[3], "\\caption{$p$}")
  refused(toLatex(table, digit = 2), "Did you mean `digits`")
  refused(toLatex(table, digits = 0), "`digits`")
  refused(toLatex(table, label = "a"), "needs a caption")
  refused(toLatex(table[1:3]), "lacks")
  refused(toLatex(rbind(table, table)), "at most one")
  expect_output(print(quick_table(y ~ x, d), digits = 2), "critical_value")
})

test_that("ranges and footnotes export as in Python", {
  needs_engine()
  d$firm <- ifelse(d$region == "west", d$firm %% 5, d$firm %% 7 + 10 * (d$region == "north"))
  agrees <- function(table, arguments) {
    python <- "pyshape.shape_table('y', %s, data=d, n_boot=99, rng=1).to_latex().splitlines()"
    expect_identical(unclass(toLatex(table)), from_python(sprintf(python, arguments), d))
    paste(toLatex(table), collapse = "\n")
  }
  table <- function(...) shape_table(..., data = d, n_boot = 99, seed = 1)
  grouped <- agrees(
    table(y ~ x, c("increasing", "linear"), by = region, cluster = firm),
    "'x', ['increasing', 'linear'], by='region', cluster='firm'"
  )
  expect_match(grouped, "group & n & range of x & increasing & linear", fixed = TRUE)
  expect_length(gregexpr("Cluster at a finer level", grouped)[[1]], 1)
  expect_match(agrees(table(y ~ x, "convex"), "'x', 'convex'"), "Range tested: x from")
  agrees(table(y ~ x + z, "increasing", by = region), "['x', 'z'], 'increasing', by='region'")
  agrees(
    table(y ~ x, "convex", region = c(2, 7), knots = c("auto", 2)),
    "'x', 'convex', region=(2, 7), knots=['auto', 2]"
  )
})

test_that("a table keeps R's own warnings", {
  needs_engine()
  table <- doubted(quick_table(y ~ x | age / w, d), "ratio")
  expect_match(table$note, "A ratio is")
  expect_output(print(table), "Warning: In a formula")
  expect_match(toLatex(table), "A ratio is", all = FALSE)
})
