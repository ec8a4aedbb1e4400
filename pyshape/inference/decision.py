"""From a statistic and its draws to a p-value, a critical value and a verdict that agree."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import PyshapeWarning


@dataclass(frozen=True)
class Decision:
    statistic: float
    pvalue: float
    critical_value: float
    reject: bool
    alpha: float
    draws: Array

    @property
    def warnings(self) -> list[PyshapeWarning]:
        if most_exceedances(len(self.draws), self.alpha) >= 0:
            return []
        return [
            PyshapeWarning(
                f"With {len(self.draws):,} draws no p-value can be as small as `alpha`, "
                f"{self.alpha:g}, so the test can never reject. Raise `n_boot`."
            )
        ]


class SecondOpinion(NamedTuple):
    """A model's own test, which must reject as well as Fang's."""

    decision: Decision
    name: str
    description: str
    grounds: str


def upper_quantile(values: Array, share: float) -> float:
    """The ⌈share × count⌉-th smallest value."""
    rank = min(max(math.ceil(share * len(values) - 1e-9), 1), len(values))
    return float(np.partition(values, rank - 1)[rank - 1])


def most_exceedances(n_boot: int, alpha: float) -> int:
    """How many draws may reach the statistic in a rejection; -1 if the draws are too few."""
    count = round(alpha * (n_boot + 1))
    return count - 1 if count / (n_boot + 1) <= alpha else count - 2


def critical_value(draws: Array, alpha: float) -> float:
    """The ⌈(1 - alpha)(B + 1)⌉-th smallest draw."""
    index = len(draws) - 1 - most_exceedances(len(draws), alpha)
    return float(np.partition(draws, index)[index]) if index < len(draws) else math.inf


def monte_carlo_pvalue(statistic: float, draws: Array) -> float:
    return (1 + int(np.count_nonzero(draws >= statistic))) / (1 + len(draws))


def decide(statistic: float, draws: Array, alpha: float, tolerance: float = 0.0) -> Decision:
    """A draw within the ``tolerance`` of the statistic counts as reaching it."""
    draws = np.where(np.abs(draws - statistic) <= tolerance, statistic, draws)
    pvalue, critical = monte_carlo_pvalue(statistic, draws), critical_value(draws, alpha)
    return Decision(statistic, pvalue, critical, statistic > critical, alpha, draws)
