"""Turn a fit's influences into noise, with one file for each way that errors hang together."""

from pyshape.dependence.clustered import Clustered
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.independent import Independent
from pyshape.dependence.influences import Influences
from pyshape.dependence.noise import Noise
from pyshape.dependence.serial.driscoll_kraay import DriscollKraay
from pyshape.dependence.serial.panel import SerialPanel
from pyshape.dependence.two_way import TwoWay

KINDS: tuple[type[Noise], ...] = (SerialPanel, DriscollKraay, TwoWay, Clustered, Independent)
"""The first that suits the sample is used."""


def noise_of(influences: Influences, hc: Corrections) -> Noise:
    return next(kind for kind in KINDS if kind.suits(influences.sample))(influences, hc)
