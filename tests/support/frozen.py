"""Hold today's answers against those that a release stored."""

import pytest


def assert_holds(found, stored, rel=1e-7):
    """Later releases may add keys, and words to a note."""
    if isinstance(stored, dict):
        for key, item in stored.items():
            assert_holds(found[key], item, rel)
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_holds(*pair, rel)
    elif isinstance(stored, str):
        assert found.startswith(stored)
    else:
        assert found == (stored and pytest.approx(stored, rel=rel))
