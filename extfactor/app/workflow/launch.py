"""Run the workflow that comes with the package, in the current folder."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]


def workflow_folder() -> Path:
    """Inside an installed package, or around the package in a checkout."""
    packaged = _PACKAGE / "_workflow"
    return packaged if packaged.is_dir() else _PACKAGE.parent


def run_snakemake(arguments: Sequence[str]) -> int:
    folder = workflow_folder()
    # Without this, --profile profiles/slurm would need a checkout.
    arguments = [
        str(folder / item) if item == "profiles/slurm" and not Path(item).exists() else item
        for item in arguments
    ]
    command = [sys.executable, "-m", "snakemake", *arguments, f"--snakefile={folder / 'Snakefile'}"]
    if os.name == "posix":
        # No process in between, so that signals reach Snakemake.
        os.execv(sys.executable, command)
    return subprocess.call(command)
