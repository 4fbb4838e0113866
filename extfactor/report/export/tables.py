"""A catalogue as CSV or Parquet, with a row an event."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from extfactor.files import atomic_path
from extfactor.report.export.cargo import Cargo
from extfactor.report.spreadsheets import csv_text


def write_csv(path: Path, cargo: Cargo) -> None:
    with atomic_path(path) as scratch, open(scratch, "wb") as stream:
        append_rows(stream, cargo.pieces)


def append_rows(stream: BinaryIO, pieces: Iterable[pd.DataFrame]) -> None:
    """Of numbers. An empty file first gets their names."""
    for piece in pieces:
        if not stream.tell():
            stream.write(csv_text(piece[:0]).encode())
        csv.write_csv(_arrow(piece), stream, csv.WriteOptions(include_header=False))


def write_parquet(path: Path, cargo: Cargo) -> None:
    tables = map(_arrow, cargo.pieces)
    first = next(tables)
    schema = first.schema.with_metadata(cargo.facts)
    # Random values do not repeat, so a dictionary and compression would only cost time.
    plain = {"use_dictionary": False, "compression": "none"}
    with atomic_path(path) as scratch, parquet.ParquetWriter(scratch, schema, **plain) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _arrow(piece: pd.DataFrame) -> pa.Table:
    return pa.table({name: column.to_numpy() for name, column in piece.items()})
