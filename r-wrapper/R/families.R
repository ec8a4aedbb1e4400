# What glm() users write for a family, an offset and grouped trials, in the engine's terms.

# The engine's word for each of glm()'s families and links that it fits.
family_words <- list(
  gaussian = c(identity = "gaussian"),
  binomial = c(logit = "logit", probit = "probit"),
  poisson = c(log = "poisson")
)

# The engine's `word` for a family, and whether it `is_quasi`.
read_family <- function(family) {
  if (is.null(family)) {
    family <- "gaussian"
  }
  if (is.character(family) && length(family) == 1) {
    if (family %in% unlist(family_words)) {
      return(list(word = family, is_quasi = FALSE))
    }
    return(read_family(family_named(family)))
  }
  if (is.function(family)) {
    family <- tryCatch(suppressWarnings(family()), error = function(error) NULL)
  }
  if (!inherits(family, "family")) {
    fail("`family` must be one name, or a family of glm(). ", families_on_offer)
  }
  list(word = family_word(family), is_quasi = startsWith(family$family, "quasi"))
}

family_named <- function(name) {
  of_glm <- c("binomial", "quasibinomial", "quasipoisson")
  if (!name %in% of_glm) {
    near <- suggestion(name, c(unlist(family_words), of_glm))
    fail("`family` cannot be '", name, "'. ", c(near, families_on_offer)[1])
  }
  getExportedValue("stats", name)
}

family_word <- function(family) {
  word <- family_words[[sub("^quasi(binomial|poisson)$", "\\1", family$family)]][family$link]
  if (!length(word) || is.na(word)) {
    fail(
      "There is no fit for the family ", family$family, " with the link ", family$link, ". ",
      families_on_offer
    )
  }
  unname(word)
}

families_on_offer <- paste(
  "For the mean itself, use gaussian; for the log of the mean of any outcome that is zero or more,",
  "however dispersed, poisson; and for a probability, binomial with the link logit or probit."
)

# The arguments of a default method, with `family` as the engine takes it.
with_family <- function(arguments) {
  if (!"family" %in% names(arguments)) {
    return(arguments)
  }
  family <- read_family(arguments$family)
  arguments$family <- family$word
  # A quasi family assumes nothing of how the trials of a row vary. Clusters and periods
  # already hold whole rows.
  is_grouped <- length(c(arguments$cluster, arguments$time)) > 0
  if (family$is_quasi && length(arguments$trials) && !is_grouped) {
    arguments$cluster <- data.frame(row = seq_along(arguments$trials[[1]]))
  }
  arguments
}

# The `extras` of a formula method, with the formula's offsets as the exposure.
with_offsets <- function(extras, offsets, family, given) {
  if (!length(offsets)) {
    return(extras)
  }
  if (family != "poisson") {
    fail("The formula can have an offset only with `family` poisson. ", offset_advice)
  }
  if (!is.null(extras$exposure)) {
    fail("The formula's offset is already the log of an exposure. Give it or `exposure`, not both.")
  }
  total <- sum_of(offsets)
  exposure <- if (is_call_to(total, "log") && length(total) == 2) total[[2]] else call("exp", total)
  extras$exposure <- evaluate_argument("exposure", exposure, given$data, environment(given$formula))
  extras
}

offset_advice <- paste(
  "For a mean or a quantile, subtract it from the outcome; with logit or probit, make it a control."
)
