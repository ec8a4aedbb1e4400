import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def frame():
    """A wiggly curve with every kind of column that a test can take."""
    rng, n = np.random.default_rng(5), 400
    x, z, age = rng.uniform(0, 10, n), rng.uniform(-1, 1, n), rng.normal(40, 8, n)
    region = rng.choice(["north", "south", "west"], n)
    y = 0.2 * np.sin(x) + 0.02 * age + 0.5 * (region == "west") + rng.normal(size=n)
    return pd.DataFrame(
        {"y": y, "x": x, "z": z, "age": age, "region": region}
        | {"w": rng.uniform(0.5, 2, n), "firm": rng.integers(0, 60, n)}
    )


@pytest.fixture
def xy(frame):
    return frame.x.to_numpy(), frame.y.to_numpy()
