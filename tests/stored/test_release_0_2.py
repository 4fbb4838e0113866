"""What release 0.2 wrote and offered, held against today's code."""

import json
import shutil
from pathlib import Path

import pytest
import yaml
from support.frozen import assert_holds
from support.shared import IRISH_WIND, PROJECT
from support.surface import surface

import extfactor as ef
from extfactor.app.cli import main
from extfactor.app.study.index_page import write_index
from extfactor.app.workflow.configuration import checked_config
from extfactor.files import read_json

pytestmark = pytest.mark.end_to_end

FROZEN = Path(__file__).with_name("version_2")
ANSWERS = read_json(FROZEN / "answers.json")


@pytest.mark.parametrize("command", ANSWERS["commands"])
def test_a_folder_gives_the_answers_that_it_gave(command, monkeypatch, capsys):
    monkeypatch.chdir(FROZEN)
    assert main([*command.split(), "--json"]) == 0
    assert_holds(json.loads(capsys.readouterr().out), ANSWERS["commands"][command])


@pytest.mark.parametrize("name", ["wind", "windows"])
def test_a_fit_is_saved_as_it_was_loaded(name, tmp_path):
    ef.Fit.load(FROZEN / name / "model.json").save(tmp_path / "model.json")
    assert read_json(tmp_path / "model.json") == read_json(FROZEN / name / "model.json")


def test_a_detrended_fit_still_takes_its_table():
    fit = ef.Fit.load(FROZEN / "windows" / "model.json")
    table = ef.read_table(IRISH_WIND)[fit.model.variables][:"1964"]
    levels = ef.bootstrap(table, fit, 10).return_levels(2)[2]
    assert ((levels["low"] < levels["estimate"]) & (levels["estimate"] < levels["high"])).all()
    with pytest.raises(ef.InputError, match="Fit the table again"):
        fit.at(1970)


def test_the_index_lists_the_folder_and_a_new_fit_may_replace_it(tmp_path):
    folder = shutil.copytree(FROZEN / "wind", tmp_path / "wind")
    write_index(tmp_path / "index.html", [str(folder / "summary.json")], [], {})
    assert "1,461" in (tmp_path / "index.html").read_text("utf-8")
    quick = ["--columns", "DUB,SHA", "--months", "1", "--resamples", "0", "--quiet"]
    assert main(["fit", str(IRISH_WIND), "--out", str(folder), *quick]) == 0
    assert read_json(folder / "summary.json")["variables"] == ["DUB", "SHA"]
    assert not (folder / "resamples.npz").exists()


def test_the_config_opens(tmp_path):
    path, schema = FROZEN / "config.yaml", PROJECT / "workflow" / "schemas" / "config.schema.yaml"
    config = checked_config(yaml.safe_load(path.read_bytes()), schema, [path], tmp_path)
    assert len(config["run"]) == 9
    assert config["studies"]["dietary_39_paper"]["kappa"] == 0.1449


def test_every_name_argument_flag_and_key_is_still_there():
    promised = Path(__file__).with_name("surface.txt").read_text().splitlines()
    assert not set(promised) - set(surface(PROJECT))


@pytest.mark.parametrize("folder", [FROZEN / "wind", FROZEN.with_name("version_1")])
def test_an_old_fit_says_that_its_years_count_rows(folder):
    fit = ef.Fit.load(folder / "model.json")
    risk = fit.probability(quantile=0.99)
    assert "years count rows" in risk.note
    assert risk.events_per_year == pytest.approx(risk.probability * fit.rows_per_year)
