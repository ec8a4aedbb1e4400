"""A mean whose regressor is endogenous."""
