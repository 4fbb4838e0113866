"""Parquet."""

import pandas as pd

from extfactor.errors import InputError
from extfactor.tables.cells import Columns, check_cells
from extfactor.tables.formats.interface import File, Format, columns_of_frame, damage_reported

_MAX_BYTES = 8 * 2**30


def _read(file: File) -> Columns:
    import pyarrow.parquet

    with damage_reported(file.path, "Parquet"), open(file.path, "rb") as stream:
        opened = pyarrow.parquet.ParquetFile(stream)
        facts = opened.metadata
        check_cells(file.path.name, facts.num_rows * facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        if sum(group.total_byte_size for group in groups) > _MAX_BYTES:
            raise InputError(f"{file.path.name} unpacks to over 8 GB. Keep fewer rows or columns.")
        frame = opened.read().to_pandas(date_as_object=False)
    frame = frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index()
    return columns_of_frame(frame, file.path.name)


FORMAT = Format(lambda file: file.start == b"PAR1", _read)
