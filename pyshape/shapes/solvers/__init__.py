"""The nearest function with any shape, by linear and quadratic programmes."""
