"""Times as instants, spans, and calendars."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from support.models import rivers

import extfactor as ef
from extfactor.data.preparation import prepare_sample
from extfactor.settings import Settings

# Summer time starts and ends in it.
UTC = pd.date_range("2001-03-20", periods=5500, freq="h", tz="UTC")
BERLIN, NEW_YORK = UTC.tz_convert("Europe/Berlin"), UTC.tz_convert("America/New_York")
WINTER = UTC.tz_convert("Etc/GMT-1")
TABLE = rivers(len(UTC)).round(2).reset_index(drop=True)
FORM = "%Y-%m-%d %H:%M"


def read(tmp_path, times, **options):
    table = pd.concat([pd.DataFrame(times), TABLE], axis=1).dropna()
    table.to_csv(tmp_path / "t.csv", index=False)
    return ef.read_table(tmp_path / "t.csv", **options)


def spans(form, between, end):
    return UTC.strftime(form) + between + UTC.shift(1).strftime(end)


@pytest.mark.parametrize(
    ("columns", "offset"),
    [
        ({"time": WINTER.strftime(f"{FORM}:00+01")}, 1),
        ({"time": WINTER.strftime(f"{FORM} GMT+1")}, 1),
        ({"time": BERLIN.strftime("%d.%m.%Y %H:%M %Z")}, 1),
        ({"time": BERLIN.strftime(f"{FORM} Europe/Berlin")}, 1),
        ({"time": NEW_YORK.strftime("%m/%d/%Y %I:%M %p %z")}, -5),
        ({"time": NEW_YORK.strftime(FORM), "tz_cd": NEW_YORK.strftime("%Z")}, -5),
        ({"MTU (CET/CEST)": BERLIN.strftime(FORM)}, 1),
        ({"Time (CET)": BERLIN.strftime(FORM)}, 1),
        ({"Time (CET)": WINTER.strftime(FORM)}, 1),
        ({"date": WINTER.strftime("%Y-%m-%d"), "time (UTC+1)": WINTER.strftime("%H:%M")}, 1),
        ({"time": spans(FORM, " - ", "%H:%M")}, None),
        ({"time": spans(FORM, "-", "%H:%M")}, None),
        ({"time": spans("%Y-%m-%dT%H:%MZ", "/", "%Y-%m-%dT%H:%MZ")}, 0),
        ({"date": UTC.strftime("%Y-%m-%d"), "hours": spans("%H:%M", " - ", "%H:%M")}, None),
    ],
)
def test_zones_and_spans(tmp_path, columns, offset):
    table = read(tmp_path, columns)
    assert table.attrs.get("utc_offset") == offset
    assert (table.index == UTC.tz_convert(None) + pd.Timedelta(hours=offset or 0)).all()
    assert_allclose(table, TABLE)


def test_local_midnights_stay_their_days(tmp_path):
    days = pd.date_range("2001", periods=800, tz="Europe/Berlin")
    assert (read(tmp_path, {"date": days}).index == days.tz_localize(None)).all()


def test_an_unknown_zone_gets_a_warning(tmp_path):
    with pytest.warns(ef.ExtfactorWarning, match='zone "IST" is unknown'):
        assert "utc_offset" not in read(tmp_path, {"time": UTC.strftime(f"{FORM} IST")}).attrs


@pytest.mark.parametrize(
    "settings", [{"summed": 3}, {"lasting": 2}, {"window": 3}, {"decluster": 2}, {"detrend": True}]
)
def test_a_frame_with_summer_time_is_that_in_winter_time(settings):
    found, expected = (
        prepare_sample(TABLE.set_axis(times), Settings(**settings))
        for times in (BERLIN, WINTER.tz_localize(None))
    )
    assert (found.labels == expected.labels).all()
    assert_allclose(found.values, expected.values)


def test_a_covariate_in_another_zone_is_matched_by_instant():
    values = np.random.default_rng(0).random(len(UTC))
    settings = Settings(covariate=pd.Series(values, NEW_YORK)[::-1])
    assert_allclose(prepare_sample(TABLE.set_axis(BERLIN), settings).settings.covariate, values)


def test_arrows_dates(tmp_path):
    days = pd.date_range("2001", periods=len(TABLE))
    table = TABLE.assign(day=pd.array(days.date, pd.ArrowDtype(pa.date32())))
    table.to_parquet(tmp_path / "t.parquet")
    assert (ef.read_table(tmp_path / "t.parquet").index == days).all()
    assert (prepare_sample(table).labels == days).all()


def test_the_year_0(tmp_path):
    days = np.datetime64("0000-01-01") + np.arange(len(TABLE))
    with pytest.warns(ef.ExtfactorWarning, match="400 years are added"):
        found = read(tmp_path, {"date": days.astype(str)})
    for table in (found, TABLE.set_axis(days.astype("M8[s]"))):
        sample = prepare_sample(table)
        assert (sample.labels[0].year, sample.settings.rows_per_year) == (400, 365.25)
    days = (days + 146_097 * 5).astype(str)
    days[7] = "0000-01-01"
    with pytest.warns(ef.ExtfactorWarning, match='"0000-01-01" is not a date'):
        assert read(tmp_path, {"date": days}).index.isna().sum() == 1


@pytest.mark.parametrize(("days", "rate"), [([1, 15], 24), ([15, 31], 24), ([1, 11, 21], 36)])
def test_fixed_days_of_the_month(days, rate):
    months = pd.date_range("1990", periods=120, freq="MS")
    times = pd.DatetimeIndex([month + pd.DateOffset(day=day) for month in months for day in days])
    assert prepare_sample(TABLE[: len(times)].set_axis(times)).settings.rows_per_year == rate


def test_a_lone_year_dates_the_chosen_columns(tmp_path):
    table = read(tmp_path, {"year": np.arange(1900, 2000)}, columns=["Linz", "Ulm"])
    assert table.index.year.tolist() == list(range(1900, 2000))


def test_parts_with_odd_names_after_a_year(tmp_path):
    days = pd.date_range("2001", periods=800)
    table = read(tmp_path, {"Year": days.year, "kk": days.month, "pv": days.day})
    assert (table.columns.tolist(), table.index.tolist()) == (list(TABLE), days.tolist())


def test_texts_with_changing_offsets_as_an_index():
    labels = prepare_sample(TABLE.set_axis(BERLIN.map(str))).labels
    assert (labels == WINTER.tz_localize(None)).all()


@pytest.mark.parametrize("stations", [range(1, 13), ["WEST", "EET", "Z"]])
def test_stations_are_taken_neither_for_days_nor_for_zones(tmp_path, stations):
    rows = pd.MultiIndex.from_product([range(1990, 2000), range(1, 13), stations])
    table = read(tmp_path, rows.to_frame(False, ["year", "month", "id"]), value="Linz")
    assert table.shape == (120, len(stations))
