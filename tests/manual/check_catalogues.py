"""Open extfactor's files as users of CLIMADA, Oasis, cdo, GDAL and a CF checker would.

Run it in a Python that has CLIMADA, with extfactor, csvtobin, bintocsv, cdo, gdalinfo and
compliance-checker on the PATH:

python tests/manual/check_catalogues.py NEW_FOLDER
"""

import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xarray
from climada.engine import ImpactCalc
from climada.entity import Exposures, ImpactFunc, ImpactFuncSet
from climada.hazard import Hazard

YEARS = 1000
EXAMPLES = Path(__file__).parents[2] / "extfactor" / "sources" / "examples"


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def check_climada(folder, events, values):
    hazard = Hazard.from_hdf5(folder / "years.hdf5")
    assert np.array_equal(hazard.intensity.toarray(), values)
    assert [date.fromordinal(day).year for day in hazard.date] == events["year"].tolist()
    ones = np.ones(values.shape[1], int)
    places = {"lat": hazard.centroids.lat, "lon": hazard.centroids.lon}
    exposures = Exposures(data={"impf_WS": ones}, value=ones, **places)
    damage = ImpactFunc("WS", 1, np.array([25, 125]), np.array([0, 1]), np.ones(2))
    impact = ImpactCalc(exposures, ImpactFuncSet([damage]), hazard).impact()
    by_hand = ((values - 25) / 100).clip(0, 1).sum() / events["year"].max()
    assert np.isclose(impact.aai_agg, by_hand, rtol=1e-4)
    by_year = impact.impact_per_year()
    assert len(by_year) == YEARS
    assert np.isclose(np.mean(list(by_year.values())), by_hand, rtol=1e-4)
    assert hazard.units == "kn"
    assert hazard.orig.dtype == bool
    assert hazard.select(orig=False).size == hazard.size
    impact.write_hdf5(folder / "impact.hdf5")
    impact.write_csv(folder / "impact.csv")
    print(
        f"CLIMADA: {hazard.size:,} events, yearly loss {impact.aai_agg:.5f}, by hand {by_hand:.5f}"
    )


def check_oasis(folder, events, values):
    bins, periods = (pd.read_csv(folder / f"{n}.csv") for n in ("intensity_bin_dict", "periods"))
    footprint = ["-x", "footprint.idx"]
    for name, kind, there, back in (
        ("events", "eve", [], []),
        ("occurrence", "occurrence", ["-P", str(len(periods))], []),
        ("periods", "periods", [], []),
        ("footprint", "footprint", [*footprint, "-m", str(len(bins))], footprint),
    ):
        for command in (
            ["csvtobin", kind, *there, "-i", f"{name}.csv", "-o", f"{name}.bin"],
            ["bintocsv", kind, *back, "-i", f"{name}.bin", "-o", f"{name}_back.csv"],
        ):
            subprocess.run(command, cwd=folder, check=True)
        ours, theirs = (pd.read_csv(folder / f"{name}{end}.csv") for end in ("", "_back"))
        assert np.allclose(ours, theirs, rtol=1e-6, atol=0)
        print(f"Oasis: {name}.csv, {len(ours):,} rows, is the same after both conversions")
    chosen = bins.iloc[theirs["intensity_bin_id"] - 1]
    assert (chosen["bin_from"] - 1e-4 <= values.ravel()).all()
    assert (values.ravel() <= chosen["bin_to"] + 1e-4).all()


def check_netcdf(path, name):
    """On the grid of ``projected_grid``."""
    grid = run("cdo", "-s", "griddes", f"-selname,{name}", path)
    assert "gridtype  = projection" in grid
    assert "transverse_mercator" in grid
    means = np.array(run("cdo", "-s", "outputf,%.8g", "-fldmean", f"-selname,{name}", path).split())
    ours = xarray.load_dataset(path)[name].mean(["y", "x"])
    assert np.allclose(means.astype(float), ours, rtol=1e-4)
    raster = json.loads(run("gdalinfo", "-json", f'NETCDF:"{path}":{name}'))
    assert raster["geoTransform"] == [495_000, 10_000, 0, 5_925_000, 0, -10_000]
    assert "Transverse Mercator" in raster["coordinateSystem"]["wkt"]
    print(f"cdo and GDAL: {path.name} lies on its grid")


def check_conventions(path):
    """With lenient criteria, the checker fails on errors alone."""
    subprocess.run(["compliance-checker", "-t", "cf:1.8", "-c", "lenient", path], check=True)


def projected_grid(path):
    """The wind's stations, laid out as cells. One is masked."""
    wind = pd.read_csv(EXAMPLES / "irish_wind.csv", index_col=0, parse_dates=True)
    values = wind.assign(DUB=np.nan).to_numpy().reshape(-1, 3, 4)
    axes = {"time": wind.index.to_numpy()}
    for name, start, size in (("y", 5_900_000, 3), ("x", 500_000, 4)):
        attrs = {"units": "m", "standard_name": f"projection_{name}_coordinate"}
        axes[name] = name, start + 10_000 * np.arange(size), attrs
    projection = {
        "grid_mapping_name": "transverse_mercator",
        "longitude_of_central_meridian": -9.0,
        "latitude_of_projection_origin": 0.0,
        "scale_factor_at_central_meridian": 0.9996,
        "false_easting": 500_000.0,
        "false_northing": 0.0,
    }
    field = list(axes), values, {"units": "knot", "grid_mapping": "crs: x y"}
    xarray.Dataset({"wind": field, "crs": ((), b"", projection)}, axes).to_netcdf(path)


if __name__ == "__main__":
    root, places = Path(sys.argv[1]), EXAMPLES / "irish_wind_stations.csv"
    quick = "--method", "none", "--quiet", "--out"
    run(
        "extfactor",
        "fit",
        EXAMPLES / "irish_wind.csv",
        "--coordinates",
        places,
        *quick,
        root / "wind",
    )
    for out, *flags in (
        ["years.csv"],
        ["years.nc", "--units", "knot"],
        ["years.hdf5", "--peril", "WS", "--units", "kn"],
        ["oasis", "--format", "oasis"],
    ):
        run(
            "extfactor", "catalogue", root / "wind", f"--years={YEARS}", "--out", root / out, *flags
        )
    table = pd.read_csv(root / "years.csv")
    numbers = table.iloc[:, 3:].to_numpy(np.float32)
    check_climada(root, table, numbers)
    check_oasis(root / "oasis", table, numbers)

    projected_grid(root / "grid.nc")
    run("extfactor", "fit", root / "grid.nc", *quick, root / "grid")
    run("extfactor", "catalogue", root / "grid", "--years=5", "--out", root / "fields.nc")
    run("extfactor", "levels", root / "wind", "--out", root / "levels.nc")
    check_netcdf(root / "grid" / "maps.nc", "return_level")
    check_netcdf(root / "fields.nc", "value")
    for name in ("grid/maps.nc", "fields.nc", "years.nc", "levels.nc"):
        check_conventions(root / name)
