from pyshape.inference.wald import least_rejected, nearest_first

__all__ = ["least_rejected", "nearest_first"]
