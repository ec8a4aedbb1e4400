# fixest's second part is the fixed effects, and ours the controls, in which a number is a line.
# These find the years and ids that were probably meant as fixed effects.

# The bare controls that number `groups` or periods, and the formula that was probably `meant`.
groups_as_lines <- function(parts, frame) {
  terms <- lapply(attr(parts$controls, "term.labels"), str2lang)
  # Who writes a third part knows the formula.
  if (!length(terms) || length(variables(parts$effects))) {
    return(NULL)
  }
  names <- vapply(terms, deparse1, "")
  columns <- lapply(names, function(name) frame[[name]])
  is_factor <- vapply(columns, function(column) is.factor(column) || is.character(column), TRUE)
  # A variable that is in another term too, as in year + I(year^2), is a trend on purpose.
  used <- unlist(lapply(terms, all.vars))
  is_line <- vapply(terms, is.name, TRUE) & vapply(columns, may_number_groups, TRUE)
  is_line <- is_line & !names %in% used[duplicated(used)]

  is_group <- is_line
  is_group[is_line] <- vapply(which(is_line), function(j) labels_groups(names[j], columns[[j]]), NA)
  partners <- columns[is_factor | is_group]
  for (j in which(is_line & !is_group)) {
    is_group[j] <- any(vapply(partners, index_a_panel, TRUE, columns[[j]]))
  }
  # Among other numbers, and with no factor, a year is an ordinary trend.
  if (!any(is_group) || !(any(is_factor) || all(is_group))) {
    return(NULL)
  }
  moved <- is_group | is_factor
  controls <- c(terms[!moved], lapply(parts$offsets, function(offset) call("offset", offset)))
  sides <- list(sum_of(variables(parts$regressors)), sum_or_one(controls), sum_of(terms[moved]))
  list(groups = terms[is_group], meant = call("~", parts$whole[[2]], with_bars(sides)))
}

# A line through two values loses nothing, and the values of a group repeat.
may_number_groups <- function(column) {
  first <- if (is.numeric(column)) stats::na.omit(as_plain_numbers(utils::head(column, 100)))
  is_number <- is.numeric(column) && (all(first == round(first)) || are_calendar_values(first))
  is_number <- is_number || identical(time_kind(column), "date")
  count <- if (is_number && NCOL(column) == 1) length(distinct_numbers(column)) else 0
  count > 2 && count <= 0.75 * sum(!is.na(column))
}

distinct_numbers <- function(column) {
  values <- unique(as.vector(as_plain_numbers(column)))
  values[is.finite(values)]
}

period_words <- c("year", "yr", "fyear", "syear", "wave", "period", "quarter", "qtr", "cohort")
# These may also name a duration, which is not evenly spaced.
step_words <- c(
  "time", "t", "month", "week", "day", "date", "round", "season", "session", "visit", "semester"
)
id_words <- c("id", "nr", "pid", "idcode", "fips", "code", "cusip", "gvkey", "permno")
# Only as the whole name: `school` may be a school, but `high_school` is none.
unit_words <- c(
  "state", "country", "county", "region", "province", "district", "village", "city", "firm",
  "company", "plant", "store", "industry", "sector", "occupation", "subject", "patient", "person",
  "individual", "household", "unit", "site", "group", "cluster", "block"
)

# Whether the name or the values are those of periods or of ids.
labels_groups <- function(name, column) {
  values <- distinct_numbers(column)
  words <- tolower(regmatches(name, gregexpr("[A-Z]?[a-z]+|[A-Z]+", name))[[1]])
  last <- if (!"per" %in% words) utils::tail(words, 1)
  is_named <- any(last %in% period_words)
  if (!is.null(time_kind(column))) {
    return(TRUE)
  }
  if (any(values %% 1 != 0)) {
    return(is_named && are_calendar_values(values))
  }
  is_step <- any(last %in% step_words) && is_regular(values)
  any(is_named, is_step, names_units(words), are_calendar_values(values))
}

names_units <- function(words) {
  last <- utils::tail(words, 1)
  # As "townid" does, but not "paid", "liquid" or "nkid".
  ends_in_id <- grepl("id$", last) & !grepl("(a|u|o|k|b|ac|al|[ai]p|br|gr|um|cov)id$", last)
  whole <- sub("(id|code|num|no)$", "", paste(words, collapse = ""))
  any(last %in% id_words | ends_in_id) || whole %in% unit_words
}

# Years, also with a month and a day: 1999, 199912 or 19991231.
are_calendar_values <- function(values) {
  within <- function(scale) all(values / scale >= 1800 & values / scale <= 2100)
  within(1) || within(100) || within(10000)
}

is_regular <- function(values) {
  steps <- diff(sort(values))
  mean(steps == min(steps)) >= 0.75
}

# Whatever their names, units and periods have one row for each pair, and most pairs occur.
index_a_panel <- function(partner, column) {
  values <- distinct_numbers(column)
  pairs <- length(unique(partner)) * as.double(length(values))
  rows <- sum(!is.na(partner) & !is.na(column))
  rows >= 0.6 * pairs && rows <= pairs && all(values %% 1 == 0) && is_regular(values) &&
    !anyDuplicated(combinations(partner, column), incomparables = NA)
}

# This follows the run, so that a column of which the `result` already warns gets no second warning.
doubt_lines <- function(lines, result) {
  given <- if (is.data.frame(result)) result$note else result$warnings
  is_new <- function(group) {
    !any(grepl(paste0("factor(", as.character(group), ")"), given, fixed = TRUE))
  }
  groups <- vapply(Filter(is_new, lines$groups), deparse1, "", backtick = TRUE)
  if (length(groups)) {
    doubt(
      "After the first bar come controls, not fixed effects as in fixest, so ",
      paste(groups, collapse = " and "), if (length(groups) > 1) " each enter" else " enters",
      " as one straight line. For fixed effects, write ", deparse1(lines$meant), ". To keep the ",
      "line without this warning, write ", paste0("I(", groups, ")", collapse = " + "), "."
    )
  }
}
