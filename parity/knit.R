# Runs the R chunks of an R Markdown or Quarto file, as rendering it would, and writes nothing beside it.
local({
  path <- normalizePath(commandArgs(TRUE)[1])
  scratch <- commandArgs(TRUE)[2]
  declared <- knitr::knit_params(readLines(path, warn = FALSE))
  if (length(declared)) assign("params", lapply(declared, `[[`, "value"), globalenv())
  knitr::opts_chunk$set(error = FALSE, fig.path = file.path(scratch, "figure-"))
  # A cached chunk would make no calls.
  knitr::opts_hooks$set(cache = function(options) replace(options, "cache", FALSE))
  knitr::knit_engines$set(python = function(options) "")
  invisible(knitr::knit(path, file.path(scratch, "knitted.md"), quiet = TRUE, envir = globalenv()))
})
