"""What release 0.3 wrote, held against today's code."""

import gzip
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from support.frozen import SHORTFALLS, assert_holds
from support.shared import IRISH_WIND, PROJECT

import extfactor as ef
from extfactor.app.cli import main
from extfactor.app.study.index_page import write_index
from extfactor.app.workflow.configuration import checked_config
from extfactor.files import read_json

pytestmark = pytest.mark.end_to_end

FROZEN = Path(__file__).with_name("version_3")
ANSWERS = read_json(FROZEN / "answers.json")
FOLDERS = ("narrow", "covariate", "wide")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = shutil.copytree(FROZEN, tmp_path_factory.mktemp("frozen") / "version_3")
    packed = root / "wide" / "model.json.gz"
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return root


@pytest.mark.parametrize("command", ANSWERS["commands"])
def test_a_folder_gives_the_answers_that_it_gave(command, folders, monkeypatch, capsys):
    monkeypatch.chdir(folders)
    assert main([*command.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert_holds(found, ANSWERS["commands"][command], corrected=SHORTFALLS)


@pytest.mark.parametrize("name", FOLDERS)
def test_a_fit_draws_as_many_events_a_year_as_it_drew(name, folders):
    years = ef.Fit.load(folders / name / "model.json").simulate_years(40, seed=1)
    # The stored count is of two years.
    stored = ANSWERS["years"][name]["events"]
    assert len(years) / 20 == pytest.approx(stored, abs=3 * stored**0.5)


@pytest.mark.parametrize("name", FOLDERS)
def test_a_fit_is_saved_as_it_was_loaded(name, folders, tmp_path):
    ef.Fit.load(folders / name / "model.json").save(tmp_path / "model.json")
    assert read_json(tmp_path / "model.json") == read_json(folders / name / "model.json")


def test_a_fit_still_takes_its_table():
    fit = ef.Fit.load(FROZEN / "narrow" / "model.json")
    table = ef.read_table(IRISH_WIND)[fit.model.variables][:"1965"]
    levels = ef.bootstrap(table, fit, 10).return_levels(2)[2]
    assert ((levels["low"] < levels["estimate"]) & (levels["estimate"] < levels["high"])).all()


def test_the_index_lists_the_folder(folders):
    write_index(folders / "index.html", [str(folders / "narrow" / "summary.json")], [], {})
    assert "1,826" in (folders / "index.html").read_text("utf-8")


def test_the_config_opens(tmp_path):
    path, schema = FROZEN / "config.yaml", PROJECT / "workflow" / "schemas" / "config.schema.yaml"
    config = checked_config(yaml.safe_load(path.read_bytes()), schema, [path], tmp_path)
    assert len(config["run"]) == 9
    assert config["studies"]["wind"]["timestamps"] == "published"


@pytest.mark.parametrize("place", [0, 40, 2000, 9000, -30])
@pytest.mark.parametrize("is_cut", [True, False])
def test_damaged_resamples_are_named(tmp_path, capsys, place, is_cut):
    shutil.copy(FROZEN / "narrow" / "model.json", tmp_path)
    whole = (FROZEN / "narrow" / "resamples.npz").read_bytes()
    damaged = whole[:place] + (b"" if is_cut else b"x" * 20 + whole[place + 20 :])
    (tmp_path / "resamples.npz").write_bytes(damaged)
    assert main(["probability", str(tmp_path), "--quantile", "0.99"]) == 0
    printed = capsys.readouterr()
    assert "interval" not in printed.out
    assert re.search("resamples.npz .*damaged.*no intervals", printed.err)


@pytest.mark.parametrize(("lower", "quantile"), [(False, 0.01), (True, 0.99)])
def test_a_quantile_from_the_other_tail_is_not_turned_in_silence(lower, quantile):
    fit = replace(ef.Fit.load(FROZEN / "covariate" / "model.json"), lower_tail=lower)
    with pytest.warns(ef.ExtfactorWarning, match=f"no extreme.*{1 - quantile:g} is used"):
        fit.simulate_years(1, quantile=quantile)


def test_a_wrong_answer_stays_and_is_marked():
    answers, levels = read_json(FROZEN / "refuted" / "answers.json"), {"a": 3.4, "b": 3.4}
    with pytest.warns(ef.ExtfactorWarning, match="The record disagrees.* 6 times"):
        risk = ef.Fit.load(FROZEN / "refuted" / "window.json").probability(levels=levels)
    assert risk.disagrees
    assert risk.return_period_years == pytest.approx(answers["window"])
    with pytest.warns(ef.ExtfactorWarning, match="neither models nor keeps such rows"):
        level = ef.Fit.load(FROZEN / "refuted" / "opposed.json").total().level(years=10)
    assert level == pytest.approx(answers["opposed"], rel=0.05)
