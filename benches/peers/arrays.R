# The files of doubles that glmnet.py leaves in the working directory, and takes back from it.
take <- function(file) readBin(file, numeric(), file.size(file) %/% 8)
give <- function(values, name) writeBin(as.numeric(values), paste0(name, ".out"))

shape <- take("shape")
design <- if (file.exists("rows")) {
  Matrix::sparseMatrix(
    take("rows"), p = take("starts"), x = take("x"), dims = shape, index1 = FALSE
  )
} else {
  array(take("x"), shape)
}

# The seconds that `call` takes. A short one is repeated, and the quickest counts.
quickest <- function(call) {
  seconds <- numeric()
  while (sum(seconds) < 0.5 && length(seconds) < 7) {
    began <- Sys.time()
    call()
    seconds <- append(seconds, difftime(Sys.time(), began, units = "secs")[[1]])
  }
  min(seconds)
}
