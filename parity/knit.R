# Runs the R chunks of an R Markdown or Quarto file, as rendering it would, and writes nothing beside it.
local({
  path <- normalizePath(commandArgs(TRUE)[1])
  scratch <- commandArgs(TRUE)[2]
  lines <- readLines(path, warn = FALSE)
  declared <- knitr::knit_params(lines)
  if (length(declared)) assign("params", lapply(declared, `[[`, "value"), globalenv())
  knitr::opts_chunk$set(error = FALSE, fig.path = file.path(scratch, "figure-"))
  fences <- grep("^---\\s*$", lines)
  if (length(fences) > 1 && fences[1] == 1) {
    header <- yaml::yaml.load(lines[seq_len(fences[2] - 1)])
    # Quarto's header may say, for every chunk, whether it runs and whether it may fail.
    execute <- if (is.list(header)) header$execute
    for (name in intersect(names(execute), c("error", "eval"))) knitr::opts_chunk$set(execute[name])
  }
  # A cached chunk would make no calls.
  knitr::opts_hooks$set(cache = function(options) replace(options, "cache", FALSE))
  knitr::knit_engines$set(python = function(options) "")
  invisible(knitr::knit(path, file.path(scratch, "knitted.md"), quiet = TRUE, envir = globalenv()))
})
