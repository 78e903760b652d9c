# Sends tasks to where partitions are read, through the user's `future::plan()`.

# A function that runs `task(spec, ...)` on the partitions `among`, with each one's data in its
# spec. `own` lists a last argument for each of them.
partition_visitor <- function(spec) {
  partitions <- spec$inputs$data
  names <- partition_names(partitions)
  workers <- min(future::nbrOfWorkers(), length(names))
  spec <- spec_for_travel(spec, workers)
  needs <- worker_needs(partitions$read, formulas_of(spec))
  session <- session_state(formulas_of(spec))
  caution_once <- new_cautioner()
  function(task, ..., among = seq_along(names), own = NULL) {
    jobs <- lapply(seq_along(among), function(i) {
      last <- lapply(own[i], packed_if_formula)
      list(source = partitions$sources[[among[i]]], name = names[among[i]], own = last)
    })
    in_waves(jobs, workers, function(wave) {
      results <- future.apply::future_lapply(
        wave,
        visit_partition,
        read = partitions$read,
        spec = spec,
        task = task,
        arguments = list(...),
        session = session,
        future.globals = needs$globals,
        future.packages = needs$packages,
        future.seed = NULL
      )
      caution_once(unlist(lapply(results, `[[`, "warnings"), FALSE))
      lapply(results, `[[`, "value")
    })
  }
}

# Every partition, on every visit, has the same to say of the model.
new_cautioner <- function() {
  said <- character()
  function(warnings) {
    for (condition in warnings) {
      if (!conditionMessage(condition) %in% said) {
        said <<- c(said, conditionMessage(condition))
        warning(condition)
      }
    }
  }
}

# What changes the meaning of a formula besides its variables: options such as `contrasts`, the
# locale and the time zone, and the packages that have methods for its constants.
session_state <- function(formulas) {
  of_process <- "^(future|parallelly|mc[.]|Ncpus|cli[.]|rlang|testthat|warn|echo|error|expressions)"
  options <- options()
  options <- options[!grepl(of_process, names(options))]
  constants <- unlist(lapply(formulas, function(x) as.list(environment(x))), FALSE)
  list(
    options = Filter(function(x) is.atomic(x) && length(x) <= 100, options),
    locale = vapply(c("LC_COLLATE", "LC_TIME"), Sys.getlocale, ""),
    zone = Sys.getenv("TZ", NA),
    packages = method_packages(Filter(is.object, constants))
  )
}

method_packages <- function(objects) {
  classes <- unique(unlist(lapply(objects, class)))
  methods <- baseenv()$.__S3MethodsTable__.
  generics <- c("Ops", "as.character", "format", "[", "==")
  found <- mget(outer(generics, classes, paste, sep = "."), methods, ifnotfound = list(NULL))
  homes <- lapply(Filter(is.function, found), function(method) topenv(environment(method)))
  unique(vapply(Filter(isNamespace, homes), getNamespaceName, "", USE.NAMES = FALSE))
}

# Makes a worker's session like the caller's, and returns what it was.
adopt_session <- function(session) {
  lapply(session$packages, requireNamespace, quietly = TRUE)
  differs <- !vapply(
    names(session$options),
    function(x) identical(getOption(x), session$options[[x]]),
    NA
  )
  old <- list(
    options = options(session$options[differs]),
    locale = vapply(names(session$locale), Sys.getlocale, ""),
    zone = Sys.getenv("TZ", NA)
  )
  for (name in names(which(old$locale != session$locale))) {
    Sys.setlocale(name, session$locale[[name]])
  }
  if (!identical(old$zone, session$zone)) {
    if (is.na(session$zone)) Sys.unsetenv("TZ") else Sys.setenv(TZ = session$zone)
  }
  old
}

spec_for_travel <- function(spec, workers) {
  packed <- function(record) with_fields(record, lapply(record, packed_if_formula))
  spec <- new_spec(packed(spec$model), packed(spec$inputs), packed(spec$settings))
  spec$inputs$data <- NULL
  if (workers > 1 && is.null(spec$settings$nthreads)) {
    spec$settings$threads <- 1L
  }
  spec
}

packed_if_formula <- function(x) {
  if (inherits(x, "formula")) packed_for_travel(x) else x
}

formulas_of <- function(spec) {
  Filter(function(x) inherits(x, "formula"), c(spec$model, spec$inputs, spec$settings))
}

# Up to 20 waves, so that progress shows and a fault stops the work early.
in_waves <- function(jobs, workers, run) {
  # future.apply steps R's generator even when it hands out no seeds, and the draws would then
  # differ from those for the same panel in memory.
  seed <- globalenv()$.Random.seed
  on.exit(if (!is.null(seed)) list2env(list(.Random.seed = seed), globalenv()))
  size <- workers * ceiling(length(jobs) / workers / 20)
  results <- list()
  cli::cli_progress_bar("Reading partitions", total = length(jobs))
  for (wave in split(jobs, (seq_along(jobs) - 1) %/% size)) {
    results <- c(results, run(wave))
    failure <- Find(function(result) inherits(result, "error"), results)
    if (!is.null(failure)) {
      stop(failure)
    }
    cli::cli_progress_update(inc = length(wave))
  }
  results
}

# A formula would take its whole environment to every worker, and leave global variables behind.
# This one takes the functions and small constants that it names, from wherever they are.
packed_for_travel <- function(formula) {
  env <- environment(formula) %||% globalenv()
  found <- mget(unique(all.names(formula)), env, inherits = TRUE, ifnotfound = list(NULL))
  needed <- function(x) {
    if (is.function(x)) {
      !is.primitive(x)
    } else {
      !is.null(x) && utils::object.size(x) < 1e6
    }
  }
  environment(formula) <- list2env(Filter(needed, found), parent = baseenv())
  formula
}

# The global variables and packages that the user's own functions rely on.
worker_needs <- function(read, formulas) {
  functions <- c(
    read,
    Filter(is.function, unlist(lapply(formulas, function(x) as.list(environment(x))), FALSE))
  )
  found <- lapply(Filter(function(f) !isNamespace(environment(f)), functions), function(f) {
    future::getGlobalsAndPackages(
      quote(.own),
      list2env(list(.own = f), parent = baseenv()),
      mustExist = FALSE
    )
  })
  globals <- unlist(
    lapply(unname(found), function(x) unclass(x$globals)[seq_along(x$globals)]),
    FALSE
  )
  globals <- globals[setdiff(names(globals), ".own")]
  list(
    globals = if (length(globals) > 0) globals else FALSE,
    packages = unique(unlist(lapply(found, `[[`, "packages")))
  )
}

# Conditions travel as values, so that the first partition's error is raised with its class.
visit_partition <- function(job, read, spec, task, arguments, session) {
  old <- adopt_session(session)
  on.exit(adopt_session(old))
  warnings <- list()
  hold <- function(condition) {
    warnings <<- c(warnings, list(condition))
    invokeRestart("muffleWarning")
  }
  run <- function() {
    spec$inputs[c("data", "partition")] <- list(read_partition(read, job), job$name)
    suppressMessages(rlang::exec(task, spec, !!!arguments, !!!job$own))
  }
  value <- tryCatch(
    withCallingHandlers(run(), mosaicpanel_warning = hold),
    mosaicpanel_error = function(error) {
      error$body <- c(error$body, i = sprintf("This is in partition %s.", job$name))
      error
    }
  )
  list(value = value, warnings = warnings)
}

read_partition <- function(read, job) {
  data <- with_context(
    read(job$source),
    "partition",
    sprintf("Could not read partition %s.", job$name)
  )
  if (!is.data.frame(data)) {
    fail(
      "partition",
      sprintf("`read` returned %s.", described(data)),
      i = "It must return a data frame."
    )
  }
  data
}

partition_names <- function(partitions) {
  name <- function(source, label, i) {
    if (nzchar(label)) {
      shown_value(label)
    } else if (is.atomic(source) && length(source) == 1) {
      shown_value(source)
    } else {
      as.character(i)
    }
  }
  as.character(Map(
    name,
    partitions$sources,
    rlang::names2(partitions$sources),
    seq_along(partitions$sources)
  ))
}
