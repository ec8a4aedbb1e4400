"""Errors that are correlated over time."""
