"""Least squares under a shape."""
