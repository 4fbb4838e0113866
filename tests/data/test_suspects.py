import numpy as np
import pandas as pd
import pytest
from support.series import autoregressive
from support.shared import IRISH_WIND

import extfactor as ef
from extfactor.app.cli import main
from extfactor.data.suspects import find_suspects
from extfactor.settings import Settings

pytestmark = pytest.mark.calibration

WIND = ef.read_table(IRISH_WIND, columns=["DUB", "MUL", "CLO"])


def suspects(table):
    return {item.name: item.rows.tolist() for item in find_suspects(table, Settings())}


def test_a_slipped_decimal_is_named_with_every_answer_or_left_out(tmp_path, capsys):
    table = WIND.copy()
    table.loc["1970-06-03", "DUB"] = 125.0
    table.to_csv(tmp_path / "wind.csv")
    flags = ["--out", str(tmp_path / "fit"), "--method", "none", "--resamples", "0"]
    assert main(["fit", str(tmp_path / "wind.csv"), *flags]) == 0
    capsys.readouterr()
    assert main(["levels", str(tmp_path / "fit")]) == 0
    assert '"DUB" has 125 (1970-06-03)' in capsys.readouterr().err
    with pytest.warns(ef.ExtfactorWarning, match="left out, as set"):
        fit = ef.fit(table, drop_suspects=True)
    fit.save(tmp_path / "fit.json")
    loaded = ef.Fit.load(tmp_path / "fit.json", data=table)
    assert np.isnan(loaded.event("1970-06-03")["value"]["DUB"])
    assert np.allclose(fit.return_levels(100), ef.fit(WIND).return_levels(100), rtol=0.01)


@pytest.mark.parametrize("witness", [(3000, 1), (3001, 0), (2999, 2)])
def test_a_hurricane_has_a_witness_in_time_or_space(witness):
    table = WIND.copy()
    table.iloc[3000, 0] = 80
    assert suspects(table) == {"DUB": [3000]}
    table.iloc[witness] = 38
    assert not suspects(table)


def test_the_rows_before_the_last_step_are_suspect():
    table = WIND.copy()
    table.iloc[:1500, 1] += 14
    table.iloc[:4000, 1] += 20
    ((name, rows),) = suspects(table[::-1]).items()
    assert name == "MUL"
    assert min(rows) == pytest.approx(len(table) - 4000, abs=2)


@pytest.mark.parametrize("kind", ["trend", "seasons", "walk", "heavy", "lognormal"])
def test_honest_series_seldom_have_suspects(kind):
    rng, times, alarms = np.random.default_rng(0), np.arange(3000), 0
    for _ in range(60):
        noise = autoregressive(len(times), 0.7, rng)[:, 0]
        values = {
            "trend": noise + times / 300,
            "seasons": noise + 8 * (times % 365 < 120),
            "walk": noise.cumsum(),
            "heavy": rng.pareto(2, len(times)),
            "lognormal": np.exp(1.5 * noise),
        }[kind]
        alarms += bool(suspects(pd.Series(values, pd.date_range("2000", periods=len(times)))))
    assert alarms <= 2


def test_the_missing_value_of_r_is_a_gap():
    values = WIND.to_numpy().copy()
    values[::3, 0].view(np.uint64)[:] = 0x7FF00000000007A2
    assert ef.fit(pd.DataFrame(values), n_factors=1).n == len(values)
