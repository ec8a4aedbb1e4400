from pyshape.inference.u_shape.quadratic import fit_quadratic

__all__ = ["fit_quadratic"]
