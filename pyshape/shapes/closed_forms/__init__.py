"""Convex minorants and isotonic regressions, which need no general solver."""
