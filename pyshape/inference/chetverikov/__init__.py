"""Chetverikov's (2019) adaptive test of monotonicity."""
