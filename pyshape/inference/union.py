"""A union of cones is rejected only if every member is, so its p-value is their largest."""

from collections.abc import Sequence

from pyshape.inference.decision import Decision
from pyshape.inference.wald import Tuning, WaldTest


def nearest_first(tests: Sequence[WaldTest]) -> list[WaldTest]:
    """Members often tie, and rounding must not choose between them."""
    return sorted(tests, key=lambda test: float(f"{test.statistic:.9g}"))


def least_rejected(
    tests: Sequence[WaldTest], tuning: Tuning, alpha: float
) -> tuple[WaldTest, Decision]:
    """The test of the member with the largest p-value. A cone is its own only member."""
    best = None
    for test in nearest_first(tests):
        decision = test.run(tuning, alpha)
        if best is None or decision.pvalue > best[1].pvalue:
            best = test, decision
        if decision.pvalue == 1:
            break
    assert best is not None
    return best
