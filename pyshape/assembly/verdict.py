"""Which test decides, for `shape_test` and `shape_table`.

With automatic smoothing and one regressor, the multiscale test decides where the smooth fit may
ripple. Elsewhere the p-value is the lesser of Fang's and ten times the multiscale test's. This
rule is our own; by Bonferroni's inequality, its level is at most 1.1 alpha.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pyshape.assembly.pipeline import prepare_tests
from pyshape.assembly.request import Request
from pyshape.errors import PyshapeWarning
from pyshape.inference.decision import Decision, most_exceedances
from pyshape.inference.estimate import Drawn
from pyshape.inference.multiscale.test import MultiscaleOutcome
from pyshape.inference.multiscale.unsmoothed import Unsmoothed, has_unsmoothed_test, unsmoothed_test
from pyshape.inference.smoothing_check import ripple_warnings
from pyshape.inference.wald import Tuning, WaldTest, least_rejected, nearest_first
from pyshape.inputs.options import Bootstrap
from pyshape.limits import MAX_DRAWS
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.flat import Linear
from pyshape.tolerances import TIE

_OVERRULING_FACTOR = 10  # A second chance to reject then adds at most a tenth to the level.
_ROWS_FOR_LINES = 40  # With fewer, cells get no slopes, and take a steep line for noise.

_MULTISCALE = "The multiscale test, which compares cell means and uses no smooth fit. "
_RIPPLES = _MULTISCALE + "A smooth fit to these data may ripple, or miss a feature."
_MORE_POWER = _MULTISCALE + "It has more power than Fang's test to tell a curve from a line."
_OVERRULED = _MULTISCALE + (
    f"Its p-value is multiplied by {_OVERRULING_FACTOR}, as it is a second test of the same data, "
    "and is still below that of Fang's test."
)
_NOT_OVERRULED = "Fang's test. The multiscale test, which trims nothing, did not overrule it."


class Verdict(NamedTuple):
    test: WaldTest
    """That of the smooth fit, whichever test decided."""
    decision: Decision
    warnings: list[PyshapeWarning]
    decided_by: str = "fang"
    grounds: str = ""
    """In words, if there was a choice of tests."""
    decider: str = ""
    """For the footnote of a table, unless it is Fang's test."""
    multiscale: tuple[Unsmoothed, MultiscaleOutcome] | None = None

    @property
    def region(self) -> list[tuple[float, float]]:
        """The range judged on each regressor."""
        ranges = [(axis[0], axis[-1]) for axis in self.test.estimate.grid]
        if not self.multiscale:
            return ranges
        ends = [*self.multiscale[0].fitted.span, *ranges[0]]
        return [(min(ends), max(ends))]


def judge(request: Request, drawn: Drawn, null: Null, tuning: Tuning) -> Verdict:
    verdict = _choose_test(request, drawn, null, tuning)
    if verdict.decision.reject:
        request.sample.model.check_rejection(drawn, request.fit_options, null.shape, request.alpha)
    return verdict


def _choose_test(request: Request, drawn: Drawn, null: Null, tuning: Tuning) -> Verdict:
    tests, options, alpha = prepare_tests(drawn, null), request.fit_options, request.alpha
    on_cells = partial(unsmoothed_test, request.sample, options, null.shape, tuning=tuning)
    model = request.sample.model
    has_choice = options.automatic and has_unsmoothed_test(request.sample, null.shape)
    grounds = _why_multiscale(drawn, null) if has_choice else ""
    if grounds and (cells := on_cells(drawn.bootstrap)):
        return _by_multiscale(nearest_first(tests)[0], drawn, cells, alpha, grounds)

    test, decision = least_rejected(tests, tuning, alpha)
    if has_choice and not grounds and (cells := on_cells(_enough_draws(drawn.bootstrap, alpha))):
        if cells.multiscale.has_pvalue_below(decision.pvalue * (1 - TIE) / _OVERRULING_FACTOR):
            return _by_multiscale(test, drawn, cells, alpha, _OVERRULED, _OVERRULING_FACTOR)
        return Verdict(test, decision, drawn.warnings, grounds=_NOT_OVERRULED)
    if has_choice and (second := model.second_opinion(drawn, options, null.shape, alpha)):
        if second.decision.pvalue <= decision.pvalue:
            return Verdict(test, decision, drawn.warnings, grounds=f"Fang's test. {second.grounds}")
        grounds, remark = f"The {second.name}. {second.grounds}", f"the {second.description}"
        return Verdict(test, second.decision, drawn.warnings, second.name, grounds, remark)
    ripples = ripple_warnings(drawn, options, null.shape, decision, test)
    return Verdict(test, decision, drawn.warnings + ripples)


def _why_multiscale(drawn: Drawn, null: Null) -> str:
    """Why the multiscale test should decide by itself; empty if it should not."""
    if (smoothing := drawn.fitted.smoothing) is None:
        return ""
    if isinstance(null.shape.flat, Linear):
        # No fit to a line ripples, so only power counts. A given `norm` asks for Fang's test.
        has_rows = drawn.fitted.sample.effective_size >= _ROWS_FOR_LINES
        return _MORE_POWER if has_rows and null.may_studentize else ""
    return _RIPPLES if smoothing.may_ripple else ""


def _enough_draws(bootstrap: Bootstrap, alpha: float) -> Bootstrap:
    """To overrule, a test needs a p-value ten times smaller, which few draws cannot give."""
    if most_exceedances(bootstrap.n_boot, alpha / _OVERRULING_FACTOR) >= 0:
        return bootstrap
    if most_exceedances(bootstrap.n_boot, alpha) < 0:
        return bootstrap  # Ten times as many could not reject either, and would hide the warning.
    count = min(_OVERRULING_FACTOR * (bootstrap.n_boot + 1) - 1, MAX_DRAWS)
    return Bootstrap(count, bootstrap.side_seed)


def _by_multiscale(
    test: WaldTest, drawn: Drawn, cells: Unsmoothed, alpha: float, grounds: str, factor: int = 1
) -> Verdict:
    outcome = cells.multiscale.run(alpha / factor)
    own = outcome.decision
    # Counting the draws again keeps rounding from putting the p-value a hair above alpha.
    total = len(own.draws) + 1
    decision = replace(own, pvalue=factor * round(own.pvalue * total) / total, alpha=alpha)
    # Either fit may give a warning about the noise that the other misses.
    given = set(map(type, drawn.noise_warnings))
    more = [warning for warning in cells.drawn.noise_warnings if type(warning) not in given]
    found, decider = drawn.warnings + more, "the multiscale test, on the untrimmed range"
    return Verdict(test, decision, found, "multiscale", grounds, decider, (cells, outcome))
