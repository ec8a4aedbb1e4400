"""A union of cones is rejected only if every member is, so its p-value is their largest."""

from collections.abc import Callable
from dataclasses import replace

from pyshape.arrays import Grid
from pyshape.inference.decision import Decision
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.shapes.null import Null


def least_rejected(
    prepare: Callable[[Null], WaldTest], null: Null, grid: Grid, tuning: Tuning, alpha: float
) -> tuple[WaldTest, Decision]:
    """The test of the member with the largest p-value. A cone is its own only member."""
    tests = [prepare(replace(null, shape=member)) for member in null.shape.members(grid)]
    best = None
    for test in sorted(tests, key=lambda test: test.statistic):
        decision = test.run(tuning, alpha)
        if best is None or decision.pvalue > best[1].pvalue:
            best = test, decision
        if decision.pvalue == 1:
            break
    assert best is not None
    return best
