"""A panel whose units have lasting errors of their own, beside common shocks that last.

The meat is V(clusters) + V(time) - Σ Newey-West within each cluster (Thompson, 2011).
"""

from functools import cached_property

import numpy as np

from pyshape.arrays import Array
from pyshape.dependence.clustered import Clustered
from pyshape.dependence.noise import positive_part
from pyshape.dependence.serial.driscoll_kraay import DriscollKraay
from pyshape.dependence.serial.long_run import long_run_covariance
from pyshape.errors import PyshapeWarning
from pyshape.inputs.sample import Sample


class SerialPanel(DriscollKraay):
    @staticmethod
    def suits(sample: Sample) -> bool:
        return sample.time is not None and sample.cluster is not None

    @property
    def n_units(self) -> int:
        return min(super().n_units, self.sample.n_units)

    def obstacle(self, tested: Array) -> str | None:
        return super().obstacle(tested) or self._clusters.obstacle(tested)

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        return super().warnings(tested) + self._clusters.warnings(tested)

    @cached_property
    def _clusters(self) -> Clustered:
        return Clustered(self.influences.without_adjustment(), self.hc)

    def _build_meat(self) -> Array:
        covariance = super()._build_meat() + self._clusters.meat
        for _, rows in self._clusters.groups():
            covariance -= self._within_clusters(np.asarray(rows)[np.asarray(rows) >= 0])
        return positive_part(covariance)

    def _within_clusters(self, rows: Array) -> Array:
        """The clusters are laid end to end in time, too far apart for any lag to join them."""
        regressors, residuals, _ = self.influences.block(rows)
        steps = self.periods.steps
        starts = self._clusters.grouping.values[rows].astype(np.int64) * (steps[-1] + self.lags + 1)
        places = starts + steps[self.periods.values[rows]]
        order = np.argsort(places)
        distinct, firsts = np.unique(places[order], return_index=True)
        scores = np.add.reduceat((regressors * residuals * self.hc1_factor).T[order], firsts)
        return long_run_covariance(scores, distinct, self.lags)
