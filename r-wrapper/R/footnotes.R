# The footnotes of a table, in which each remark stands once, as in the engine's `footnotes.py`.

# Remarks that end alike for so many words are one warning, with other numbers or names in it.
shared_words <- 8

# The `marks` of the notes, such as " (1, 2a)", and the `numbered` footnotes.
footnotes <- function(notes) {
  remarks <- lapply(strsplit(notes, "(?<=\\.)  ", perl = TRUE), setdiff, "")
  distinct <- unique(unlist(remarks))
  endings <- vapply(words_of(distinct), function(words) {
    paste(utils::tail(words, shared_words), collapse = " ")
  }, "")
  kinds <- unname(split(distinct, match(endings, unique(endings))))
  labels <- unlist(lapply(seq_along(kinds), function(number) {
    versions <- seq_along(kinds[[number]])
    paste0(number, if (length(versions) > 1) letter(versions))
  }))
  marks <- vapply(remarks, function(own) toString(labels[unlist(kinds) %in% own]), "")
  list(
    marks = ifelse(nzchar(marks), paste0(" (", marks, ")"), ""),
    numbered = sprintf("(%d) %s", seq_along(kinds), vapply(kinds, merged, ""))
  )
}

words_of <- function(texts) {
  strsplit(texts, " ", fixed = TRUE)
}

# What the versions share, around what each says of its own: "only [a: 5; b: 7] clusters".
merged <- function(versions) {
  if (length(versions) == 1) {
    return(versions)
  }
  words <- words_of(versions)
  room <- min(lengths(words)) - 1 # Each version keeps a word of its own.
  end <- count_shared(lapply(words, rev), room)
  start <- count_shared(words, room - end)
  own <- vapply(words, function(w) paste(w[(start + 1):(length(w) - end)], collapse = " "), "")
  choice <- paste0("[", paste0(letter(seq_along(own)), ": ", own, collapse = "; "), "]")
  paste(c(utils::head(words[[1]], start), choice, utils::tail(words[[1]], end)), collapse = " ")
}

# How many words all begin with.
count_shared <- function(words, most) {
  differs <- function(i) length(unique(vapply(words, `[`, "", i))) > 1
  Position(differs, seq_len(most), nomatch = most + 1) - 1
}

letter <- function(index) {
  strrep(letters[(index - 1) %% 26 + 1], (index - 1) %/% 26 + 1)
}
