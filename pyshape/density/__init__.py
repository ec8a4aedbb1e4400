"""The shape of a density: its rounding, its histogram, and the test on its bins."""
