test_that("the manual's examples run, and the tutorial prints what it shows", {
  root <- Sys.getenv("CELER_MANUAL")
  skip_if_not(nzchar(root), "CELER_MANUAL does not say where the checkout is")
  blocks <- function(text, language) {
    found <- gregexpr(paste0("(?s)(?<=```", language, "\n).*?(?=```)"), text, perl = TRUE)
    regmatches(text, found)[[1]]
  }
  dir.create(folder <- tempfile())
  home <- setwd(folder)
  on.exit(setwd(home))
  for (page in c("README.md", "docs/r.md", "docs/after-the-fit.md", "docs/tutorial.md")) {
    text <- paste(readLines(file.path(root, page)), collapse = "\n")
    if (page == "docs/tutorial.md") {
      python <- file.path(Sys.getenv("CELER_BUILD"), "..", "python", "newest", "bin", "python")
      skip_if_not(file.exists(python), "the tutorial's tables come from scikit-learn")
      system2(python, input = blocks(text, "python")[1])
      text <- strsplit(strsplit(text, "\n## R\n")[[1]][2], "\n## ")[[1]][1]
    }
    writeLines(blocks(text, "r"), "main.R")
    printed <- system2(file.path(R.home("bin"), "Rscript"), "main.R", stdout = TRUE, stderr = FALSE)
    expect_null(attr(printed, "status"))
    expect_gt(length(printed), 0)
  }
  words <- function(lines) scan(text = lines, what = "", quote = "", quiet = TRUE)
  expect_identical(words(printed), words(blocks(text, "text")))
})
