# Run each script that is named on the command line, and fail if any does. They share a session,
# since starting Python takes longer than a script, but no variables, attached packages or folder.
local({
  attached <- search()
  settings <- options()

  runs <- function(script) {
    on.exit({
      graphics.off()
      options(settings)
      rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
      for (name in setdiff(search(), attached)) detach(name, character.only = TRUE)
    })
    outcome <- try(source(script, print.eval = TRUE, chdir = TRUE))
    !inherits(outcome, "try-error")
  }

  failed <- Filter(Negate(runs), commandArgs(trailingOnly = TRUE))
  if (length(failed)) stop("These examples failed: ", toString(failed), call. = FALSE)
})
