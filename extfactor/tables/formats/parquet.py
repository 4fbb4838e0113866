"""Parquet."""

import pandas as pd

from extfactor.errors import InputError
from extfactor.tables.cells import MAX_CELLS, Columns
from extfactor.tables.formats.interface import File, Format, columns_of_frame, damage_reported


def _read(file: File) -> Columns:
    import pyarrow.parquet

    with damage_reported(file.path, "Parquet"), open(file.path, "rb") as stream:
        opened = pyarrow.parquet.ParquetFile(stream)
        if opened.metadata.num_rows * opened.metadata.num_columns > MAX_CELLS:
            raise InputError(f"{file.path.name} has more than {MAX_CELLS:,} values. Keep fewer.")
        frame = opened.read().to_pandas()
    frame = frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index()
    return columns_of_frame(frame, file.path.name)


FORMAT = Format(lambda file: file.start == b"PAR1", _read)
