"""The result, its text and its plots. Knows nothing of how it was computed."""
