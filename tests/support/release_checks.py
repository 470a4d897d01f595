"""Compares output with what a release gave."""

import pytest

SENTENCES = {"reason", "reasons", "notices", "headline"}  # for people: their wording may change


def assert_holds(found, released):
    """Every released field has its value still. New fields may stand beside them."""
    if isinstance(released, dict):
        for name, value in released.items():
            if name in SENTENCES:
                assert (type(found[name]), bool(found[name])) == (type(value), bool(value)), name
            else:
                assert_holds(found[name], value)
    elif isinstance(released, list):
        for pair in zip(found, released, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(released, abs=2e-3) if isinstance(released, float) else released)
