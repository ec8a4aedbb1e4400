"""One file for each test. Knows nothing of pandas or of plots."""
