"""What release 0.4 wrote, held against today's code."""

import json
from pathlib import Path

import pandas as pd
import pytest
import yaml
from support.frozen import SHORTFALLS, assert_holds
from support.shared import PROJECT

import extfactor as ef
from extfactor.app.cli import main
from extfactor.app.study.index_page import write_index
from extfactor.app.workflow.configuration import checked_config
from extfactor.files import read_json

FROZEN = Path(__file__).with_name("version_4")
ANSWERS = read_json(FROZEN / "answers.json")


@pytest.mark.parametrize("command", ANSWERS["commands"])
def test_a_folder_gives_the_answers_that_it_gave(command, monkeypatch, capsys):
    monkeypatch.chdir(FROZEN)
    assert main([*command.split(), "--json"]) == 0
    assert_holds(
        json.loads(capsys.readouterr().out), ANSWERS["commands"][command], corrected=SHORTFALLS
    )


@pytest.mark.parametrize("name", ["conditional", "history", "shifted"])
def test_a_fit_that_is_saved_again_keeps_its_model(name, tmp_path):
    (fit := ef.Fit.load(FROZEN / name / "model.json")).save(tmp_path / "model.json")
    again = ef.Fit.load(tmp_path / "model.json")
    pd.testing.assert_frame_equal(again.margins, fit.margins)
    pd.testing.assert_frame_equal(again.return_levels(), fit.return_levels())
    assert (repr(again.copula), again.history) == (repr(fit.copula), fit.history)


def test_a_shift_shows_in_the_margins():
    plain, shifted = (
        ef.Fit.load(FROZEN / name / "model.json").margins for name in ("conditional", "shifted")
    )
    assert shifted.loc["DUB", "threshold"] == pytest.approx(plain.loc["DUB", "threshold"] + 2)
    assert shifted.loc["MUL", "scale"] == pytest.approx(plain.loc["MUL", "scale"] * 1.1)


def test_the_index_lists_the_folder(tmp_path):
    write_index(tmp_path / "index.html", [str(FROZEN / "conditional" / "summary.json")], [], {})
    assert "2,191" in (tmp_path / "index.html").read_text("utf-8")


def test_the_config_opens(tmp_path):
    path, schema = FROZEN / "config.yaml", PROJECT / "workflow" / "schemas" / "config.schema.yaml"
    assert (
        len(checked_config(yaml.safe_load(path.read_bytes()), schema, [path], tmp_path)["run"])
        == 11
    )
