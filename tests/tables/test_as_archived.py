"""Tables as archives keep them, against sums that were computed apart from this code."""

import pytest
from support.shared import DATA, needs_real_data

import extfactor as ef
from extfactor.data.preparation import prepare_sample

pytestmark = needs_real_data
FOLDER = DATA / "as-archived"


def read(name, **options):
    if ".nc" in name:
        pytest.importorskip("xarray")
    return ef.read_table(FOLDER / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "shape", "sums", "per_year"),
    [
        ("two_offsets", {}, (600, 2), {"harbour": 7841.6, "river": 7618.3}, None),
        ("two_stamp_hours", {}, (500, 2), {"east": 6312.8}, 365.25),
        ("ensemble.nc", {}, (2920, 3), {"A": 38147.4}, 365.25),
        ("two_versions.nc", {}, (730, 2), {"A": 9430.9}, 365.25),
        ("valid_range.nc", {}, (730, 3), {"station_1": 9662.8, "station_2": 9555.3}, 365.25),
        ("time_as_auxiliary.nc", {}, (400, 3), {"A": 5148.7}, 365.25),
        ("single_precision_times.nc", {}, (9000, 2), {"station_1": 116779.4}, 8766),
        ("twice_a_month.csv", {}, (480, 2), {"A": 6200.2}, 24),
        ("short_date_names.csv", {}, (730, 2), {"MxT": 9252.1}, 365.25),
        ("time_spans.csv", {}, (500, 2), {"Forecast [MW]": 662400}, None),
        ("two_quantities_long.csv", {"by": "PARAM"}, (400, 2), {"1": 5273.6, "2": 5248.7}, 365.25),
        ("with_direction.csv", {}, (500, 2), {"hs": 6304.9}, None),
        ("accumulated_by_day.csv", {"increments": True}, (720, 2), {"A": 1727.1}, None),
        ("one_file_a_year", {}, (1095, 2), {"North": 14524.2}, 365.25),
        ("one_file_a_year/flow_*.csv", {}, (1095, 2), {"North": 14524.2}, 365.25),
        (
            "two_variables.nc",
            {"value": ["rain", "wind"]},
            (730, 6),
            {"rain A": 9354.3, "wind A": 9542.6},
            365.25,
        ),
        ("months_since.nc", {}, (240, 3), {"station_1": 3177.5}, 12),
        ("ragged_stations.nc", {}, (400, 3), {"A": 5151.7, "B": 4952.4, "C": 5108.3}, 365.25),
        ("marked_values.txt", {}, (360, 2), {"tmax": 4620.8, "rain": 4617.2}, 12),
        ("event_losses.csv", {"catalogue_years": 1000}, (400, 3), {"Coast": 3860600}, 0.4),
    ],
)
def test_shapes_sums_and_years(name, options, shape, sums, per_year):
    table = read(name, **options)
    assert table.shape == shape
    assert table[list(sums)].sum().to_dict() == pytest.approx(sums, abs=0.01)
    assert table.index.is_unique
    assert (table.index.dtype.kind == "M") == ("catalogue_years" not in options)
    assert prepare_sample(table).settings.rows_per_year == per_year


@pytest.mark.parametrize(
    ("name", "gaps"),
    [("valid_range.nc", 2), ("marked_values.txt", 4), ("two_stamp_hours", 0), ("two_offsets", 0)],
)
def test_gaps(name, gaps):
    assert read(name).isna().to_numpy().sum() == gaps


@pytest.mark.parametrize("name", ["single_precision_times.nc", "time_spans.csv"])
def test_hours_are_whole(name):
    assert set(read(name).index.diff()[1:].total_seconds()) == {3600}


def test_gauges_in_two_zones_keep_their_correlation():
    assert read("two_offsets").corr().iloc[0, 1] == pytest.approx(0.78, abs=0.005)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("with_direction.csv", r'"wind_direction" \(a direction'),
        ("accumulated_by_day.csv", '"A", "B" adds up through each day.*--increments'),
        ("marked_values.txt", "taken as a footnote"),
        ("valid_range.nc", "2 values .* outside its valid range"),
    ],
)
def test_warnings(name, message):
    with pytest.warns(ef.ExtfactorWarning, match=message):
        read(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cut_short.nc", "ends early"),
        ("two_quantities_long.csv", "--by PARAM"),
        ("two_variables.nc", "--value rain,wind"),
        ("event_losses.csv", "--catalogue-years"),
    ],
)
def test_errors(name, message):
    with pytest.raises(ef.InputError, match=message):
        read(name)


@pytest.mark.parametrize(
    ("name", "options", "years"),
    [("twice_a_month.csv", {}, 1000 / 24), ("event_losses.csv", {"catalogue_years": 1000}, 2500)],
)
def test_return_periods(name, options, years):
    table = read(name, **options)
    risk = ef.fit(table, "none").probability(table.columns[:1], quantile=0.999)
    assert risk.return_period_years == pytest.approx(years, rel=0.02)


def test_thirty_yearly_files_of_era5():
    xarray = pytest.importorskip("xarray")
    table = ef.read_table(DATA / "records" / "plymouth")
    assert table.shape == (262_968, 8)
    assert set(table.index.diff()[1:].total_seconds()) == {3600}
    year = xarray.load_dataset(DATA / "records" / "plymouth" / "era5_2010.nc")
    assert (table.loc["2010", "u10"] == year["u10"].values).all()
    assert table.attrs["coordinates"]["tp"] == pytest.approx([50.408, -4.185], abs=1e-3)
