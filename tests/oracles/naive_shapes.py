"""A direction or a curvature on a line, by brute force, with no code of pyshape's."""

from functools import partial

import numpy as np
from scipy.optimize import linprog, nnls

ORDER_AND_SIGN = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}


def trapezoid_weights(grid):
    return np.convolve(np.diff(grid), [0.5, 0.5]) / np.ptp(grid)


def size(values, grid, norm):
    if norm == "sup":
        return np.abs(values).max()
    return (trapezoid_weights(grid) @ np.abs(values) ** norm) ** (1 / norm)


def inequalities(shape, grid):
    order, sign = ORDER_AND_SIGN[shape]
    slopes = np.diff(np.eye(len(grid)), axis=0) / np.diff(grid)[:, None]
    return sign * np.diff(slopes, order - 1, axis=0)


def rearrange(values, shape, grid=None):
    sign = ORDER_AND_SIGN[shape][1]
    return sign * np.sort(sign * values)


def gcm(values, grid):
    """At each point, the lowest of the chords that span it."""
    left, at, right = np.ix_(*[range(len(grid))] * 3)
    share = (grid[at] - grid[left]) / np.where(left < right, grid[right] - grid[left], 1)
    chords = values[left] + share * (values[right] - values[left])
    return np.where((left <= at) & (at <= right), chords, np.inf).min(axis=(0, 2))


def lcm(values, grid):
    return -gcm(-values, grid)


def project(values, shape, grid):
    """What is left after the projection on the polar cone."""
    root = np.sqrt(trapezoid_weights(grid))
    polar = -(inequalities(shape, grid) / root).T
    return values - polar @ nnls(polar, root * values)[0] / root


def distance(values, shape, grid, norm):
    if norm == 2:
        return size(values - project(values, shape, grid), grid, 2)
    (order, sign), rows = ORDER_AND_SIGN[shape], inequalities(shape, grid)
    if norm == 1:
        return linprog(np.tile(trapezoid_weights(grid), 2), np.c_[-rows, rows], rows @ values).fun
    signed = sign * values
    if order == 1:
        return np.triu(signed[:, None] - signed).max() / 2
    return np.max(signed - gcm(signed, grid)) / 2


def functional_and_operator(shape, grid, norm, functional):
    hull = {"convex": gcm, "concave": lcm}.get(shape)
    impose = partial(hull or partial(rearrange, shape=shape), grid=grid)
    if hull and functional != "distance":
        return lambda values: size(values - impose(values), grid, norm), impose
    if norm == 2:
        impose = partial(project, shape=shape, grid=grid)
    return partial(distance, shape=shape, grid=grid, norm=norm), impose
