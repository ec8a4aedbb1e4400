"""The public functions: thin, and fully documented."""
