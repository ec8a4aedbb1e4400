"""One file or folder for each test. Knows nothing of pandas or of plots."""
