"""Threads, kept from changing any result."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")
_lock = threading.Lock()
_limits: list[Any] = []


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS and LAPACK round differently on different numbers of threads.

    The limit holds for the whole process, so it ends only when the last user leaves.
    """
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()


def in_threads(
    work: Callable[[int], Result], count: int, uses_blas: bool = True, is_serial: bool = False
) -> Iterator[Result]:
    """``work(0)``, ``work(1)`` and so on, in that order.

    ``is_serial`` is for work of many small steps, at which threads would only wait for the
    interpreter's lock.
    """
    pool = ThreadPoolExecutor(cores := 1 if is_serial else usable_cores())
    try:
        with one_thread() if uses_blas else nullcontext():
            yield from (pool.map if cores > 1 else map)(work, range(count))
    finally:
        pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """Those of this process, within what a workflow's job was given."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    given = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cores or 1, int(given) if given.isdecimal() else 4))


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be loaded by now)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
