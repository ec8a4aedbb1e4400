as_input_error <- function(code) {
  tryCatch(code, error = function(error) {
    if (inherits(error, "pyshape_error")) stop(error) else fail(conditionMessage(error))
  })
}

doubt <- function(...) {
  warning(warningCondition(paste0(...), class = c("pyshape_input_warning", "pyshape_warning")))
}

# The result of `code`, with R's own doubts about the input added to those of the engine.
keeping_doubts <- function(code) {
  doubts <- character()
  result <- withCallingHandlers(code, pyshape_input_warning = function(warning) {
    doubts <<- c(doubts, conditionMessage(warning))
  })
  if (inherits(result, c("pyshape_test", "pyshape_result"))) {
    doubts <- setdiff(doubts, result$warnings)
    result$warnings <- c(result$warnings, doubts)
    result$report <- c(result$report, stats::setNames(doubts, rep("Warning", length(doubts))))
  }
  if (inherits(result, "pyshape_table")) Reduce(with_remark, unique(doubts), result) else result
}
