"""Fang's (2021) test: any estimate, any convex functional φ, any operator Γ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Rows, blocks
from pyshape.errors import InputError
from pyshape.inference.decision import Decision, decide, most_exceedances, upper_quantile
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.progress import counted_draws
from pyshape.shapes.geometry import Geometry
from pyshape.tolerances import ROUNDING, STUDENTIZED_ROOT, TIE

# Values per batch of draws: on a line, on a surface, and (points squared) for a solver.
_LIGHT_BATCH = 100_000
_HEAVY_BATCH = 600_000
_PROGRAMME_BATCH = 3_000_000


@dataclass(frozen=True)
class Tuning:
    """What sets κ. ``c`` is 1 / log n unless given."""

    gamma: float
    standardize: bool = True
    c: float | None = None

    def kappa(self, sizes: Array, s: float, nobs: int) -> float:
        """κ / r = c s / τ, where τ is the 1 - gamma quantile of the draws' norms ``sizes``.

        The paper has s = 1. Ours is the draws' root mean square, which frees the test of units.
        """
        tau = upper_quantile(sizes, 1 - self.gamma)
        if tau == 0:
            raise InputError("Nearly all the bootstrap draws are zero. Lower `gamma`.")
        c = 1 / math.log(nobs) if self.c is None else self.c
        return c * (s if self.standardize else 1.0) / tau


class WaldTest:
    """T = r φ(estimate), against the draws φ(G + κ Γ(estimate)) with G = r × deviation."""

    def __init__(self, estimate: Estimate, geometry: Geometry) -> None:
        self.estimate, self.geometry = estimate, geometry
        self.rate, self.deviations = estimate.rate, estimate.deviations
        # Where φ ignores the level, removing it keeps a large one from costing digits.
        self.level = estimate.values.mean() if geometry.shape.holds_constants else 0.0
        self.centred = estimate.values[None] - self.level
        flat = self.deviations.ravel("K")
        self.s = self.rate * math.sqrt(flat @ flat / len(flat))
        rounding = ROUNDING * self.rate * float(np.abs(estimate.values).max())
        require_noise(self.s > rounding)
        self.tolerance = TIE * self.s + rounding
        if (unit := geometry.norm.unit) is not None:
            self.s = self.rate * math.sqrt(np.mean(geometry.norm.pointwise(self.deviations) ** 2))
            spread = 10 * STUDENTIZED_ROOT * self.rate * float(np.abs(self.centred).max())
            self.tolerance = TIE * self.s + (rounding + spread) / unit.min()
        if geometry.null.needs_solver:
            self.tolerance += 1e-8 * self.rate * float(np.abs(self.centred).max())
        if geometry.shape.custom:
            _check_custom_shape(self)

    @cached_property
    def statistic(self) -> float:
        statistic = self.rate * float(self.geometry.phi(self.centred)[0])
        return statistic if statistic > self.tolerance else 0.0

    @cached_property
    def unseen_share(self) -> float:
        """Our guard for skewed noise, added to each draw: the most that an unseen row lowers T."""
        if not self.statistic or len(shifts := self.estimate.shifts) == 1:
            return 0.0
        phis = self.geometry.phi(self.centred + shifts)
        return self.rate * float(phis[0] - phis.min())

    @cached_property
    def restricted(self) -> Array:
        """Γ(estimate)."""
        return self._imposed[0] + self.level if self.statistic else self.estimate.values

    def kappa(self, tuning: Tuning) -> float:
        return self.rate * tuning.kappa(self._sizes, self.s, self.estimate.size)

    def run(self, tuning: Tuning, alpha: float) -> Decision:
        phis = [self.geometry.phi(self._shifted(batch, tuning)) for batch in self._batches()]
        draws = self.rate * np.concatenate(phis) + self.unseen_share
        return decide(self.statistic, draws, alpha, self.tolerance)

    def rejects(self, tuning: Tuning, alpha: float) -> bool:
        """The verdict of `run` for a named shape in the sup norm, stopping once it is certain."""
        allowed = most_exceedances(len(self.deviations), alpha)
        if not self.statistic or allowed < 0:
            return False
        threshold = (self.statistic - self.unseen_share - self.tolerance) / self.rate
        # φ(G + κΓ) ≤ φ(G) ≤ L‖G‖, so only the large draws can reach the statistic.
        count = np.count_nonzero(self.geometry.lipschitz * self._sizes >= self.rate * threshold)
        if count <= allowed:
            return True
        candidates = np.argsort(-self._sizes)[:count]
        for batch in blocks(len(candidates), self.centred.size, cells=10_000):
            phis = self.geometry.phi(
                self._shifted(candidates[batch], tuning), floor=0.999 * threshold
            )
            allowed -= int(np.count_nonzero(phis >= threshold))
            if allowed < 0 or count - batch.stop <= allowed:
                break
        return allowed >= 0

    def _shifted(self, chosen: Rows, tuning: Tuning) -> Array:
        """G + κ Γ(estimate), over the rate, for the chosen draws."""
        return self.deviations[chosen] + self.kappa(tuning) / self.rate * self._imposed

    @cached_property
    def _imposed(self) -> Array:
        return self.geometry.impose(self.centred)

    @cached_property
    def _sizes(self) -> Array:
        batches = blocks(len(self.deviations), self.centred.size)
        return self.rate * np.concatenate([self.geometry.norm(self.deviations[b]) for b in batches])

    def _batches(self) -> Iterator[slice]:
        """Large enough to share among the cores, and small enough to show progress."""
        count, size, null = len(self.deviations), self.centred.size, self.geometry.null
        if null.shape.custom:
            batches = blocks(count, cells=1)
        elif null.needs_solver:
            batches = blocks(count, size**2, cells=_PROGRAMME_BATCH)
        elif len(self.estimate.grid) > 1:
            batches = blocks(count, size, cells=_HEAVY_BATCH)
        else:
            return blocks(count, size, cells=_LIGHT_BATCH)
        return counted_draws(batches, count)


def nearest_first(tests: Sequence[WaldTest]) -> list[WaldTest]:
    """Members often tie, and rounding must not choose between them."""
    return sorted(tests, key=lambda test: float(f"{test.statistic:.9g}"))


def least_rejected(
    tests: Sequence[WaldTest], tuning: Tuning, alpha: float
) -> tuple[WaldTest, Decision]:
    """The intersection-union test (Berger, 1982): the member cone with the largest p-value."""
    best = None
    for test in nearest_first(tests):
        decision = test.run(tuning, alpha)
        if best is None or decision.pvalue > best[1].pvalue:
            best = test, decision
        if decision.pvalue == 1:
            break
    assert best is not None
    return best


def _check_custom_shape(test: WaldTest) -> None:
    """Spot-check on the draws what the theory asks of a user's φ and Γ."""
    phi, draws = test.geometry.phi, test.deviations[:40]
    first, second = draws[:-1], draws[1:]
    values = phi(draws)
    tolerance = 1e-6 * max(values.max(), float(phi(test.centred)[0]), test.s / test.rate)
    if (np.abs(phi(2 * draws) - 2 * values) > tolerance).any():
        fault = "`functional` is not positively homogeneous: doubling a function must double it"
    elif (phi(first + second) > values[:-1] + values[1:] + tolerance).any():
        fault = "`functional` is not convex: on a sum it exceeds the sum of its values"
    elif phi(test.geometry.impose(np.concatenate([test.centred, draws[:3]]))).max() > tolerance:
        fault = "`operator` does not impose the shape: `functional` is not zero on its result"
    else:
        return
    raise InputError(f"The custom {fault}. The test would not be valid.")
