"""A multiscale test on cell means, which needs no smoothness. It is not from the paper."""
