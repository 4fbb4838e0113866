"""The project's own files agree with each other."""

import re
import subprocess
import sys

import pytest
import yaml
from support.shared import PROJECT

import extfactor as ef

LAYERS = [
    "tables", "tail", "risk", "maxlinear", "links", "factors", "result", "paper", "refined",
    "fitting", "baselines", "evaluate",
]  # fmt: skip


@pytest.mark.parametrize("path", sorted((PROJECT / "envs").glob("*.yaml")), ids=lambda p: p.name)
def test_environments_have_the_pins_of_the_requirements(path):
    pins = yaml.safe_load(path.read_text())["dependencies"][-1]["pip"]
    files = (PROJECT / name for name in ("requirements.txt", "requirements-dev.txt"))
    assert set(pins) <= {
        line.split(" ;")[0] for file in files for line in file.read_text().splitlines()
    }


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    source = "".join(
        path.read_text("utf-8") for path in (PROJECT / "extfactor" / layer).glob("*.py")
    )
    used = set(re.findall(r"^ *from extfactor\.(\w+)", source, re.MULTILINE))
    assert used <= {"errors", "files", "progress", "threads", *LAYERS[: LAYERS.index(layer) + 1]}
    assert not re.search("(import|from) (matplotlib|requests|snakemake)", source)


def test_every_public_name_loads_and_has_a_docstring():
    assert all(getattr(ef, name).__doc__ for name in ef.__all__)


def test_the_command_starts_without_numpy():
    code = "import sys, extfactor.cli, extfactor.sources.retrieve; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=PROJECT).strip() == b"False"
