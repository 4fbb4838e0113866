"""Each file of as-kept/ on bad values, layouts and conventions, with its right result."""

import warnings

import numpy as np
import pandas as pd
import pytest
from support.shared import DATA, needs_real_data, nutrients_39

import extfactor as ef
from extfactor.app.cli import main
from extfactor.data.suspects import find_suspects
from extfactor.settings import Settings

pytestmark = [
    pytest.mark.calibration,
    needs_real_data,
    pytest.mark.filterwarnings("ignore::extfactor.ExtfactorWarning"),
]
# Three or four years cannot rule out a second kind of storm, which lifts these levels by 8 to 14%.
SHORT = 0.15
LOSSES = ["Total Deaths", "Total Damages"]
# The rows, the columns or their number, and the first time.
SHAPES = {
    "flagged_gauges": (1096, ["eastport", "westport"], "2001-01-01"),
    "buoy.nc": (400, ["VHM0", "WSPD"], "2001-01-01"),
    "years_across.xlsx": (2920, 1, "2011-01-01"),
    "months_across.csv": (360, ["RAIN", "WIND"], "1991-01-01"),
    "station.dly": (546, ["TMAX", "TMIN", "TOBS"], "2001-01-01"),
    "disasters.csv": (300, LOSSES, "2001-02-04"),
    "peaks_with_codes.txt": (45, ["peak_va", "gage_ht"], "1970-01-10"),
    "peaks_with_three_codes.txt": (45, ["peak_va", "gage_ht"], "1970-01-10"),
    "annual_maxima.am": (40, ["column_2", "column_3"], "1975-12-25"),
    "peaks_over_threshold.pt": (40, ["column_2", "column_3"], "1975-12-25"),
    "tide_numbered_rows.txt": (500, ["LEVEL01", "Residual"], "2003-01-01"),
    "gap_code_fills_station.csv": (120, ["100010", "100020", "100040"], "2001-01-01"),
    "empty_column_coded.csv": (730, ["rain", "wind"], "2001-01-01"),
    "daily.zarr.zip": (730, ["level", "wind"], "2001-01-01"),
    "typical_year.epw": (120, 29, "2001-01-01 01:00"),
    "months_stamped_at_end.nc": (800, 6, "1990-01-01"),
    "two_stamps_same_bounds": (800, 4, "1990-01-01"),
    "bounds_by_attribute.nc": (800, 6, "1990-01-01"),
    "unsigned.nc": (800, 6, "1990-01-01"),
    "scaled_floats.nc": (800, 6, "1990-01-01"),
    "summer_time_in_header": (900, 4, "2020-02-20"),
    "r_local_time": (800, 4, "2020-01-01"),
}


def read(name, **options):
    if name.endswith((".nc", ".zip", "_bounds", "r_local_time")):
        pytest.importorskip("rdata" if name == "r_local_time" else "xarray")
    return ef.read_table(DATA / "as-kept" / name, **options)


@pytest.mark.parametrize("name", SHAPES)
def test_rows_names_and_first_time(name):
    (rows, columns, first), table = SHAPES[name], read(name)
    assert (len(table), table.index[0]) == (rows, pd.Timestamp(first))
    assert columns in (table.shape[1], table.columns.tolist())


@pytest.mark.parametrize(
    ("name", "measure", "expected"),
    [
        ("buoy.nc", lambda t: t["VHM0"].max(), 2.91),
        ("station.dly", lambda t: t.min(axis=None) > -9999, True),
        ("peaks_with_codes.txt", lambda t: t["peak_va"].sum(), 158_180),
        ("peaks_with_three_codes.txt", lambda t: t["peak_va"].sum(), 158_180),
        ("annual_maxima.am", lambda t: t.iloc[:, 0].sum(), 666.392),
        ("peaks_over_threshold.pt", lambda t: t.iloc[:, 0].sum(), 666.392),
        ("tide_numbered_rows.txt", lambda t: t["LEVEL01"].max(), 5.235),
        ("gap_code_fills_station.csv", lambda t: t.max(axis=None) < 10, True),
        ("daily.zarr.zip", lambda t: t.sum().tolist(), [752.02, 743.45]),
        ("typical_year.epw", lambda t: t.columns.str.startswith("column_").all(), True),
        ("unsigned.nc", lambda t: t.to_numpy().max(), 23.82),
        ("scaled_floats.nc", lambda t: t.to_numpy().max(), 296.97),
        ("places_by_units.nc", lambda t: t.attrs["coordinates"][t.columns[-1]], [51, 7]),
    ],
)
def test_values(name, measure, expected):
    assert measure(read(name)) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    "name", ["two_stamps_same_bounds", "summer_time_in_header", "r_local_time"]
)
def test_two_copies_line_up(name):
    assert np.allclose(*np.hsplit(read(name).to_numpy(), 2))


def test_months_follow_their_bounds():
    winter = read("months_stamped_at_end.nc", months=[12, 1, 2])
    assert (winter.to_numpy().astype(int) == winter.index.month.to_numpy()[:, None]).all()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("days_across.xlsx", "days of a month across"),
        ("readings.json", "is JSON"),
        ("readings.xml", "is XML"),
        ("grid.grib", "is GRIB.*cdo -f nc"),
    ],
)
def test_refusals_name_the_layout(name, words):
    with pytest.raises(ef.InputError, match=words):
        read(name)


@pytest.mark.parametrize("name", ["flagged_bad.csv", "flagged_gauges"])
def test_flagged_spikes_set_no_tail(name):
    assert ef.fit(read(name)).return_levels(100)[100].tolist() == pytest.approx(
        [3.3, 3.2], rel=SHORT
    )


@pytest.mark.parametrize(
    ("name", "returns", "words", "levels", "share"),
    [
        ("far_spikes.csv", False, r'"north" has 987654 \(2001-04-11\)', {100: 240}, SHORT),
        ("datum_shift.csv", False, '"upper" steps down .* 2003-01-01', {2: 256, 100: 276}, SHORT),
        ("prices_with_split.csv", True, '"Ash" has -1.38', {100: -0.11}, 0.25),
        ("prices_in_pence.csv", True, '"Ash" has -4.6', {100: -0.11}, 0.25),
    ],
)
def test_suspects_are_named_and_can_be_left_out(name, returns, words, levels, share):
    table = read(name, returns=returns)
    with pytest.warns(ef.ExtfactorWarning, match=words):
        ef.fit(table, lower_tail=returns)
    found = ef.fit(table, lower_tail=returns, drop_suspects=True).return_levels(list(levels))
    assert found.iloc[0].to_dict() == pytest.approx(levels, rel=share)


def test_cyclones_are_no_suspects():
    assert not find_suspects(read("two_kinds_of_storm.csv.xz"), Settings())


@pytest.mark.xfail(strict=True, reason="One Pareto tail explains three cyclones nearly as well")
def test_three_cyclones_in_40_years_set_the_period():
    fit = ef.fit(read("two_kinds_of_storm.csv.xz"), rows_per_year=365.25)
    assert 13 / 2.5 < fit.probability(levels={"cape": 31.9}).return_period_years < 13 * 2.5


@pytest.mark.parametrize("path", ["as-kept/slow_rivers.csv", "records/buoy_a.csv.gz"])
def test_rivers_and_waves_are_not_taken_for_prices(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ef.read_table(DATA / path)
    assert not [item for item in caught if "--returns" in str(item.message)]


def test_no_real_table_has_a_suspect():
    pytest.importorskip("xarray")
    paths = [*DATA.glob("tables/*"), *DATA.glob("studies/*"), *DATA.glob("records/*.[gn][zc]")]
    tables = {path.name: ef.read_table(path) for path in paths} | {"nutrients": nutrients_39()}
    assert [name for name, table in tables.items() if find_suspects(table, Settings())] == []


def test_a_direction_that_is_no_variable_still_chooses_rows(tmp_path):
    pytest.importorskip("xarray")
    flags = ["--where", "VDIR=90:270", "--method", "none", "--resamples", "0"]
    assert main(["fit", str(DATA / "as-kept" / "buoy.nc"), "--out", str(tmp_path), *flags]) == 0
    fit = ef.Fit.load(tmp_path / "model.json")
    assert (fit.records.index.tolist(), fit.where) == (["VHM0", "WSPD"], {"VDIR": (90, 270)})
