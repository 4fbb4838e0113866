"""Records in many files, and files that are too large."""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from support.shared import PROJECT

import extfactor as ef
from benchmarks.measure import Rows, timed

_MEMORY = 3 * 2**30


def many_files() -> Rows:
    """A file has 500 hours: of four variables, or of one station."""
    rng = np.random.default_rng(0)
    for layout in ("By time", "By station"):
        seconds = []
        for count in (100, 1000):
            with tempfile.TemporaryDirectory() as folder:
                hours = pd.date_range("1950", periods=500 * count, freq="h", name="time")
                for i in range(count):
                    start, names = (500 * i, list("abce")) if layout == "By time" else (i, ["a"])
                    values = rng.gamma(2, 5, (500, len(names))).round(2)
                    frame = pd.DataFrame(values, hours[start : start + 500], names)
                    frame.to_csv(f"{folder}/part{i}.csv")
                seconds.append(timed(partial(ef.read_table, folder), 2)[0])
        yield {"Cut": layout, "100 files, s": seconds[0], "1,000 files, s": seconds[1]} | {
            "Ratio": seconds[1] / seconds[0]
        }


def oversize() -> Rows:
    """The command, under a cap of 3 GB on its address space."""
    for name, write in _TOO_LARGE.items():
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as scratch:
            write(Path(folder, name))
            run = partial(
                subprocess.run,
                [sys.executable, "-m", "extfactor", "fit", name, "--out", "out", "--quiet"],
                cwd=folder, env=os.environ | {"TMPDIR": scratch, "PYTHONPATH": str(PROJECT)},
                capture_output=True, text=True,
                preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (_MEMORY, _MEMORY)),
            )  # fmt: skip
            seconds, done = timed(run)
            left = {*os.listdir(folder), *os.listdir(scratch)} - {name}
            yield {"File": name, "Seconds": seconds, "Left": len(left), "Says": done.stderr.strip()}


def _packed(start: bytes, unit: bytes, path: Path) -> None:
    """4 GB unpacked."""
    path.write_bytes(gzip.compress(start) + gzip.compress(unit * (2**24 // len(unit))) * 256)


def _many_members(path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for i in range(50_000):
            archive.writestr(f"{i}.csv", "date,a\n2001-01-01,1\n2001-01-02,2\n")


def _netcdf(shape: tuple[int, ...], path: Path) -> None:
    import netCDF4

    with netCDF4.Dataset(path, "w") as file:
        dims = [file.createDimension(*pair) for pair in zip(("time", "y", "x"), shape, strict=True)]
        file.createVariable("time", "f8", dims[:1], zlib=True)
        file.createVariable("pr", "f4", dims, zlib=True)


def _parquet(groups: int, path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    part = pa.table({f"v{j}": np.zeros(10**6) for j in range(20)})
    with parquet.ParquetWriter(path, part.schema) as writer:
        for _ in range(groups):
            writer.write_table(part)


def _far_cell(path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path)


_TOO_LARGE: dict[str, Callable[[Path], None]] = {
    "text.csv.gz": partial(_packed, b"a,b\n", b"1,2\n"),
    "vector.rds": partial(_packed, b"X\n", b"\0"),
    "members.zip": _many_members,
    "cells.nc": partial(_netcdf, (20, 4000, 5000)),
    "values.nc": partial(_netcdf, (10_000, 500, 500)),
    "axis.nc": partial(_netcdf, (2 * 10**9, 1, 2)),
    "past_memory.nc": partial(_netcdf, (12_000, 200, 200)),
    "values.parquet": partial(_parquet, 26),
    "past_memory.parquet": partial(_parquet, 22),
    "far_cell.xlsx": _far_cell,
}
