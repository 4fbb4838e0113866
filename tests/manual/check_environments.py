"""Run studies under --sdm conda, with a stand-in conda that builds a venv from each file's pins.

Snakemake hands its own packages on to a job, so it runs from a venv that has nothing else.
Run: python tests/manual/check_environments.py
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import yaml

PROJECT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(PROJECT), str(PROJECT / "tests")]

from support import sources  # noqa: E402
from support.server import Server  # noqa: E402

CONDA = """#!{python}
import json, subprocess, sys, venv, yaml
from pathlib import Path

arguments = sys.argv[1:]
if arguments == ["--version"]:
    print("conda 25.1.0")
elif arguments[0] == "info":
    print(json.dumps({{"conda_prefix": str(Path(__file__).parents[1]), "platform": "linux-64"}}))
elif arguments[0] == "config":
    print(json.dumps({{"get": {{"channel_priority": "strict"}}}}))
elif arguments[:2] == ["env", "create"]:
    file, prefix = (arguments[arguments.index(flag) + 1] for flag in ("--file", "--prefix"))
    venv.create(prefix, with_pip=True)
    pins = yaml.safe_load(Path(file).read_text())["dependencies"][-1]["pip"]
    subprocess.run([prefix + "/bin/python", "-m", "pip", "install", "-q", *pins], check=True)
"""


def stand_in_conda(folder, python):
    (folder / "bin").mkdir(parents=True)
    (folder / "bin" / "conda").write_text(CONDA.format(python=python))
    (folder / "bin" / "conda").chmod(0o755)
    (folder / "bin" / "activate").write_text('source "$1/bin/activate"\n')
    return folder / "bin"


def configure(folder, server):
    """Between them, the studies use every rule and the optional NetCDF reader."""
    values = sources.hourly_values()
    sources.serve_stations(server, values)
    sources.serve_survey(server, values.set_axis(["A", "B", "C"], axis=1), folder)
    values.rename_axis("time").to_xarray().to_netcdf(folder / "gauges.nc")
    quick = {"resamples": 10}
    studies = {
        "wind": {"stations": list(sources.STATIONS), "total": True} | quick,
        "survey": {"source": "nhanes", "year": 2017, "file": "TEST_J", "columns": ["A", "B"]}
        | quick,
        "netcdf": {"source": "file", "path": "gauges.nc"} | quick,
    }
    grid = {"n": [500], "d": [12], "true_factors": [3], "replicates": 2}
    config = {"run": [*studies, "simulation"], "studies": studies, "simulation": {"reduced": grid}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | {"mirror": server.address}))


def main():
    with tempfile.TemporaryDirectory() as scratch, Server() as server:
        folder = Path(scratch)
        venv.create(folder / "host", with_pip=True)
        python = folder / "host" / "bin" / "python"
        pins = ["-c", PROJECT / "requirements.txt"]
        subprocess.run([python, "-m", "pip", "install", "-q", *pins, "snakemake"], check=True)
        configure(folder, server)
        path = f"{stand_in_conda(folder / 'conda', python)}{os.pathsep}{os.environ['PATH']}"
        command = [python, "-m", "snakemake", "-s", PROJECT / "Snakefile", "--cores", "2", "-q"]
        options = {"cwd": folder, "env": os.environ | {"PATH": path, "PYTHONPATH": ""}}
        bare = subprocess.run(command, capture_output=True, text=True, **options)
        if "--sdm conda" not in bare.stderr:
            sys.exit(f"Without environments, the run should name the mends:\n{bare.stderr}")
        subprocess.run([*command, "--sdm", "conda"], check=True, **options)
        reports = sorted(path.parent.name for path in folder.glob("results/*/report.html"))
        if reports != ["netcdf", "survey", "wind"]:
            sys.exit(f"Only {reports} have a report.")
    print("All studies ran in the environments of envs/.")


if __name__ == "__main__":
    main()
