"""Quick calls, and comparisons of their results."""

import json

import pytest

import pyshape


def run(y, x, shape="increasing", **options):
    return pyshape.shape_test(y, x, shape, **{"rng": 1, "n_boot": 199} | options)


def assert_same(result, expected):
    assert result.statistic == pytest.approx(expected.statistic, rel=1e-8)
    assert result.pvalue == expected.pvalue
    assert result.estimate == pytest.approx(expected.estimate, rel=1e-8)


def plain(value):
    """What JSON makes of a field, without the help of `to_dict`."""
    return json.loads(json.dumps(value, default=lambda v: getattr(v, "__dict__", 0) or v.tolist()))


def assert_holds(found, stored):
    """A later release may add fields, but none that was stored may go or change."""
    if isinstance(stored, dict):
        for key, entry in stored.items():
            assert_holds(found[key], entry)
    elif isinstance(stored, list):
        for item, entry in zip(found, stored, strict=True):
            assert_holds(item, entry)
    else:
        assert found == stored
