from pyshape.inference.u_shape.one_turn import OneTurn

__all__ = ["OneTurn"]
