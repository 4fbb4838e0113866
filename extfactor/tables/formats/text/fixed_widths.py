"""Text whose fields have fixed places, so that they may touch or be blank."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from extfactor.tables.cells import Columns

_SAMPLE, _FEWEST_LINES = 2000, 10
_DAYS = 31
_MONTH = r"(?P<place>.*?)(?P<month>(?:1[6-9]|20)\d\d(?:0[1-9]|1[0-2]))(?P<label>\D.*|)"


def field_splitter(head: str) -> Callable[[str], str] | None:
    """It puts tabs between the fields. None unless the lines align, and some have a blank one."""
    lines = [line for line in head.split("\n")[-_SAMPLE:] if re.match(r" *[-+.\d]", line)]
    counts = [len(line.split()) for line in lines]
    if len(lines) < _FEWEST_LINES or len(set(counts)) == 1 or "\t" in head:
        return None
    full = [line for line, count in zip(lines, counts, strict=True) if count == max(counts)]
    ends = {tuple(found.end() for found in re.finditer(r"\S+", line)) for line in full}
    if len(ends) > 1 or len(full) < _FEWEST_LINES:
        return None
    cuts = [0, *ends.pop()]

    def fits(line: str) -> bool:
        """Numbers stand at the right of their fields. Other lines are titles, or have the names."""
        return all(found.end() in cuts for found in re.finditer(r"\S+", line))

    def split(line: str) -> str:
        fields = [line[a:b].strip() for a, b in pairwise(cuts)] if fits(line) else line.split()
        return "\t".join(fields)

    if not all(map(fits, lines)):
        return None
    return lambda text: "\n".join(map(split, text.split("\n")))


def days_in_fields(text: str, file: str) -> Columns | None:
    """From lines that have a month such as 200102 among their labels, and then 31 like fields."""
    lines = text.rstrip("\n").split("\n")
    length = max(map(len, lines))
    for width in range(4, min(length // _DAYS, 12) + 1):
        start = length - _DAYS * width
        if not all(re.fullmatch(_MONTH, line[:start]) for line in lines):
            continue
        places = range(start, length, width)
        fields = [line.ljust(length)[at : at + width] for line in lines for at in places]
        for digits in range(width, 2, -1):
            if all(re.fullmatch(r" *-?\d+\.?\d*", field[:digits]) for field in fields):
                heads = pd.Series([line[:start] for line in lines]).str.extract(f"^{_MONTH}$")
                return _long_table(file, heads.map(str.strip), fields, digits)
    return None


def _long_table(file: str, lines: pd.DataFrame, fields: list[str], digits: int) -> Columns:
    labels = lines["label"]
    if lines["place"].nunique() > 1 or not labels.all():
        labels = (lines["place"] + " " + labels).str.strip()
    days = [f"{month}{day + 1:02d}" for month in lines["month"] for day in range(_DAYS)]
    times = pd.to_datetime(days, format="%Y%m%d", errors="coerce").to_numpy()
    kept = np.flatnonzero(~np.isnat(times))
    # Such files fill the days that a month lacks with their code for a gap.
    lacking = {fields[i][:digits] for i in np.flatnonzero(np.isnat(times))}
    gaps = lacking if len(lacking) == 1 else set()
    values = np.array(
        [np.nan if fields[i][:digits] in gaps else float(fields[i][:digits]) for i in kept]
    )
    cells = [
        times[kept],
        labels.to_numpy()[kept // _DAYS].tolist(),
        values,
        [fields[i][digits:].rstrip() for i in kept],
    ]
    names = ["date", "name", "value" if labels.nunique() > 1 else labels[0] or "value", "flag"]
    note = "Each line has a month's days in fields of fixed width. Values are in the file's units."
    return Columns(file, names, cells, (kept // _DAYS + 1).tolist(), " ", [note])
