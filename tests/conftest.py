import os

# Workers share the cores already.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest

pytest.register_assert_rewrite("support")


@pytest.fixture
def server():
    from support.server import Server

    with Server() as running:
        yield running
