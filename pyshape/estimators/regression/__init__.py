"""What the estimators share: least squares, absorbed effects and collinearity."""
