"""Independent clusters, whose rows may be correlated in any way (Liang and Zeger, 1986)."""

from pyshape.arrays import Array, kish_size
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.grouped import Grouped
from pyshape.dependence.influences import Influences
from pyshape.dependence.large_samples import approximate_meats
from pyshape.errors import FewClustersWarning, PyshapeWarning
from pyshape.inputs.columns.column import Column, show_label
from pyshape.inputs.sample import Sample

_FEW_CLUSTERS = 30  # Below this the sandwich is too small too often.
_FEW_EFFECTIVE_CLUSTERS = 15  # That limit for Kish's (1965) effective number, (Σ n)² / Σ n².


class Clustered(Grouped):
    _if_alone = (
        "its noise cannot be estimated. Narrow `region`, pool rare values, or do not cluster on "
        "the regressor."
    )

    def __init__(
        self,
        influences: Influences,
        hc: Corrections,
        cluster: Column | None = None,
        summed: Array | None = None,
    ) -> None:
        """With a ``cluster`` of its own, the caller may have ``summed`` the scores already."""
        if cluster is None:
            cluster = influences.sample.clusters[0]
            (summed,) = approximate_meats(influences, [cluster], hc.leverage_power)
        self._summed = summed
        super().__init__(influences, hc, cluster)

    @staticmethod
    def suits(sample: Sample) -> bool:
        return sample.cluster is not None

    @property
    def n_units(self) -> int:
        return len(self.grouping.levels)

    def describe(self, unit: int) -> str:
        return f"cluster {show_label(self.grouping.levels[unit])!r}"

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        if not (count := too_few(self.sample, self.grouping, _FEW_CLUSTERS)):
            return self.leverage_warnings(tested)
        few = FewClustersWarning(
            f"There are only {count}, so the p-value may be too small, and real features may be "
            "missed. Cluster at a finer level if the design allows it, keep `hc` at 3, and treat "
            "a p-value near `alpha` as inconclusive."
        )
        return [few, *self.leverage_warnings(tested)]

    def _build_meat(self) -> Array:
        return super()._build_meat() if self._summed is None else self._summed * self.hc1_factor**2


def too_few(sample: Sample, cluster: Column, enough: int) -> str | None:
    """The number of clusters in words, if it or their effective number is small."""
    sizes = sample.totals(cluster)
    effective = kish_size(sizes)
    if len(sizes) >= enough and effective >= _FEW_EFFECTIVE_CLUSTERS:
        return None
    uneven = f" (worth {effective:.0f} of equal size)" if effective < 0.8 * len(sizes) else ""
    return f"{len(sizes):,} clusters{uneven}"
