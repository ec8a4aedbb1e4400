"""Simulation studies: the paper's, and your own. ``python -m pyshape.study`` runs the paper's."""

from pyshape.study.own import rejection_rates
from pyshape.study.paper import replicate

__all__ = ["rejection_rates", "replicate"]
