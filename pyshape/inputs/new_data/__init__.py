"""Read new data as a fit read its own."""
