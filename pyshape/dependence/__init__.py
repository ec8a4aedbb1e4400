"""Turn a fit's influences into noise, with one file for each way that errors hang together."""

from pyshape.dependence.clustered import Clustered
from pyshape.dependence.independent import Independent
from pyshape.dependence.influences import Influences
from pyshape.dependence.noise import Noise
from pyshape.dependence.serial.driscoll_kraay import Serial
from pyshape.dependence.serial.panel import SerialPanel
from pyshape.dependence.two_way import TwoWay
from pyshape.inputs.sample import Sample

KINDS: tuple[type[Noise], ...] = (SerialPanel, Serial, TwoWay, Clustered, Independent)
"""The first that suits the sample is used."""

MANY_EFFECTS = 0.35  # With more fixed effects per row, HC3 adds over half to the variance.


def noise_of(influences: Influences, hc: int) -> Noise:
    return next(kind for kind in KINDS if kind.suits(influences.sample))(influences, hc)


def default_hc(sample: Sample) -> int:
    """HC3, but HC2 in a short panel: HC3 would count each fixed effect's leverage twice."""
    effects = sum(len(column.levels) - 1 for column in sample.controls if column.is_coded)
    return 2 if not sample.groupings and effects > MANY_EFFECTS * sample.size else 3
