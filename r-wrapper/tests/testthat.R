library(testthat)
library(pyshape)

test_check("pyshape")
