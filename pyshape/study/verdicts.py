"""Every test of the paper's study on one sample, sharing whatever work can be shared exactly."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyshape.arrays import Array
from pyshape.assembly.pipeline import prepare_test
from pyshape.dependence.corrections import HC
from pyshape.dependence.draws.multipliers import multipliers
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.series import fit_series
from pyshape.inference.chetverikov.pair_windows import PairWindows
from pyshape.inference.chetverikov.test import Rule, Selection
from pyshape.inference.chetverikov.variances import Neighbours
from pyshape.inference.clr import Inequalities, clr
from pyshape.inference.estimate import Drawn
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.inputs.dataset import read_dataset
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.options import GAMMA_RULES, Bootstrap, read_gamma
from pyshape.shapes.null import read_null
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


def rejected(cells: Sequence[Cell], draw: Draw, selection: Rule = "one-step") -> Iterator[Cell]:
    """The cells, all of the draw's dimension and size, whose test rejects."""
    groups: dict[tuple[int | str, ...], dict[tuple[str, str], list[Cell]]] = defaultdict(dict)
    for cell in cells:
        groups[cell.degree, cell.knots].setdefault((cell.family, cell.case), []).append(cell)
    for (degree, knots), by_curve in groups.items():
        grouped = list(by_curve.values())
        responses = np.array([draw.outcome(same_curve[0]) for same_curve in grouped])
        if degree == "":
            yield from _chetverikov(draw, responses, grouped, selection)
        else:
            yield from _series(draw, responses, grouped, (degree, knots))


def _series(
    draw: Draw, responses: Array, grouped: list[list[Cell]], sieve: tuple[int | str, int | str]
) -> Iterator[Cell]:
    sample, bootstrap = read_dataset(responses[0], draw.z.T).sample(), Bootstrap(N_BOOT, draw.seed)
    names = tuple(x.name for x in sample.x)
    options = FitOptions([AxisRequest(points=axis) for axis in GRIDS[len(draw.z)]], HC[0], *sieve)
    inequalities: dict[str, Inequalities] = {}
    for y, cells in zip(responses, grouped, strict=True):
        fitted = fit_series(replace(sample, y=replace(sample.y, values=y)), options)
        drawn, spline, tests = Drawn(fitted, bootstrap), fitted.spline, dict[str, WaldTest]()
        for cell in cells:
            if cell.shape not in tests:
                null = read_null(read_shape(cell.shape, names), "sup", "auto")
                tests[cell.shape] = prepare_test(drawn, null)
            test = tests[cell.shape]
            if cell.test == "fang":
                tuning = Tuning(read_gamma(gamma_option(cell), cell.n), standardize=False)
                rejects = test.rejects(tuning, ALPHA)
            else:
                if cell.shape not in inequalities:
                    inequalities[cell.shape] = Inequalities.of(
                        test.geometry.shape, spline, False, N_BOOT
                    )
                outcome = clr(inequalities[cell.shape], fitted, drawn.coefficient_draws, ALPHA)
                rejects = outcome.decision.reject
            if rejects:
                yield cell


def gamma_option(cell: Cell) -> str | float:
    return cell.gamma if cell.gamma in GAMMA_RULES else float(cell.gamma)


def _chetverikov(
    draw: Draw, responses: Array, grouped: list[list[Cell]], rule: Rule
) -> Iterator[Cell]:
    """Chetverikov's (2019) test with Rice's global variance, so all curves share the draws."""
    dim, n = draw.z.shape
    noise = multipliers("gaussian", np.random.default_rng(draw.seed), (N_BOOT, n))
    ratios = PairWindows(draw.z, [1] * dim).ratios(np.vstack([responses, noise]).T, np.ones(n))
    selection = Selection(np.ascontiguousarray(ratios[:, len(responses) :]), rule, 0.01)
    neighbours = Neighbours(draw.z)
    for y, unscaled, (cell,) in zip(responses, ratios.T, grouped, strict=False):
        sigma = math.sqrt(neighbours.rice(y, local=False)[0])
        if selection.decide(unscaled / sigma, ALPHA)[0].reject:
            yield cell
