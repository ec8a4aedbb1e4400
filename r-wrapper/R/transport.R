# Numbers cross as raw doubles. Left to itself, reticulate turns an integer NA into a number,
# a logical NA into TRUE, and under some versions cannot convert arrays at all.

encode <- function(value) {
  if (is.null(value)) {
    return(NULL)
  }
  if (inherits(value, "pyshape_shape")) {
    return(encode_shape(value))
  }
  if (is.data.frame(value)) {
    return(encode_frame(value))
  }
  if (is.list(value) && !inherits(value, "POSIXlt")) {
    return(lapply(value, encode))
  }
  encode_vector(value)
}

encode_vector <- function(value) {
  if (is.character(value) && !anyNA(value)) {
    words <- enc2utf8(as.vector(value))
    return(if (length(words) == 1) words else as.list(words))
  }
  if (is_scalar(value)) as.vector(value) else encode_column(value)
}

is_scalar <- function(value) {
  plain <- (is.numeric(value) || is.logical(value)) && !is.object(value)
  plain && length(value) == 1 && is.null(dim(value)) && !is.na(value)
}

encode_frame <- function(frame) {
  stats::setNames(lapply(frame, encode_column), make.unique(enc2utf8(names(frame))))
}

encode_column <- function(column) {
  column <- from_integer64(without_labels(column))
  if (inherits(column, "integer64")) {
    return(pack(unclass(column), "integer64"))
  }
  if (is.character(column)) {
    levels <- unique(column[!is.na(column)])
    return(pack(match(column, levels), "text", levels))
  }
  if (is.factor(column)) {
    levels <- levels(column)
    levels[is.na(levels)] <- "<NA>"
    return(pack(as.integer(column), if (is.ordered(column)) "ordered" else "category", levels))
  }
  if (!is.null(time_kind(column))) {
    return(pack(as_days(column), time_kind(column)))
  }
  if (!is.numeric(column) && !is.logical(column)) {
    fail("Data and options must be numbers, text, factors or dates, not ", class(column)[1], ".")
  }
  pack(column, "number")
}

pack <- function(numbers, kind, levels = character()) {
  list(
    .kind = kind,
    bytes = writeBin(as.double(numbers), raw()),
    dim = as.list(if (is.null(dim(numbers))) length(numbers) else dim(numbers)),
    levels = as.list(enc2utf8(levels))
  )
}

encode_shape <- function(shape) {
  if (inherits(shape, "pyshape_cone")) {
    return(list(.kind = "cone", matrix = encode_column(shape$matrix), name = shape$name))
  }
  list(
    .kind = "custom", name = shape$name,
    functional = callback(shape$functional), operator = callback(shape$operator)
  )
}

# An error in the user's function is kept, and signalled again once Python has returned.
callback <- function(user_function) {
  function(values) {
    tryCatch(encode_column(user_function(decode(values))), error = function(error) {
      state$callback_error <- error
      NULL
    })
  }
}

decode <- function(value) {
  if (!is.list(value)) {
    return(value)
  }
  kind <- value[[".kind"]]
  if (is.null(kind)) {
    return(lapply(value, decode))
  }
  if (kind == "frame") {
    columns <- lapply(value$columns, function(column) unlist(decode(column)))
    return(list2DF(lapply(columns, function(column) if (is.null(column)) numeric() else column)))
  }
  dim <- unlist(value$dim)
  numbers <- readBin(value$bytes, "double", prod(dim))
  if (kind == "category") {
    # factor() matches by text, which is slow to make from doubles.
    return(factor(as.integer(numbers), seq_along(value$levels), unlist(value$levels)))
  }
  if (length(dim) > 1) array(numbers, dim) else numbers
}
