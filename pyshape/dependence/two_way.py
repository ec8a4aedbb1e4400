"""Two groupings, such as firms and years: rows that share either may be correlated.

The meat is V(first) + V(second) - V(their cells), from Cameron, Gelbach and Miller (2011).
"""

from pyshape.arrays import Array
from pyshape.dependence.clustered import Clustered, too_few
from pyshape.dependence.large_samples import approximate_meats
from pyshape.dependence.noise import Noise, positive_part
from pyshape.errors import FewClustersWarning, PyshapeWarning
from pyshape.inputs.columns.column import Column
from pyshape.inputs.design.groups import crossed
from pyshape.inputs.sample import Sample

_FEW_TWO_WAY_CLUSTERS = 40  # A difference of sandwiches is noisier than one.


class TwoWay(Noise):
    _one_way: list[Clustered]

    @staticmethod
    def suits(sample: Sample) -> bool:
        return sample.second_cluster is not None

    def joint_pvalue(self, contrasts: Array, estimates: Array) -> float:
        """Our own guard: the largest of the two-way and the one-way p-values.

        A difference of covariances is nearly singular by chance, and its inverse then explodes.
        """
        one_way = [noise.joint_pvalue(contrasts, estimates) for noise in self._one_way]
        return max(super().joint_pvalue(contrasts, estimates), *one_way)

    def obstacle(self, tested: Array) -> str | None:
        return next(filter(None, (noise.obstacle(tested) for noise in self._one_way)), None)

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        found: list[PyshapeWarning] = [
            FewClustersWarning(
                f"{column.name!r} has only {count}, and two-way clustering needs about "
                f"{_FEW_TWO_WAY_CLUSTERS} each way, so the p-value may be too small. Keep `hc` at "
                "3, and treat a p-value near `alpha` as inconclusive."
            )
            for column in self.sample.groupings
            if (count := too_few(self.sample, column, _FEW_TWO_WAY_CLUSTERS))
        ]
        first, second = self._one_way
        return found + (first.leverage_warnings(tested) or second.leverage_warnings(tested))

    def _build_meat(self) -> Array:
        groupings = [*self.sample.clusters, self.sample.once(_cells)]
        influences = self.influences.without_adjustment()
        summed = approximate_meats(influences, groupings, self.power)
        first, second, cells = (
            Clustered(influences, self.hc, *pair) for pair in zip(groupings, summed, strict=True)
        )
        self._one_way, self.heavy_units = [first, second], first.heavy_units + second.heavy_units
        both = first.meat + second.meat
        return positive_part(both - cells.meat)


def _cells(sample: Sample) -> Column:
    return crossed(*sample.clusters)
