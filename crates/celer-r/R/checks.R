# Each check returns its value in the type that Rust takes. NULL stays NULL.

shown <- function(value) {
  if (is.atomic(value) && length(value) == 1) return(deparse(as.vector(value)))
  paste("a", class(value)[1], "of length", length(value))
}

check_number <- function(name, value, least = 0, most = Inf, whole = FALSE) {
  if (is.null(value)) return(NULL)
  is_one <- (is.numeric(value) || is.logical(value)) && length(value) == 1 && !is.na(value)
  if (!is_one || value < least || value > most || (whole && value != round(value))) {
    range <- if (most < Inf) paste("to", format(most)) else "up"
    kind <- if (whole) "a whole number" else "a number"
    refuse(name, " is ", shown(value), ", but must be ", kind, " from ", least, " ", range)
  }
  as.double(value)
}

check_count <- function(name, value, least = 1, most = Inf) {
  check_number(name, value, least, most, whole = TRUE)
}

check_flag <- function(name, value) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || !value %in% 0:1) {
    refuse(name, " is ", shown(value), ", but must be TRUE or FALSE")
  }
  as.double(value)
}

# As with match.arg, the start of a word will do.
check_choice <- function(name, value, choices) {
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(found)) refuse(name, " is ", shown(value), ", but must be one of ", toString(choices))
  choices[found]
}

refuse_at <- function(name, values, is_bad, demand) {
  at <- which(is_bad)[1]
  if (is.na(at)) return(invisible())
  place <- paste("position", at)
  if (NCOL(values) > 1) place <- paste0(c("row ", ", column "), arrayInd(at, dim(values)))
  refuse(name, " has ", format(values[at]), " at ", paste(place, collapse = ""), ", but ", demand)
}

check_numbers <- function(name, values, size = NULL, least = -Inf, most = Inf) {
  if (is.null(values)) return(NULL)
  if (is.data.frame(values) || inherits(values, "Matrix")) values <- as.matrix(values)
  if (!is.numeric(values) && !is.logical(values)) {
    refuse(name, " must hold numbers, but is ", shown(values))
  }
  if (!length(values) || !length(values) %in% (size %||% length(values))) {
    refuse(name, " has ", length(values), " values, but needs ", max(size, 1))
  }
  refuse_at(name, values, is.na(values), "needs a number")
  refuse_at(name, values, values < least, paste("takes nothing below", least))
  refuse_at(name, values, values > most, paste("takes nothing above", most))
  as.double(values)
}

# A label for each of `size` items, as a factor without unused levels.
check_labels <- function(name, labels, size) {
  if (is.null(labels)) return(NULL)
  if (is.list(labels)) labels <- interaction(labels, drop = TRUE, sep = ", ")
  if (length(labels) != size) {
    advice <- if (length(labels) == 1) ": give a column itself, and not its name"
    refuse(name, " has ", length(labels), " values, but needs ", size, advice)
  }
  refuse_at(name, labels, is.na(labels), "needs a label")
  factor(labels)
}

# Positions among `names`, from numbers, names or a logical mask. A term covers its columns.
check_positions <- function(name, chosen, names, terms = names) {
  if (!length(chosen)) return(NULL)
  if (is.logical(chosen)) return(which(check_numbers(name, chosen, length(names)) == 1))
  if (is.character(chosen)) {
    refuse_at(name, chosen, !chosen %in% c(names, terms), "x has no such column")
    return(which(names %in% chosen | terms %in% chosen))
  }
  positions <- check_numbers(name, chosen, least = 1, most = length(names))
  refuse_at(name, positions, positions %% 1 != 0, "needs a whole number")
  as.integer(positions)
}

check_unused <- function(...) {
  if (...length()) refuse("unused argument: ", toString(...names() %||% "one without a name"))
}
