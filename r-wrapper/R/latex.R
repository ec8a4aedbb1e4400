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
  structure(in_float(tabular(tidy(object), digits), caption, label), class = "Latex")
}

# What tells the lines of a group apart. Only a table of quantiles has the first.
choices_in <- function(table) {
  c(intersect("quantile", names(table)), "knots", "gamma")
}

table_keys <- function(table) {
  c("group", choices_in(table), "shape")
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

# A row for each group, quantile, sieve, gamma and range, and a column for each shape.
tabular <- function(table, digits) {
  table[table_keys(table)] <- lapply(table[table_keys(table)], function(key) {
    if (is.numeric(key)) sprintf("%.15g", key) else as.character(key)
  })
  defaults <- c(knots = "auto", gamma = "0.01/log(n)")
  choices <- Filter(function(key) !all(table[[key]] %in% defaults[key]), choices_in(table))
  titles <- sub("gamma", "$\\gamma$", choices, fixed = TRUE)
  key_of <- function(keys) do.call(paste, c(table[c("group", keys)], sep = "\r"))
  notes <- footnotes(or_empty(table$note))
  ranges <- ranges_in(table, key_of(choices))
  distinct <- setdiff(ranges, "")
  if (length(distinct) > 1) {
    column <- range_column(ranges)
    table$range <- column$cells
    choices <- c(choices, "range")
    titles <- c(titles, escape_latex(column$title))
  } else {
    notes$numbered <- c(sprintf("Range tested: %s.", distinct), notes$numbered)
  }

  shapes <- unique(table$shape)
  line_of <- key_of(choices)
  lines <- table[!duplicated(line_of), ]
  cells <- matrix("", nrow(lines), length(shapes))
  cells[cbind(match(line_of, unique(line_of)), match(table$shape, shapes))] <- paste0(
    format_p_values(table$p.value, digits), notes$marks
  )
  sizes <- formatC(lines$nobs, format = "f", digits = 0, big.mark = ",", decimal.mark = ".")
  # Within a `region`, given knots use more rows than automatic ones, so n may change too.
  leads <- paste(lines$group, sizes)
  opens_group <- c(TRUE, leads[-1] != leads[-length(leads)])
  lead <- cbind(lines$group, sizes)
  lead[!opens_group, ] <- ""
  cells <- do.call(cbind, c(list(lead), unname(lines[choices]), list(cells)))
  join <- function(row) paste(paste(row, collapse = " & "), "\\\\")
  body <- apply(cells, 1, function(row) join(escape_latex(row)))
  c(
    sprintf("\\begin{tabular}{l%s}", strrep("r", ncol(cells) - 1)), "\\toprule",
    join(c("group", "n", titles, escape_latex(shapes))),
    rbind("\\midrule", body)[rbind(opens_group, TRUE)], "\\bottomrule",
    sprintf(
      "\\multicolumn{%d}{p{0.8\\linewidth}}{\\footnotesize %s} \\\\",
      ncol(cells), escape_latex(notes$numbered)
    ),
    "\\end{tabular}"
  )
}

or_empty <- function(text) {
  replace(as.character(text), is.na(text), "")
}

# Each test's range. One that was not run takes a neighbour's, to stay on the same line.
ranges_in <- function(table, keys) {
  if (is.null(table[["range"]])) { # Earlier releases did not record it.
    return(character(nrow(table)))
  }
  ranges <- or_empty(table[["range"]])
  known <- nzchar(ranges)
  ifelse(known, ranges, or_empty(ranges[known][match(keys, keys[known])]))
}

# The name of a lone regressor moves to the title.
range_column <- function(ranges) {
  parts <- strsplit(ranges[nzchar(ranges)], " from ", fixed = TRUE)
  name <- unique(vapply(parts, `[`, "", 1))
  if (length(name) > 1 || any(lengths(parts) != 2)) {
    return(list(title = "range", cells = ranges))
  }
  list(title = paste("range of", name), cells = sub(".* from ", "", ranges))
}

format_p_values <- function(p, digits) {
  least <- 10^-digits
  shown <- paste0(ifelse(p < least, "<", ""), sprintf("%.*f", digits, pmax(p, least)))
  replace(shown, is.na(p), "-")
}

in_float <- function(lines, caption, label) {
  is_line <- function(text) is.character(text) && length(text) == 1 && !is.na(text)
  if (is.null(caption) && is.null(label)) {
    return(lines)
  }
  if (!is_line(caption)) {
    fail("`caption` must be one string, and `label` needs a caption.")
  }
  if (!is.null(label) && (!is_line(label) || grepl("[\\{}%#~]", label))) {
    fail("`label` must be one plain key, such as \"tab:shapes\".")
  }
  c(
    "\\begin{table}", "\\centering",
    sprintf("\\caption{%s}", if (inherits(caption, "AsIs")) caption else escape_latex(caption)),
    sprintf("\\label{%s}", label), lines, "\\end{table}"
  )
}

escape_latex <- function(text) {
  escapes <- c(
    "&" = "\\&", "%" = "\\%", "$" = "\\$", "#" = "\\#", "_" = "\\_", "{" = "\\{", "}" = "\\}",
    "\\" = "\\textbackslash{}", "~" = "\\textasciitilde{}", "^" = "\\textasciicircum{}",
    "<" = "\\textless{}", ">" = "\\textgreater{}", "|" = "\\textbar{}",
    "[" = "{[}", "*" = "{*}", "\n" = " "
  )
  vapply(strsplit(text, ""), function(characters) {
    special <- characters %in% names(escapes)
    paste(replace(characters, special, escapes[characters[special]]), collapse = "")
  }, "")
}
