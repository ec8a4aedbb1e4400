"""Turn a fit's influences into noise, with one file for each way that errors hang together."""

from pyshape.dependence.clustered import Clustered
from pyshape.dependence.independent import Independent
from pyshape.dependence.influences import Influences
from pyshape.dependence.noise import Noise

KINDS: tuple[type[Noise], ...] = (Clustered, Independent)
"""The first that suits the sample is used."""


def noise_of(influences: Influences, hc: int) -> Noise:
    return next(kind for kind in KINDS if kind.suits(influences.sample))(influences, hc)
