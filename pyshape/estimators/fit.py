"""A fitted regression with its sandwich covariance and its score bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.estimators.design import Design, Rows
from pyshape.estimators.least_squares import Solution, solve, symmetric
from pyshape.estimators.noise import gaussian_draws, score_draws
from pyshape.estimators.residuals import POWERS, Units, hc1_factor, units
from pyshape.inputs.options import Bootstrap

HIGH_LEVERAGE = 0.45
_ALL_BUT_ALONE = 0.9


@dataclass(frozen=True)
class HeavyUnit:
    """A row or cluster that supplies the share ``leverage`` of one direction of the curve."""

    id: int
    leverage: float
    direction: Array


@dataclass(frozen=True)
class Fit:
    """One response's fit. The basis coefficients err by ``solution.loading @ score``."""

    design: Design
    solution: Solution
    hc: int
    response: int
    score_covariance: Array
    heavy_units: tuple[HeavyUnit, ...]
    extra_variances: Array | None = None
    """Independent noise added to each coefficient, where the residuals cannot be trusted."""

    @cached_property
    def coefficients(self) -> Array:
        """The curve's basis coefficients, at the means of the controls."""
        basis = self.design.basis
        level = self.design.response_means[self.response] * basis.constant
        return self.solution.coefficients[: basis.size, self.response] + level

    def units(self) -> Iterator[Units]:
        return units(self.design, self.solution, self.hc)

    def draws(self, bootstrap: Bootstrap) -> Array:
        """Bootstrap deviations of the basis coefficients, draws by functions."""
        draws = self._score_draws(bootstrap)
        if self.extra_variances is None:
            return draws
        # The user's own multipliers settle the answer, whatever the seed.
        seed = bootstrap.seed if bootstrap.supplied is None else 0
        extra = np.random.default_rng([seed, 1]).standard_normal(draws.shape)
        return draws + extra * np.sqrt(self.extra_variances)

    def _score_draws(self, bootstrap: Bootstrap) -> Array:
        loading = self.solution.loading
        if bootstrap.law == "gaussian":
            turn = self.solution.canonical
            return gaussian_draws(turn.T @ self.score_covariance @ turn, bootstrap, loading @ turn)
        scores = ((u.ids, u.scores(u.q[: loading.shape[1]], self.response)) for u in self.units())
        return score_draws(scores, bootstrap) @ loading.T

    def standard_errors(self, contrasts: Array) -> Array:
        loaded = contrasts @ self.solution.loading
        variances = np.einsum("ij,ij->i", loaded @ self.score_covariance, loaded)
        if self.extra_variances is not None:
            variances += contrasts**2 @ self.extra_variances
        return np.sqrt(np.maximum(variances, 0))

    def shares(self, values: Array) -> Iterator[tuple[HeavyUnit, float]]:
        """For each heavy unit, the most that it supplies of any one of the given values."""
        if not self.heavy_units:
            return
        loaded = values @ self.solution.loading
        lengths = np.maximum(np.linalg.norm(loaded, axis=1), 1e-300)
        for unit in sorted(self.heavy_units, key=lambda unit: -unit.leverage):
            yield unit, unit.leverage * float(np.max((loaded @ unit.direction / lengths) ** 2))

    def lone_cluster(self, values: Array) -> str | None:
        """A cluster on which one of the values rests, so that its noise cannot be estimated."""
        cluster = self.design.sample.cluster
        if cluster is None:
            return None
        for unit, share in self.shares(values):
            if share > _ALL_BUT_ALONE and np.count_nonzero(cluster.values == unit.id) > 1:
                return str(cluster.levels[unit.id])
        return None

    def determines(self, contrasts: Array) -> bool:
        free = self.solution.undetermined
        if not free.size:
            return True
        scale = np.abs(contrasts).max() * np.abs(free).max(axis=0, initial=0)
        return bool((np.abs(contrasts @ free) <= 1e-7 * scale).all())

    def require_testable(self, values: Array) -> None:
        """Refuse values of the curve that the data do not determine, or give no noise for."""
        if lone := self.lone_cluster(values):
            raise InputError(
                f"Part of the tested curve rests on the cluster {lone!r} alone, so its noise "
                "cannot be estimated. Narrow `region`, pool rare values, or do not cluster on "
                "the regressor."
            )
        self.require_determined(values)

    def require_determined(self, contrasts: Array) -> None:
        if self.determines(contrasts):
            return
        absorbed = self.design.absorbed
        names = " and ".join(repr(x.name) for x in self.design.sample.x)
        raise InputError(
            f"The data do not determine the curve over the tested range of {names}: "
            + (f"the control {absorbed.name!r} reproduces the regressor, or " if absorbed else "")
            + "the regressors are collinear or leave part of the range empty. Use fewer `knots`, "
            "a lower `degree` or a smaller `region`."
        )

    def net_of_controls(self, rows: Rows) -> Array:
        """The response less the fitted effect of the centred controls."""
        design = self.design
        if not design.sample.controls:
            return design.responses[self.response, rows]
        recipe = np.zeros(design.full_width)
        recipe[: design.width] = -self.solution.coefficients[:, self.response]
        recipe[design.width + self.response] = 1
        net = recipe[design.basis.size :] @ design.controls_and_responses(rows)
        if design.absorbed is not None:
            net -= design.level_shifts[design.absorbed.values[rows]] @ recipe
        return net + design.response_means[self.response]

    def without_controls(self, noise: Array) -> Array:
        """What `net_of_controls` would make of other outcomes (rows by outcomes), in place."""
        design = self.design
        if design.controls:
            whitener = self.solution.whitener
            crossed = sum(
                design.dense(rows)[: design.width] @ noise[rows] for rows in design.row_blocks()
            )
            slopes = whitener[design.basis.size :] @ (whitener.T @ crossed)
            for rows in design.row_blocks():
                noise[rows] -= design.controls_and_responses(rows)[:-1].T @ slopes
        return noise


def fit_each(design: Design, hc: int) -> list[Fit]:
    """Fit every response of the design; they share the basis and its factorisation."""
    solution = solve(design)
    covariances, heavy = _sparse_covariances(design, solution, hc), list[HeavyUnit]()
    if covariances is None:
        rank = solution.loading.shape[1]
        covariances = np.zeros((len(design.responses), rank, rank))
        for block in units(design, solution, hc):
            heavy += _heavy_units(block, rank)
            for response, covariance in enumerate(covariances):
                scores = block.scores(block.q[:rank], response)
                covariance += scores @ scores.T
    return [Fit(design, solution, hc, j, cov, tuple(heavy)) for j, cov in enumerate(covariances)]


def fit(design: Design, hc: int) -> Fit:
    (only,) = fit_each(design, hc)
    return only


def _sparse_covariances(design: Design, solution: Solution, hc: int) -> Array | None:
    """The same sums from the non-zero entries alone, where that is quicker and as accurate."""
    from pyshape.estimators.kernels import add_cross_products, leverages_and_residuals

    simple = design.sample.cluster is None and len(design.responses) == 1
    if not (simple and design.is_sparse and solution.well_conditioned):
        return None
    inverse = np.pad(solution.whitener @ solution.whitener.T, (0, 1))
    recipe = np.append(-solution.coefficients[:, 0], 1.0)
    meat = np.zeros((design.width, design.width))
    for values, starts, columns in design.cell_blocks():
        leverage, residuals = leverages_and_residuals(values, starts, columns, inverse, recipe)
        if leverage.max() > HIGH_LEVERAGE:
            return None
        values *= residuals / (1 - leverage) ** POWERS[hc]
        add_cross_products(values[:-1], starts, columns, meat)
    whitener = solution.whitener[:, : design.basis.size] * hc1_factor(design, solution, hc)
    return (whitener.T @ symmetric(meat) @ whitener)[None]


def _heavy_units(block: Units, rank: int) -> list[HeavyUnit]:
    found = []
    for unit in (block.leverage > HIGH_LEVERAGE).nonzero()[0]:
        q = block.q[:rank, unit]
        if np.vdot(q, q) <= HIGH_LEVERAGE:
            continue
        directions, lengths, _ = np.linalg.svd(q, full_matrices=False)
        if lengths[0] ** 2 > HIGH_LEVERAGE:
            found.append(HeavyUnit(int(block.ids[unit]), float(lengths[0] ** 2), directions[:, 0]))
    return found
