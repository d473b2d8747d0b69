# R's site profile, while Rscript runs a script that is being checked. It saves each call of the packages'
# functions to a file as the call ends. Its state is out of the script's reach, and it prints nothing.
local(envir = new.env(parent = baseenv()), {
  folder <- Sys.getenv("OPTIMAL_SAMPLE_FOLDER")
  packages <- strsplit(Sys.getenv("OPTIMAL_SAMPLE_PACKAGES"), ",")[[1]]
  # An R process that the script starts is recorded too, but does not speak for the script.
  is_script <- nzchar(Sys.getenv("OPTIMAL_SAMPLE_SCRIPT"))
  Sys.unsetenv("OPTIMAL_SAMPLE_SCRIPT")
  saved <- 0
  finished <- 0
  search_traces <- c("archive", "archive.design.pars", "n.iter", "pwr")

  save_call <- function(record) {
    saved <<- saved + 1
    name <- sprintf("%017.0f-%d-%09.0f.rds", as.numeric(Sys.time()) * 1e6, Sys.getpid(), saved)
    saveRDS(record, file.path(folder, name), compress = FALSE)
  }

  plain <- function(value) {
    if (is.data.frame(value)) return(data.frame(Filter(is.atomic, as.list(value)), check.names = FALSE))
    if (is.list(value) && !is.null(names(value))) value[!names(value) %in% search_traces] else value
  }

  # An argument that the function never used is evaluated only now, and must leave the random numbers alone.
  values_in <- function(frame, given) {
    seed <- get0(".Random.seed", globalenv(), inherits = FALSE)
    on.exit(if (!is.null(seed)) assign(".Random.seed", seed, globalenv()))
    value_of <- function(name) {
      value <- plain(suppressWarnings(get(name, frame)))
      list(if (is.atomic(value)) unname(value) else value)
    }
    do.call(c, sapply(given, function(name) tryCatch(value_of(name), error = function(e) NULL), simplify = FALSE))
  }

  # Runs the original on the stand-in's own arguments, which stay lazy, and hands on all that it signals.
  run_recorded <- function(package, name, original, frame, outer_call, matched, caller) {
    known <- setdiff(names(formals(original)), "...")
    # An argument that is missing in the caller is handed on too, so that it fails as it would have.
    given <- Filter(function(each) each %in% names(matched) || !eval(call("missing", as.name(each)), frame), known)
    dots <- if ("..." %in% names(formals(original))) list(quote(...))
    inner_call <- as.call(c(as.name(name), sapply(given, as.name, simplify = FALSE), dots))
    # The original is called by its own name, which it may read.
    scope <- list2env(structure(list(original), names = name), parent = frame)
    if (identical(topenv(caller), asNamespace(package))) return(eval(inner_call, scope))

    result <- list(error = "the script left the call before it returned, as tryCatch does at a warning")
    on.exit({
      arguments <- values_in(frame, given)
      # A call whose own argument failed is the script's fault, and never reached the package.
      is_scripts_fault <- !is.null(result$error) && length(arguments) < length(given)
      if (!is_scripts_fault) {
        symbols <- lapply(Filter(is.name, as.list(matched)[-1]), as.character)
        version <- unname(getNamespaceVersion(package))
        save_call(list(package = package, version = version, name = name, arguments = arguments,
                       symbols = symbols, result = result))
      }
    })
    is_inner <- function(condition) identical(conditionCall(condition), inner_call)
    answer <- withCallingHandlers(
      withVisible(eval(inner_call, scope)),
      error = function(condition) {
        result <<- list(error = conditionMessage(condition))
        if (is_inner(condition)) stop(replace(condition, "call", list(outer_call)))
      },
      warning = function(condition) {
        if (is_inner(condition)) {
          warning(replace(condition, "call", list(outer_call)))
          invokeRestart("muffleWarning")
        }
      }
    )
    result <- list(value = plain(answer$value))
    if (answer$visible) answer$value else invisible(answer$value)
  }

  stand_in <- function(package, name, original) {
    recorded <- original
    environment(recorded) <- asNamespace(package)
    body(recorded) <- bquote(
      .(run_recorded)(.(package), .(name), .(original), environment(), sys.call(), match.call(), parent.frame())
    )
    recorded
  }

  is_recorded <- function(value) is.call(body(value)) && identical(body(value)[[1]], run_recorded)

  functions_of <- function(package) Filter(is.function, mget(getNamespaceExports(package), asNamespace(package)))

  # This runs before a package is attached, so every route to its functions finds the stand-ins.
  watch <- function(package, ...) {
    home <- asNamespace(package)
    originals <- Filter(Negate(is_recorded), functions_of(package))
    # The originals find each other here first, so one that another hands to a solver is not recorded.
    unrecorded <- new.env(parent = home)
    for (name in names(originals)) {
      original <- originals[[name]]
      if (identical(environment(original), home)) environment(original) <- unrecorded
      assign(name, original, unrecorded)
      unlockBinding(name, home)
      assign(name, stand_in(package, name, original), home)
      lockBinding(name, home)
    }
  }
  for (package in packages) setHook(packageEvent(package, "onLoad"), watch)

  if (is_script) {
    addTaskCallback(function(...) { finished <<- finished + 1; TRUE })
    reg.finalizer(globalenv(), onexit = TRUE, function(...) {
      loaded <- Filter(isNamespaceLoaded, packages)
      escaped <- Filter(function(package) !all(vapply(functions_of(package), is_recorded, NA)), loaded)
      writeLines(c(format(finished, scientific = FALSE), escaped), file.path(folder, "end.txt"))
    })
  }

  usual <- Sys.getenv("OPTIMAL_SAMPLE_PROFILE")
  if (!nzchar(usual)) usual <- file.path(R.home("etc"), "Rprofile.site")
  if (file.exists(usual)) sys.source(usual, globalenv())
  invisible()
})
