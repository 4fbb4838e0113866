from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray
from pyarrow import parquet
from support.models import rivers

import extfactor as ef
from extfactor.risk import catalogue, thinning

pytestmark = pytest.mark.xdist_group("export")
YEARS = 40


@pytest.fixture(scope="module", autouse=True)
def small_pieces():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(catalogue, "_CELLS_PER_DRAW", 1000)
        patch.setattr(catalogue, "_DRAWS_PER_PIECE", 3)
        patch.setattr(thinning, "_ROWS", 5000)
        yield


@pytest.fixture(scope="module")
def fit():
    table = rivers(1500).iloc[:, :3].set_axis(["=1+1", "Köln, Rhein", "Ulm"], axis=1)
    table.attrs["coordinates"] = {name: [50 + j, 7.5] for j, name in enumerate(table)}
    return ef.fit(table, n_factors=1)


@pytest.fixture(scope="module")
def events(fit):
    return fit.simulate_years(YEARS)


def test_tables_hold_the_events(fit, events, tmp_path):
    assert fit.write_years(tmp_path / "a.parquet", YEARS) == len(events)
    assert pd.read_parquet(tmp_path / "a.parquet").to_dict() == events.to_dict()
    stored = parquet.ParquetFile(tmp_path / "a.parquet")
    assert stored.num_row_groups > 1
    assert stored.schema_arrow.metadata[b"years"] == b"40"
    fit.write_years(tmp_path / "a.csv", YEARS)
    text = pd.read_csv(tmp_path / "a.csv")
    assert text.columns[3:].tolist() == ["'=1+1", "Köln, Rhein", "Ulm"]
    assert np.array_equal(text.to_numpy(np.float32), events.to_numpy(np.float32))


def test_netcdf_has_the_places_of_a_stored_fit(fit, events, tmp_path):
    fit.save(tmp_path / "model.json")
    ef.Fit.load(tmp_path / "model.json").write_years(tmp_path / "a.nc", YEARS)
    cube = xarray.load_dataset(tmp_path / "a.nc")["value"]
    assert np.array_equal(cube.sel(variable="Köln, Rhein"), events["Köln, Rhein"])
    assert np.array_equal(cube["year"], events["year"])
    assert cube["latitude"].to_numpy().tolist() == [50, 51, 52]


def test_a_hazard_has_frequencies_dates_and_centroids(fit, events, tmp_path):
    fit.write_years(tmp_path / "a.hdf5", YEARS, peril="RF")
    hazard = xarray.load_dataset(tmp_path / "a.hdf5", engine="netcdf4")
    assert np.array_equal(hazard["intensity"], events.iloc[:, 3:])
    assert hazard["frequency"].sum() == pytest.approx(len(events) / YEARS)
    assert hazard["haz_type"].item() == "RF"
    days = [date.fromordinal(day).timetuple() for day in hazard["date"].to_numpy()]
    assert [[day.tm_year, day.tm_yday] for day in days] == events.iloc[:, 1:3].to_numpy().tolist()
    centroids = xarray.load_dataset(tmp_path / "a.hdf5", engine="netcdf4", group="centroids")
    assert centroids["lat"].to_numpy().tolist() == [50, 51, 52]


def test_every_value_lies_in_its_oasis_bin(fit, events, tmp_path):
    fit.write_years(tmp_path, YEARS, format="oasis")
    footprint, bins, occurrence = (
        pd.read_csv(tmp_path / f"{name}.csv")
        for name in ("footprint", "intensity_bin_dict", "occurrence")
    )
    chosen = bins.set_index("bin_index").loc[footprint["intensity_bin_id"]]
    values = events.to_numpy()[footprint["event_id"] - 1, footprint["areaperil_id"] + 2]
    assert len(values) == 3 * len(events)
    assert ((chosen["bin_from"] - 1e-6 <= values) & (values <= chosen["bin_to"] + 1e-6)).all()
    days = [date(*row).timetuple().tm_yday for row in occurrence.iloc[:, 2:].to_numpy()]
    assert days == events["day_of_year"].tolist()


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.nc", "a.hdf5"])
def test_years_without_an_event_make_an_empty_file(fit, tmp_path, name):
    assert fit.write_years(tmp_path / name, 1, quantile=1 - 1e-7) == 0
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_what_cannot_be_written_is_named_and_leaves_nothing(fit, tmp_path):
    with pytest.raises(ef.InputError, match="names no format"):
        fit.write_years(tmp_path / "a.txt", 1)
    with pytest.raises(ef.InputError, match="CLIMADA needs coordinates"):
        ef.fit(rivers(500), n_factors=1).write_years(tmp_path / "a.hdf5", 1)
    with pytest.raises(ef.InputError, match="Use write_years"):
        fit.simulate_years(10_000_000)
    assert not list(tmp_path.iterdir())
