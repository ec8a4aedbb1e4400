# Print the median seconds of one job: Rscript performance.R <repository> <data.csv> <job> <draws>
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[2])
n_boot <- as.numeric(arguments[4])
reference <- file.path(arguments[1], "tests", "reference")
for (path in list.files(reference, "\\.R$", full.names = TRUE)) {
  source(path)
}
multipliers <- function() matrix(rnorm(n_boot * nrow(d)), n_boot)
grid <- list(seq(quantile(d$x, 0.05), quantile(d$x, 0.95), length.out = 40))

jobs <- list(
  clr_test = function() clr_test(d$y, cbind(d$x), "increasing", grid, 3, multipliers()),
  chetverikov_test = function() chetverikov_test(d$y, cbind(d$x), "increasing", 3, multipliers()),
  wrapper = function() {
    pyshape::shape_test(y ~ x | w0 + w1 + w2 + w3 + w4, d, "increasing", seed = 1)
  }
)
repeats <- c(clr_test = 9, chetverikov_test = 1, wrapper = 41)[[arguments[3]]]
seconds <- replicate(repeats, system.time(jobs[[arguments[3]]](), gcFirst = FALSE)[["elapsed"]])
cat(median(seconds))
