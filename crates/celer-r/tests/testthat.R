testthat::test_check("celer")
