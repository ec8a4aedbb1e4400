"""Guards against noise that is far from normal."""
