#' @rdname shape_table
#' @param caption,label With a caption, the `tabular` goes in a `table`, which may have a label.
#'   The caption is plain text, unless it is wrapped in [I()].
#' @param digits The decimal places of the p-values.
#' @importFrom utils toLatex
#' @export
toLatex.pyshape_table <- function(object, ..., caption = NULL, label = NULL, digits = 3) {
  refuse_unknown(dot_names(environment()), c("caption", "label", "digits"))
  check_exportable(object)
  if (!is.numeric(digits) || !isTRUE(digits %in% 1:15)) {
    fail("`digits` must be a whole number from 1 to 15.")
  }
  check_float(caption, label)
  made <- list(tabular = as_made(object)$latex)
  if (is.null(made$tabular) || digits != 3 || !is.null(caption)) {
    table <- latex_columns(tidy(object))
    made <- call_engine("latex", list(table = table, digits = digits, caption = toString(caption)))
  }
  lines <- strsplit(made$tabular, "\n", fixed = TRUE)[[1]]
  if (!is.null(caption)) {
    lines <- c(
      "\\begin{table}", "\\centering",
      sprintf("\\caption{%s}", if (inherits(caption, "AsIs")) caption else made$caption),
      sprintf("\\label{%s}", label), lines, "\\end{table}"
    )
  }
  structure(lines, class = "Latex")
}

# What tells one test from another. Only a table of quantiles has the third.
table_keys <- function(table) {
  c("group", "shape", intersect("quantile", names(table)), "knots", "gamma")
}

check_exportable <- function(table) {
  lacking <- setdiff(c(table_keys(table), "nobs", "p.value", "note"), names(table))
  if (length(lacking)) {
    fail("This table lacks ", toString(lacking), ". Keep its columns, or export it as any frame.")
  }
  if (!nrow(table) || anyNA(table$group) || anyDuplicated(tidy(table)[table_keys(table)])) {
    fail("The table needs rows, and at most one for each group, shape, quantile, knots and gamma.")
  }
}

# The columns that the engine lays out. Earlier releases did not record the range.
latex_columns <- function(table) {
  words <- table[intersect(c(table_keys(table), "note", "range"), names(table))]
  words[] <- lapply(words, function(column) {
    if (is.numeric(column)) sprintf("%.15g", column) else as.character(column)
  })
  cbind(words, nobs = table$nobs, pvalue = table$p.value)
}

check_float <- function(caption, label) {
  is_line <- function(text) is.character(text) && length(text) == 1 && !is.na(text)
  if (!is.null(c(caption, label)) && !is_line(caption)) {
    fail("`caption` must be one string, and `label` needs a caption.")
  }
  if (!is.null(label) && (!is_line(label) || grepl("[\\{}%#~]", label))) {
    fail("`label` must be one plain key, such as \"tab:shapes\".")
  }
}
