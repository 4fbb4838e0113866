"""Files that R itself wrote, with written_by_r/write.R."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import extfactor as ef
from extfactor.tables.formats import r_data

pytest.importorskip("rdata")
FOLDER = Path(__file__).with_name("written_by_r")
STEPS = np.arange(1, 49)
VALUES = np.column_stack([STEPS * 37 % 101, STEPS * 53 % 103]) / 4


def read(name):
    return ef.read_table(FOLDER / "objects.rda", sheet=name)


@pytest.mark.parametrize(
    ("name", "start", "step", "offset"),
    [
        ("xts_days", "2001-03-01", "D", None),
        ("xts_hours", "2001-03-24 13:00", "h", 1),
        ("zoo_days", "2001-03-01", "D", None),
        ("zoo_hours", "2001-03-24 12:00", "h", 0),
        ("zoo_months", "2001-03-01", "MS", None),
        ("ts_months", "2001-03-01", "MS", None),
        ("ts_years", "1950", "YS", None),
        ("ts_days", "2001-03-01", "D", None),
        ("posix", "2001-03-24 11:00", "h", -1),
        ("row_names", "2001-03-01", "D", None),
        ("long", "2001-03-01", "D", None),
    ],
)
def test_series_keep_their_times(name, start, step, offset):
    table = read(name)
    assert table.columns.tolist() == ["a", "b"]
    assert table.index.tolist() == pd.date_range(start, periods=48, freq=step).tolist()
    assert table.attrs.get("utc_offset") == offset
    assert_allclose(table, VALUES)


def test_a_single_object():
    assert ef.read_table(FOLDER / "series.rds").equals(read("xts_days"))


def test_a_series_that_only_counts_its_steps_has_no_dates():
    assert read("ts_steps").index.tolist() == list(range(48))


def test_repeated_names_lose_no_column():
    assert read("repeated").columns.tolist() == ["a", "a.1"]
    assert_allclose(read("repeated"), VALUES)


def test_na_does_not_hide_a_code_for_gaps():
    assert np.flatnonzero(read("coded")["a"].isna()).tolist() == [4, 19, 29, 47]


def test_integers_of_64_bits():
    assert_allclose(read("large")["a"] - 5e9, np.where(STEPS == 3, np.nan, VALUES[:, 0] * 4))


def test_sizes_are_bounded(tmp_path, monkeypatch):
    with pytest.raises(ef.InputError, match="more than 1 GB"):
        ef.read_table(FOLDER / "sequence.rds")
    monkeypatch.setattr(r_data, "_MAX_BYTES", 2**20)
    (tmp_path / "t.rds").write_bytes(gzip.compress(bytes(2**21)))
    with pytest.raises(ef.InputError, match="more than 1 MB"):
        ef.read_table(tmp_path / "t.rds")
