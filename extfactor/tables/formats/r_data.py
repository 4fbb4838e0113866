"""R's data files, whose library is optional."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from extfactor.errors import InputError, quoted, suggestion, warn
from extfactor.tables.cells import Columns
from extfactor.tables.formats import interface
from extfactor.tables.formats.r_objects import tables_in
from extfactor.tables.formats.text.decoding import too_large, unpacked_within

_ENDINGS = (".rds", ".rda", ".rdata")
_MAX_BYTES = 2**30  # unpacked


def _read(file: interface.File) -> Columns:
    with interface.damage_reported(file.path, "R data"):
        return interface.columns_of_frame(_chosen_table(file.path, file.sheet), file.path.name)


def _chosen_table(path: Path, wanted: str | None) -> pd.DataFrame:
    """The table that is named, or else the largest, also from inside a list."""
    rdata = interface.optional_library(path, "r", "rdata")
    content = b"".join(unpacked_within(path, _MAX_BYTES))
    # A sequence such as 1:1e9 is stored by its ends, so the file's size does not bound it.
    constructors, room = dict(rdata.parser.DEFAULT_ALTREP_MAP), _MAX_BYTES // 8

    def expand(kind: bytes, state: Any) -> Any:
        nonlocal room
        if (room := room - state.value[0]) < 0:
            raise too_large(path, _MAX_BYTES)
        return rdata.parser.DEFAULT_ALTREP_MAP[kind](state)

    for kind in (b"compact_intseq", b"compact_realseq"):
        constructors[kind] = partial(expand, kind)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        parsed = rdata.parser.parse_data(content, altrep_constructor_dict=constructors)
    tables = dict(tables_in(parsed.object, ""))
    if not tables:
        raise InputError(
            f"{path.name} holds no data frame, matrix or series. Save the table as one."
        )
    if wanted is not None and wanted not in tables:
        raise InputError(f'{path.name} has no table "{wanted}". {suggestion(wanted, tables)}')
    best = wanted or max(tables, key=lambda name: tables[name].select_dtypes("number").size)
    if wanted is None and len(tables) > 1:
        others = quoted(name for name in tables if name != best)
        warn(f'{path.name}: "{best}" is read, not {others}. Choose with --sheet.')
    return tables[best]


FORMAT = interface.Format(
    lambda file: file.path.suffix.lower() in _ENDINGS, _read, takes_sheet=True
)
