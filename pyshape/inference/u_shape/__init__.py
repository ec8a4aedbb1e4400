"""The test for a U, the interval for its turning point, and the quadratic test beside them."""
