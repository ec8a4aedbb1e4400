"""The likelihood of one row, as a function of its index."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import log_ndtr, logit, ndtri

from pyshape.arrays import Array


class Terms(NamedTuple):
    score: Array
    information: Array
    """The score's variance, and its expected fall for a unit rise of the index."""


class Family(Protocol):
    def link(self, mean: Array) -> Array: ...

    def loss(self, y: Array, index: Array) -> Array:
        """Minus the log likelihood, up to a constant."""

    def terms(self, y: Array, index: Array) -> Terms: ...


class Logit:
    def link(self, mean: Array) -> Array:
        return logit(mean)

    def loss(self, y: Array, index: Array) -> Array:
        return np.log1p(np.exp(-np.abs(index))) + np.maximum(index, 0) - y * index

    def terms(self, y: Array, index: Array) -> Terms:
        odds = np.exp(np.clip(index, -700, 700))
        rest = 1 / (1 + odds)
        chance = odds * rest
        return Terms(y * rest - (1 - y) * chance, chance * rest)


class Probit:
    def link(self, mean: Array) -> Array:
        return ndtri(mean)

    def loss(self, y: Array, index: Array) -> Array:
        return -y * log_ndtr(index) - (1 - y) * log_ndtr(-index)

    def terms(self, y: Array, index: Array) -> Terms:
        density = -(index**2 + math.log(2 * math.pi)) / 2
        up, down = np.exp(density - log_ndtr(index)), np.exp(density - log_ndtr(-index))
        return Terms(y * up - (1 - y) * down, up * down)


class Poisson:
    def link(self, mean: Array) -> Array:
        return np.log(mean)

    def loss(self, y: Array, index: Array) -> Array:
        return np.exp(index) - y * index

    def terms(self, y: Array, index: Array) -> Terms:
        mean = np.exp(index)
        return Terms(y - mean, mean)


FAMILIES: dict[str, Family] = {"logit": Logit(), "probit": Probit(), "poisson": Poisson()}
