"""Real data that is kept beside the project, not in it."""

from pathlib import Path

import pandas as pd
import pytest

import extfactor as ef

PROJECT = Path(__file__).resolve().parents[2]
DATA = PROJECT.parent / "shared" / "data"
# After a run of the workflow, its downloads serve as well.
MIRROR = DATA / "mirror" if DATA.is_dir() else PROJECT / "downloads"
IRISH_WIND = PROJECT / "extfactor" / "sources" / "examples" / "irish_wind.csv"
NUTRIENTS = {
    "DR1TRET": "RET",
    "DR1TACAR": "AC",
    "DR1TLZ": "LZ",
    "DR1TVARA": "VA",
    "DR1TBCAR": "BC",
    "DR1TVK": "VK",
}

needs_real_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")
needs_survey = pytest.mark.skipif(
    not any(MIRROR.rglob("DR1TOT_I.xpt")), reason="neither ../shared/data nor downloads/ has NHANES"
)
needs_daily_gusts = pytest.mark.skipif(
    len(list(MIRROR.rglob("tageswerte_KL_*.zip"))) < 22,
    reason="neither ../shared/data nor downloads/ has DWD's daily files",
)


def paper_table(name):
    return pd.read_csv(DATA / "paper" / f"{name}.csv", dtype={"variable": str}, index_col=0)


def wind_chi():
    return paper_table("wind_counts") / 316


def survey():
    import pyreadstat

    return pyreadstat.read_xport(str(next(MIRROR.rglob("DR1TOT_I.xpt"))))[0].round(6)


def nutrients_39():
    table = survey().loc[:, "DR1TPROT":"DR1TSELE"]
    return table.drop(columns=["DR1TATOA", "DR1TB12A"]).dropna()


def real_table(name):
    """With large values as the extreme ones."""
    tables = DATA / "tables"
    return {
        "danube": lambda: ef.read_table(tables / "danube_declustered.csv"),
        "industries": lambda: -ef.read_table(tables / "ff30_daily_returns.csv.gz"),
        "irish_wind": lambda: ef.read_table(IRISH_WIND),
        "nutrients": nutrients_39,
        "france": lambda: ef.read_table(tables / "france_precip_92.csv"),
        "leeds": lambda: ef.read_table(tables / "leeds_pollution_daily.csv.gz").dropna(),
        "sp500": lambda: -ef.read_table(tables / "sp500_close_452.csv.gz", returns=True),
        "trentino_heat": lambda: ef.read_table(tables / "trentino_tmax.csv.gz").dropna(),
        "trentino_rain": lambda: ef.read_table(tables / "trentino_rain.csv.gz"),
        "utopula": lambda: ef.read_table(tables / "utopula.csv.gz"),
    }[name]()
