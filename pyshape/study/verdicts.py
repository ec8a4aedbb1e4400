"""Every test of the paper's study on one sample, sharing whatever work can be shared exactly."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.design import Design
from pyshape.estimators.fit import fit_each
from pyshape.estimators.noise import multipliers
from pyshape.estimators.series import GriddedBasis
from pyshape.estimators.sieve import Sieve
from pyshape.estimators.variances import Neighbours
from pyshape.inference.chetverikov import Selection, Windows
from pyshape.inference.clr import Inequalities, clr
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.inputs.options import GAMMA_RULES, Bootstrap, read_gamma
from pyshape.inputs.sample import read_dataset
from pyshape.shapes.geometry import Geometry, resolve_functional
from pyshape.shapes.shape import read_shape
from pyshape.study.designs import GRIDS, Cell, curve, draw_regressors

N_BOOT = 200
ALPHA = 11 / 201
"""At this level our critical value is the paper's at 5%: the 190th smallest of 200 draws."""


@dataclass(frozen=True)
class Draw:
    """One sample's regressors and noise, which serve every curve."""

    z: Array
    noise: Array
    seed: int

    @classmethod
    def of(cls, dim: int, n: int, generator: np.random.Generator) -> "Draw":
        z = draw_regressors(dim, n, generator)
        return cls(z, generator.standard_normal(n), int(generator.integers(2**62)))

    def outcome(self, cell: Cell) -> Array:
        return curve(cell.family, cell.case, self.z) + self.noise


def rejected(cells: Sequence[Cell], draw: Draw) -> Iterator[Cell]:
    """The cells, all of the draw's dimension and size, whose test rejects."""
    outcomes: dict[tuple[str, str], Array] = {}
    groups: dict[tuple[int | str, ...], dict[tuple[str, str], list[Cell]]] = defaultdict(dict)
    for cell in cells:
        key = cell.family, cell.case
        if key not in outcomes:
            outcomes[key] = draw.outcome(cell)
        groups[cell.degree, cell.knots].setdefault(key, []).append(cell)
    for (degree, knots), by_curve in groups.items():
        responses, grouped = np.array([outcomes[key] for key in by_curve]), list(by_curve.values())
        if degree == "":
            yield from _chetverikov(draw, responses, grouped)
        else:
            sieve = Sieve((int(degree),) * len(draw.z), (int(knots),) * len(draw.z))
            yield from _series(draw, sieve, responses, grouped)


def _series(
    draw: Draw, sieve: Sieve, responses: Array, grouped: list[list[Cell]]
) -> Iterator[Cell]:
    dataset = read_dataset(responses[0], draw.z.T)
    sample, grid = dataset.sample(), GRIDS[len(draw.z)]
    gridded = GriddedBasis(sieve.basis(sample.x), grid)
    geometries, inequalities = {}, {}
    for name in {cell.shape for cells in grouped for cell in cells}:
        shape = read_shape(name, dataset.x_names)
        functional = resolve_functional(shape, math.inf, "auto")
        geometries[name] = Geometry(shape, grid, math.inf, functional)
        inequalities[name] = Inequalities.of(shape, gridded, fan=False, n_boot=N_BOOT)
    fits = fit_each(Design(sample, gridded.basis, responses), hc=0)
    for fit, cells in zip(fits, grouped, strict=True):
        draws = fit.draws(Bootstrap(N_BOOT, draw.seed))
        estimate = gridded.estimate_from(fit, draws)
        tests: dict[str, WaldTest] = {}
        for cell in cells:
            if cell.test == "clr":
                rejects = clr(inequalities[cell.shape], fit, draws, ALPHA).decision.reject
            else:
                if cell.shape not in tests:
                    tests[cell.shape] = WaldTest(estimate, geometries[cell.shape])
                gamma = read_gamma(gamma_option(cell), cell.n)
                rejects = tests[cell.shape].rejects(Tuning(gamma, standardize=False), ALPHA)
            if rejects:
                yield cell


def gamma_option(cell: Cell) -> str | float:
    return cell.gamma if cell.gamma in GAMMA_RULES else float(cell.gamma)


def _chetverikov(draw: Draw, responses: Array, grouped: list[list[Cell]]) -> Iterator[Cell]:
    """With one variance for all rows, the draws do not depend on the curve."""
    dim, n = draw.z.shape
    noise = multipliers("gaussian", np.random.default_rng(draw.seed), (N_BOOT, n))
    ratios = Windows(draw.z, [1] * dim).ratios(np.vstack([responses, noise]).T, np.ones(n))
    selection = Selection(np.ascontiguousarray(ratios[:, len(responses) :]), "one-step", 0.01)
    neighbours = Neighbours(draw.z)
    for y, unscaled, (cell,) in zip(responses, ratios.T, grouped, strict=False):
        sigma = math.sqrt(neighbours.rice(y, local=False)[0])
        if selection.decide(unscaled / sigma, ALPHA)[0].reject:
            yield cell
