from pyshape.inference.multiscale.unsmoothed import Unsmoothed, has_unsmoothed_test, unsmoothed_test

__all__ = ["Unsmoothed", "has_unsmoothed_test", "unsmoothed_test"]
