"""Whole runs of the workflow from nothing, each with a mirror so that no host is contacted."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from support.runs import snakemake_command

from benchmarks.measure import Rows, timed


def full_study() -> Rows:
    yield _run("Full simulation study", "paper", "--config", "run=simulation")


def _run(label: str, *arguments: str, mirror: Path | None = None) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        command = snakemake_command(folder, *arguments, f"mirror={mirror or folder}")
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        seconds, (_, status, usage) = timed(lambda: os.wait4(process.pid, 0))
    if status:
        raise subprocess.CalledProcessError(status, command)
    return {"Run": label, "Seconds": seconds, "Largest job, GB": usage.ru_maxrss * 1024e-9}
