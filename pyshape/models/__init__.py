"""One file for each model that is not a plain mean. Each builds on the least-squares fit."""

from pyshape.estimators.regression.design import Basis
from pyshape.estimators.regression.fit import Regression
from pyshape.inputs.sample import Sample
from pyshape.models.glm.regression import LikelihoodRegression
from pyshape.models.quantile.regression import QuantileRegression


def regress(
    sample: Sample, basis: Basis, hc: int, absorb: bool = True, automatic: bool = True
) -> Regression:
    """Fit the sample's model on the basis and the controls.

    A basis that the user chose is not ``automatic``, and gets fewer guards.
    """
    if sample.model.is_mean:
        return Regression(sample, basis, hc, absorb)
    if sample.model.has_link:
        return LikelihoodRegression(sample, basis, hc)
    return QuantileRegression(sample, basis, hc, automatic)
