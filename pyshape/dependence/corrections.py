"""The small-sample corrections that each value of `hc` stands for."""

from dataclasses import dataclass

from pyshape.inputs.options import is_auto, whole_number
from pyshape.inputs.sample import Sample

_MANY_EFFECTS = 0.35  # With more fixed effects per row, HC3 adds over half to the variance.


@dataclass(frozen=True)
class Corrections:
    """The first two are those of MacKinnon and White (1985), and the others are our own."""

    number: int
    scales_by_degrees: bool = False
    """HC1: the covariance is multiplied by G / (G - 1) × (n - 1) / (n - k), for G units."""
    leverage_power: float = 0.0
    """The p in e / (1 - h)^p, for a residual e of leverage h: ½ in HC2 and 1 in HC3."""
    is_guarded: bool = False
    """Whether variances that rest on few rows get floors, and a quantile's density is local."""
    shock_margin: float = 0.0
    """With `time`, the multiple of the bias of Newey and West's estimate that is made good."""


HC = (
    Corrections(0),
    Corrections(1, scales_by_degrees=True),
    Corrections(2, leverage_power=0.5, is_guarded=True, shock_margin=1.0),
    # That bias is itself only an estimate, so the cautious HC3 adds more.
    Corrections(3, leverage_power=1.0, is_guarded=True, shock_margin=1.3),
)


def read_hc(hc: object, sample: Sample) -> Corrections:
    """By default HC3, but HC2 in a short panel: HC3 would count each effect's leverage twice."""
    if not is_auto(hc):
        return HC[whole_number(hc, "hc", 0, 3)]
    effects = sum(column.width for column in sample.categories)
    return HC[2 if not sample.groupings and effects > _MANY_EFFECTS * sample.size else 3]
