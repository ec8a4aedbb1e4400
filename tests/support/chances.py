"""Check by simulation how often something happens, with no more samples than it takes."""

from itertools import count
from math import log

import numpy as np

FALSE_ALARM, MISS = 1e-4, 0.01


def assert_chance(happens, level, at_least=None, margin=1.5, seed=1):
    """``happens(rng)`` has a chance from ``at_least`` (by default 0.8 ``level``) up to ``level``.

    Each end has Wald's sequential test, which stops once the evidence is clear. A chance within
    the range fails at most twice in 10,000 runs. One of ``level * margin``, or of
    ``at_least / margin**2``, passes at most once in 100. At a level of 0.2 this takes about 200
    samples, where a fixed number would take 700.
    """
    at_least = 0.8 * level if at_least is None else at_least
    undecided = [(level, level * margin), *([(at_least, at_least / margin**2)] if at_least else [])]
    times = 0
    for samples in count(1):
        times += bool(happens(np.random.default_rng([samples, seed])))
        for right, wrong in list(undecided):
            evidence = times * log(wrong / right) + (samples - times) * log(
                (1 - wrong) / (1 - right)
            )
            assert evidence < -log(FALSE_ALARM), (
                f"{times} of {samples} samples is not {at_least:.0%} to {level:.0%}."
            )
            if evidence < log(MISS):
                undecided.remove((right, wrong))
        if not undecided:
            return
