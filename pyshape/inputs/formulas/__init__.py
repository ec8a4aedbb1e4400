"""Read controls, and evaluate the expressions and formulas that make them."""
