"""Tables in agencies' layouts, against sums that were computed apart from this code."""

import pytest
from support.shared import DATA, needs_real_data

import extfactor as ef
from extfactor.tables.times.timing import read_timing

pytestmark = needs_real_data
FOLDER = DATA / "as-published"
WINTER, RETURNS = {"months": [12, 1, 2]}, {"returns": True}


@pytest.mark.parametrize(
    ("name", "options", "rows", "sums", "per_year"),
    [
        ("split_date_year_month_day.csv", WINTER, 180, {"NORTH": 2451.2}, 90),
        ("split_date_part_years.csv", {}, 549, {"NORTH": 7533.3}, 365),
        ("split_date_yr_mo_dy.txt", {}, 730, {"NORTH": 9963.3}, 365),
        ("hour_column.txt", {}, 400, {"FH": 55339}, None),
        ("date_dash_hour.csv", {}, 500, {"A": 6902.9}, None),
        ("unnamed_yyyymmdd.csv", {}, 400, {"A": 5571.0}, 261),
        ("calendar_360_day.csv", WINTER, 180, {"A": 2550.7}, 90),
        ("absent_years.csv", {}, 730, {"A": 10065.9}, 365),
        ("season_edge.csv", WINTER, 180, {"A": 2531.8}, 90),
        ("annual_maxima_gap.csv", {}, 100, {}, 1),
        ("many_duplicate_times.csv", {}, 396, {"A": 5414.5}, 365),
        ("padded_commas_read_as_spaces.txt", {}, 170, {"V01": 23855, "V20": 23390}, None),
        ("padded_commas_refused.txt", {}, 170, {"V01": 23855}, None),
        ("mixed_space_tab.txt", {}, 400, {"rain(mm/day)": 5444.6}, 365),
        ("units_row_as_names.txt", {}, 500, {"WSPD": 6926.6}, None),
        ("rdb_format_row_as_names.txt", {}, 400, {"11_00060_00003": 5631.5}, 365),
        ("yfinance_three_headers.csv", RETURNS, 299, {"AAA": -0.5944}, 261),
        ("stacked_tables.csv", {}, 240, {"Farm": 148.5}, 12),
        ("long_one_value.csv", {}, 370, {"Alpha": 5194.3}, 365),
        ("returns_across_gaps.csv", RETURNS, 499, {"AAA": -0.1344}, 261),
        ("buoy_99_code.txt", {}, 500, {"WVHT": 833.57}, None),
        ("netcdf_fill.csv", {}, 500, {"A": 6911.7}, 365),
    ],
)
def test_rows_sums_and_years(name, options, rows, sums, per_year):
    table = ef.read_table(FOLDER / name, **options)
    assert len(table) == rows
    assert table[list(sums)].sum().to_dict() == pytest.approx(sums, abs=6e-5)
    assert table.index.is_unique
    assert table.index.dtype.kind == "M"
    assert read_timing(table.index).rows_per_year == (
        per_year and pytest.approx(per_year, rel=0.004)
    )


@pytest.mark.parametrize(
    ("name", "width"),
    [
        ("split_date_yr_mo_dy.txt", 3),
        ("hour_column.txt", 2),
        ("unnamed_yyyymmdd.csv", 3),
        ("units_row_as_names.txt", 2),
        ("stacked_tables.csv", 3),
    ],
)
def test_parts_of_the_time_are_no_variables(name, width):
    assert ef.read_table(FOLDER / name).shape[1] == width


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mixed_time_step.csv", "step changes from one row every day to one every hour"),
        ("many_duplicate_times.csv", "200 rows repeat"),
        ("stacked_tables.csv", '"Plain returns", "Count of firms"'),
        ("buoy_99_code.txt", '"WVHT" has the value 99 in 11 cells'),
        ("netcdf_fill.csv", r'"A" has the value 9.96921e\+36 in 4 cells'),
    ],
)
def test_warnings(name, message):
    with pytest.warns(ef.ExtfactorWarning, match=message):
        ef.read_table(FOLDER / name)


def test_two_values_need_a_choice():
    with pytest.raises(ef.InputError, match=r'--value NAME.*"close", "open"'):
        ef.read_table(FOLDER / "long_two_values.csv", returns=True)
    table = ef.read_table(FOLDER / "long_two_values.csv", returns=True, value="close")
    assert set(table.count()) == {259}
    assert table.abs().max(axis=None) == pytest.approx(0.249, abs=5e-4)


def test_the_crash_after_a_weekend_stays():
    table = ef.read_table(FOLDER / "returns_across_gaps.csv", returns=True)
    assert table["AAA"].min() == pytest.approx(-0.370, abs=5e-4)


def test_netcdf():
    pytest.importorskip("xarray")
    table = ef.read_table(FOLDER / "stations.nc")
    assert (len(table), table.sum().tolist()) == (1500, [2620, 2680, 2860])


def test_censored_cells_are_low_values():
    table = ef.read_table(FOLDER / "censored.csv")
    assert table.count().tolist() == [500] * 3
    assert (table == 10.5 / 2).sum().tolist() == [85, 90, 89]


def test_a_level_at_tied_zeros_gets_a_message():
    fit = ef.fit(ef.read_table(FOLDER / "zero_flow_lower_tail.csv"), lower_tail=True)
    with pytest.raises(ef.InputError, match="ties at 0"):
        fit.probability(levels={"A": 0, "B": 0})
