"""Let a run resume after one that was killed, without ``snakemake --unlock``."""

import os
from contextlib import suppress
from pathlib import Path


def clear_stale_locks(state: Path) -> None:
    """Every live run holds a shared file lock, which the system frees however the run ends."""
    # Without file locks, Snakemake's own message on how to unlock stands.
    with suppress(ImportError, OSError):
        import fcntl

        state.mkdir(exist_ok=True)
        presence = os.open(state / "extfactor.lock", os.O_CREAT | os.O_RDWR, 0o666)
        with suppress(BlockingIOError):
            fcntl.flock(presence, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for lock in state.glob("locks/*.lock"):
                lock.unlink()
        fcntl.flock(presence, fcntl.LOCK_SH)
