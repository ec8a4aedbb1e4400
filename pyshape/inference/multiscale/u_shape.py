from pyshape.inference.u_shape.test import u_shape

__all__ = ["u_shape"]
