"""Fisher's scoring, or iteratively reweighted least squares (McCullagh and Nelder, 1989)."""

from dataclasses import replace

import numpy as np

from pyshape.arrays import Array
from pyshape.dependence.corrections import Corrections
from pyshape.errors import InputError
from pyshape.estimators.regression.design import Basis, Design, choose_absorber
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.regression.stored_design import StoredDesign
from pyshape.inputs.columns.column import Column
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Family, Terms
from pyshape.models.glm.separation import separation
from pyshape.progress import steps

_MOST_STEPS, _MOST_HALVINGS = 100, 40
# Largest changes of the index: one that ends the search, one that may diverge, one that may lose.
_CONVERGED, _DIVERGING, _SAFE_STEP = 1e-7, 0.05, 0.5
_NO_GAIN = 1e-11  # A gain in the log likelihood, over the mean information.
_LEAST_INFORMATION = 1e-13  # Over its mean. This bounds the steps, and does not move the maximum.
_WIDEST_START = 12  # An index with a wider range is a risky start for another fit.


class Scoring:
    def __init__(self, family: Family, sample: Sample, basis: Basis, hc: Corrections) -> None:
        self.sample, self.basis, self.hc = sample, basis, hc
        self.family, self.weights = family, sample.weights_of(slice(None))
        self.offset = family.offset
        absorbs = choose_absorber(sample, basis.size, hc)
        self.held = None if absorbs else StoredDesign.of(Design(sample, basis, None))

    def maximise(self, start: Array | None = None) -> tuple[Array, Terms]:
        """The index of each row, and its terms."""
        if start is None or np.ptp(start - self.offset) >= _WIDEST_START:
            start = self._start()
        sample, index = self.sample, start
        terms = self.family.terms(sample.y.values, index)
        no_gain = _NO_GAIN * sample.mean(terms.information)
        step, before = np.zeros_like(index), 0.0
        for count in steps(_MOST_STEPS, sample.nobs):
            try:
                step = self._next_index(index, terms) - index
            except InputError:
                if not count:
                    raise
                break  # Only vanishing weights can spoil columns that were sound.
            size = float(np.abs(step).max())
            if count and size > _DIVERGING:
                # Under separation the likelihood converges while some indexes diverge.
                if sample.mean(terms.information * step**2) < no_gain:
                    break
                if size > _SAFE_STEP:
                    step = self._halve_step(index, step, no_gain)
            index = index + step
            terms = self.family.terms(sample.y.values, index)
            # The next step should shrink at least as this one did. The first tells nothing of that.
            if count and size < _DIVERGING and size**2 <= _CONVERGED * max(before, size):
                return index, terms
            before = size
        raise separation(sample, np.abs(step) > _DIVERGING)

    def working_sample(self, index: Array, terms: Terms) -> Sample:
        """The one whose least-squares fit is the next step."""
        outcome, weights = self._working(index, terms)
        sample, y = self.sample, Column(self.sample.y.name, outcome)
        return replace(sample, y=y, weights=weights, centred_at=sample.control_means)

    def _start(self) -> Array:
        """Halfway between each outcome and the mean."""
        sample = self.sample
        exposure = np.exp(self.offset) * np.ones(sample.nobs)
        rate = sample.mean(sample.y.values) / sample.mean(exposure)
        return self.family.link((sample.y.values + rate * exposure) / 2)

    def _working(self, index: Array, terms: Terms) -> tuple[Array, Array]:
        """The working response η + score / information, and the weights w × information."""
        mean = self.sample.mean(terms.information)
        information = np.maximum(terms.information, _LEAST_INFORMATION * mean)
        return index - self.offset + terms.score / information, self.weights * information / mean

    def _next_index(self, index: Array, terms: Terms) -> Array:
        """By the normal equations where they are accurate, and else by the full regression."""
        fitted = self.held.least_squares(*self._working(index, terms)) if self.held else None
        if fitted is not None:
            return fitted + self.offset
        fit = Regression(self.working_sample(index, terms), self.basis, self.hc)
        parts = (fit.curve(rows) + fit.control_effects(rows) for rows in fit.design.row_blocks())
        return np.concatenate(list(parts)) + self.offset

    def _halve_step(self, index: Array, step: Array, tolerance: float) -> Array:
        """A long step may overshoot, or overflow, so it is halved until it gains."""

        def loss(at: Array) -> float:
            with np.errstate(over="ignore", invalid="ignore"):
                return self.sample.mean(self.family.loss(self.sample.y.values, at))

        start = loss(index)
        for _ in range(_MOST_HALVINGS):
            if loss(index + step) <= start + tolerance:
                break
            step = step / 2
        return step
