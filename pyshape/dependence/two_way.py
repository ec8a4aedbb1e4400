"""Two groupings, such as firms and years: rows that share either may be correlated.

The covariance is that of Cameron, Gelbach and Miller (2011): those of the two groupings, less
that of their cells, which both count.
"""

from pyshape.arrays import Array
from pyshape.dependence.clustered import Clustered, too_few
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.influences import Influences
from pyshape.dependence.large_samples import light_covariances
from pyshape.dependence.noise import Noise, positive_part
from pyshape.errors import FewClustersWarning, PyshapeWarning
from pyshape.inputs.columns.column import Column
from pyshape.inputs.design.groups import crossed
from pyshape.inputs.sample import Sample

FEW_TWO_WAY_CLUSTERS = 40  # A difference of sandwiches is noisier than one.


class TwoWay(Noise):
    def __init__(self, influences: Influences, hc: Corrections) -> None:
        self._ways: list[Clustered] = []
        super().__init__(influences, hc)

    @staticmethod
    def suits(sample: Sample) -> bool:
        return sample.second_cluster is not None

    def joint_pvalue(self, contrasts: Array, estimates: Array) -> float:
        """The largest of its own and the one-way p-values.

        A difference of covariances is nearly singular by chance, and its inverse then explodes.
        """
        one_way = [way.joint_pvalue(contrasts, estimates) for way in self._ways]
        return max(super().joint_pvalue(contrasts, estimates), *one_way)

    def obstacle(self, tested: Array) -> str | None:
        return next(filter(None, (way.obstacle(tested) for way in self._ways)), None)

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        found: list[PyshapeWarning] = [
            FewClustersWarning(
                f"{column.name!r} has only {count}, and two-way clustering needs about "
                f"{FEW_TWO_WAY_CLUSTERS} each way, so the p-value may be too small. Keep `hc` at "
                "3, and treat a p-value near `alpha` as inconclusive."
            )
            for column in self.sample.groupings
            if (count := too_few(self.sample, column, FEW_TWO_WAY_CLUSTERS))
        ]
        return found + [each for way in self._ways for each in way.leverage_warnings(tested)][:1]

    def _sum_scores(self) -> Array:
        groupings = [*self.sample.clusters, self.sample.once(_cells)]
        influences = self.influences.without_surplus()
        summed = light_covariances(influences, groupings, self.power)
        first, second, cells = (
            Clustered(influences, self.hc, *way) for way in zip(groupings, summed, strict=True)
        )
        self._ways, self.heavy_units = [first, second], first.heavy_units + second.heavy_units
        both = first.score_covariance + second.score_covariance
        return positive_part(both - cells.score_covariance)


def _cells(sample: Sample) -> Column:
    return crossed(*sample.clusters)
