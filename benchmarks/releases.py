"""Whole commands in fresh processes on all cores, beside earlier releases and beside pandas."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from support.families import student
from support.runs import snakemake_command
from support.server import Server, silence
from support.shared import DATA, IRISH_WIND, MIRROR, PROJECT
from support.sources import CLIMATE

import extfactor as ef
from benchmarks.measure import Rows, has_real_data, timed

_RELEASE, _RELEASE_0_4 = "29709e3", "28fa757"
_MIAMI = str(DATA / "studies" / "miami_s22.csv.gz")
_READERS = {
    "pandas": "from pandas import read_csv; "
    "read = lambda: read_csv({path!r}, sep={sep!r}, decimal={mark!r})",
    "extfactor": "from extfactor import read_table; read = lambda: read_table({path!r})",
}
_TIMED = "; import timeit; print(min(timeit.repeat(read, number=1, repeat={repeats})))"


def reading() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        for n, sep, mark in ((30_000, ",", "."), (300_000, ",", "."), (300_000, ";", ",")):
            path, seconds = _write_table(folder, n, sep, mark), {}
            for name, code in _READERS.items():
                script = (code + _TIMED).format(path=path, sep=sep, mark=mark, repeats=3)
                seconds[name] = float(subprocess.check_output(_python(script), env=all_cores()))
            once = (code + _TIMED).format(path=path, repeats=1)
            yield {"Rows × 40": f"{n:,}", "Marks": f"`{sep}` `{mark}`"} | {
                "pandas, s": seconds["pandas"],
                "extfactor, s": seconds["extfactor"],
                "Ratio": seconds["extfactor"] / seconds["pandas"],
                "Peak memory / table's": _run(_python(once), PROJECT)[1] * 1e9 / (n * 40 * 8),
            }


def to_report() -> Rows:
    """The command on three tables, ``ef.fit``, and a return curve, beside release 0.4."""
    with release_at(_RELEASE_0_4) as release, tempfile.TemporaryDirectory() as folder:

        def command(table: str, project: Path) -> float:
            arguments = ["-m", "extfactor", "fit", table, "--out", tempfile.mkdtemp(dir=folder)]
            return _run([sys.executable, *arguments], project)[0]

        def fit(repeats: int, project: Path) -> float:
            script = (
                f"from extfactor import fit, read_table; table = read_table({str(IRISH_WIND)!r})"
            )
            script += "; read = lambda: fit(table, progress=False)" + _TIMED.format(repeats=repeats)
            return float(subprocess.check_output(_python(script), cwd=project, env=all_cores()))

        def curve(project: Path) -> float:
            script = (
                f"import extfactor as ef; x = ef.read_table({_MIAMI!r}); "
                "found = ef.bootstrap(x, ef.fit(x)); "
                "read = lambda: found.return_curve('Rainfall', 'OsWL', years=100)"
            ) + _TIMED.format(repeats=1)
            return float(subprocess.check_output(_python(script), cwd=project, env=all_cores()))

        at_miami = {
            "File to report, Miami": partial(command, _MIAMI),
            "A curve with its band, Miami": curve,
        }
        for label, work in {
            "File to report, bundled wind": partial(command, str(IRISH_WIND)),
            "File to report, 30,000 × 40": partial(command, _write_table(folder, 30_000)),
            "`ef.fit`, bundled wind": partial(fit, 2),
            **(at_miami if has_real_data() else {}),
        }.items():
            yield {"Work": label} | _in_turns(partial(work, PROJECT), partial(work, release))


def questions() -> Rows:
    rng = np.random.default_rng(0)
    values = student(rng, 50, 30)(10_000, rng)
    resampled = ef.bootstrap(
        values, ef.fit(values, n_factors=3, progress=False), 100, progress=False
    )
    for size, event in ((5, "all"), (5, 2), (50, "all"), (50, "any"), (50, 25)):
        yield {"Variables": size, "Event": event} | {
            label: timed(
                lambda s=source, m=size, e=event: s.probability(range(m), e, quantile=0.9999)
            )[0]
            for label, source in (("Seconds", resampled.fit), ("With its interval", resampled))
        }


def response_time() -> Rows:
    """A 100-year level with its interval: of a formula today, and of a total in release 0.3."""
    with release_at(_RELEASE) as release:
        for label, columns in (("2 variables", 2), ("12 variables", 12)):

            def level(asked: str, project: Path, columns: int = columns) -> float:
                script = (
                    f"import extfactor as ef; x = ef.read_table({str(IRISH_WIND)!r})"
                    f".iloc[:, :{columns}]; found = ef.bootstrap(x, ef.fit(x), 100); "
                    f"read = lambda: found.{asked}.level(years=100)" + _TIMED.format(repeats=3)
                )
                return float(subprocess.check_output(_python(script), cwd=project, env=all_cores()))

            asked = "response(lambda x: (x**2).to_numpy().sum(axis=1))"
            yield {"Table": label} | _in_turns(
                partial(level, asked, PROJECT), partial(level, "total()", release)
            )


def both_workflows() -> Rows:
    if not has_real_data():
        return
    with release_at() as release:
        yield {"Run": "Default target", "Beside": "release 0.3"} | _in_turns(
            lambda: _workflow(PROJECT, MIRROR, "run=null"),
            lambda: _workflow(release, MIRROR, "run=null"),
        )
    with Server() as server:
        daily = f"{CLIMATE}/daily/kl/historical/"
        server.faults = {
            daily + name: [silence] * 99 for name in ["", *os.listdir(f"{MIRROR}{daily}")]
        }
        yield {"Run": "wind_daily, files in place, silent host", "Beside": "a mirror"} | _in_turns(
            lambda: _workflow(PROJECT, server.address, "run=wind_daily", by_hand=True),
            lambda: _workflow(PROJECT, MIRROR, "run=wind_daily"),
        )


def _in_turns(ours: Callable[[], float], other: Callable[[], float]) -> dict[str, float]:
    """Means of two runs each, in an order that cancels a drift in the machine's speed."""
    first, second, third, fourth = ours(), other(), other(), ours()
    seconds, beside = (first + fourth) / 2, (second + third) / 2
    return {"Seconds": seconds, "Beside, s": beside, "Ratio": seconds / beside}


def _workflow(project: Path, mirror: Path | str, run: str, by_hand: bool = False) -> float:
    with tempfile.TemporaryDirectory() as folder:
        if by_hand:
            shutil.copytree(MIRROR, Path(folder, "downloads"), copy_function=shutil.copyfile)
        settings = ("--cores", "8", "--config", run, f"mirror={mirror}")
        return _run(snakemake_command(folder, *settings, project=project), project)[0]


def long_catalogue() -> Rows:
    """10,000 years of the 256 gauges as Parquet, beside the time of their fit."""
    if not has_real_data():
        return
    source = DATA / "records" / "us_flow.csv.gz"
    with tempfile.TemporaryDirectory() as folder:
        table = ef.read_table(source)
        fitting = timed(lambda: ef.fit(table, progress=False).save(f"{folder}/model.json"), 1)[0]
        out = Path(folder, "years.parquet")
        command = ["-m", "extfactor", "catalogue", folder, "--years", "10000", "--out", str(out)]
        seconds, gigabytes = _run([sys.executable, *command], PROJECT)
        yield {"Seconds": seconds, "The fit, s": fitting, "Ratio": seconds / fitting} | {
            "Memory, GB": gigabytes,
            "File, GB": out.stat().st_size / 1e9,
        }


@contextmanager
def release_at(commit: str = _RELEASE) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=PROJECT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def _write_table(folder: str, n: int, sep: str = ",", mark: str = ".") -> str:
    rng, path = np.random.default_rng(0), f"{folder}/{n}_{ord(sep)}.csv"
    times = pd.date_range("1980", periods=n, freq="h", name="time")
    table = pd.DataFrame(20 + 3 * student(rng, 40, 8)(n, rng), times).add_prefix("s")
    table.to_csv(path, sep=sep, decimal=mark, float_format="%.4f")
    return path


def _python(script: str) -> list[str]:
    return [sys.executable, "-W", "ignore", "-c", script]


def all_cores() -> dict[str, str]:
    return {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}


def _run(command: list[str], project: Path) -> tuple[float, float]:
    """Seconds, and the most gigabytes that the process and its children held together."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment, peak = all_cores() | {"PYTHONPATH": str(project)}, [0]
    process = psutil.Popen(command, cwd=project, env=environment, **quiet)

    def watch() -> None:
        while process.returncode is None:
            with suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak.append(sum(member.memory_full_info().pss for member in family))
            time.sleep(0.1 if len(peak) < 50 else 1)

    threading.Thread(target=watch, daemon=True).start()
    seconds, status = timed(process.wait)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return seconds, max(peak) / 1e9
