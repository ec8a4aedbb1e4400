"""Cones, functionals and operators on arrays, batched over draws. Knows nothing of data."""
