"""Open extfactor's catalogues with CLIMADA and Oasis, in a Python that has those two.

extfactor fit extfactor/sources/examples/irish_wind.csv --out wind \
    --coordinates extfactor/sources/examples/irish_wind_stations.csv
extfactor catalogue wind --years 1000 --out FOLDER/years.csv
extfactor catalogue wind --years 1000 --out FOLDER/years.hdf5 --peril WS
extfactor catalogue wind --years 1000 --out FOLDER/oasis --format oasis
python tests/manual/check_catalogues.py FOLDER
"""

import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from climada.engine import ImpactCalc
from climada.entity import Exposures, ImpactFunc, ImpactFuncSet
from climada.hazard import Hazard


def check_climada(folder, events, values):
    hazard = Hazard.from_hdf5(folder / "years.hdf5")
    hazard.check()
    assert np.array_equal(hazard.intensity.toarray(), values)
    assert [date.fromordinal(day).year for day in hazard.date] == events["year"].tolist()
    ones = np.ones(values.shape[1], int)
    places = {"lat": hazard.centroids.lat, "lon": hazard.centroids.lon}
    exposures = Exposures(data={"impf_WS": ones}, value=ones, **places)
    damage = ImpactFunc("WS", 1, np.array([25, 125]), np.array([0, 1]), np.ones(2))
    impact = ImpactCalc(exposures, ImpactFuncSet([damage]), hazard).impact()
    by_hand = ((values - 25) / 100).clip(0, 1).sum() / events["year"].max()
    assert np.isclose(impact.aai_agg, by_hand, rtol=1e-4)
    print(
        f"CLIMADA: {hazard.size:,} events, yearly loss {impact.aai_agg:.5f}, by hand {by_hand:.5f}"
    )


def check_oasis(folder, events, values):
    bins, tools = pd.read_csv(folder / "intensity_bin_dict.csv"), Path(sys.executable).parent
    footprint = ["-x", "footprint.idx"]
    for name, kind, there, back in (
        ("events", "eve", [], []),
        ("occurrence", "occurrence", ["-P", str(events["year"].max())], []),
        ("footprint", "footprint", [*footprint, "-m", str(len(bins))], footprint),
    ):
        for command in (
            [tools / "csvtobin", kind, *there, "-i", f"{name}.csv", "-o", f"{name}.bin"],
            [tools / "bintocsv", kind, *back, "-i", f"{name}.bin", "-o", f"{name}_back.csv"],
        ):
            subprocess.run(command, cwd=folder, check=True)
        ours, theirs = (pd.read_csv(folder / f"{name}{end}.csv") for end in ("", "_back"))
        assert np.array_equal(ours, theirs)
        print(f"Oasis: {name}.csv, {len(ours):,} rows, is the same after both conversions")
    chosen = bins.iloc[theirs["intensity_bin_id"] - 1]
    assert (chosen["bin_from"] - 1e-4 <= values.ravel()).all()
    assert (values.ravel() <= chosen["bin_to"] + 1e-4).all()


if __name__ == "__main__":
    root = Path(sys.argv[1])
    table = pd.read_csv(root / "years.csv")
    numbers = table.iloc[:, 3:].to_numpy(np.float32)
    check_climada(root, table, numbers)
    check_oasis(root / "oasis", table, numbers)
