"""What the estimators share: bases, knots and grids."""
