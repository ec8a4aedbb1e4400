"""The compiled solvers. Each module loads numba, so import them inside functions."""
