"""From a `Sample` to values on a grid and their sampling noise. Knows nothing of shapes."""
