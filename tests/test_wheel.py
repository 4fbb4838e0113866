import subprocess
import sys
import zipfile

import pytest
from support.models import RIVERS
from support.runs import configure, plain_environment, summary
from support.shared import PROJECT

import extfactor as ef

pytestmark = pytest.mark.end_to_end


def test_the_wheel_alone_runs_the_workflow(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=PROJECT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "extfactor/sources/examples/irish_wind.csv" in wheel.namelist()
        (metadata,) = (name for name in wheel.namelist() if name.endswith("/METADATA"))
        assert b"License-Expression: MIT AND GPL-2.0-or-later" in wheel.read(metadata)
    folder = tmp_path / "my work"
    study = {"source": "chi", "path": "chi.csv", "n": 5000, "k": 200, "n_factors": 2}
    configure(folder, studies={"mine": study})
    ef.MaxLinearModel(RIVERS).chi().to_csv(folder / "chi.csv")
    done = subprocess.run(
        [sys.executable, "-m", "extfactor", "workflow", "--cores", "2"],
        cwd=folder,
        env=plain_environment() | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "site/extfactor/_workflow" in done.stderr
    assert summary(folder, "mine")["htsp"]["n_factors"] == 2
