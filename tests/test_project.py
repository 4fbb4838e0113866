"""The project's own files agree with each other."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.shared import PROJECT

import extfactor as ef

SOURCES = {
    path.relative_to(PROJECT).as_posix(): ast.parse(path.read_text("utf-8"))
    for folder in ("extfactor", "workflow")
    for path in sorted((PROJECT / folder).rglob("*.py"))
}


@pytest.mark.parametrize("path", sorted((PROJECT / "envs").glob("*.yaml")), ids=lambda p: p.name)
def test_environments_have_the_pins_of_the_requirements(path):
    pins = yaml.safe_load(path.read_text())["dependencies"][-1]["pip"]
    files = (PROJECT / name for name in ("requirements.txt", "requirements-dev.txt"))
    assert set(pins) <= {
        line.split(" ;")[0] for file in files for line in file.read_text().splitlines()
    }


def foreign_private_names(tree):
    nodes = list(ast.walk(tree))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    used = {node.name for node in nodes if isinstance(node, ast.alias)}
    for node in nodes:
        if isinstance(node, ast.Name | ast.Attribute):
            name = node.id if isinstance(node, ast.Name) else node.attr
            (own if isinstance(node.ctx, ast.Store) else used).add(name)
    return {name for name in used - own if re.match("_[A-Za-z]", name)} - {"_exit"}  # that of os


def test_a_name_with_an_underscore_stays_in_its_file():
    assert foreign_private_names(ast.parse("from a import _b\nc._d\nc._e = c._e")) == {"_b", "_d"}
    found = {path: foreign_private_names(tree) for path, tree in SOURCES.items()}
    assert not {path: names for path, names in found.items() if names}


def test_no_import_hides_from_the_check_of_the_layers():
    """The first is lazy for the public names, and the second loads optional libraries."""
    found = [path for path, tree in SOURCES.items() if "import_module" in ast.dump(tree)]
    assert found == ["extfactor/__init__.py", "extfactor/tables/formats/interface.py"]


def test_the_folders_of_tests_mirror_the_package():
    def folders(root, pattern):
        return {path.parent.relative_to(root) for path in root.rglob(pattern)}

    tested = folders(PROJECT / "tests", "test_*.py") - {Path("rules"), Path("stored")}
    assert tested == folders(PROJECT / "extfactor", "__init__.py")


def test_every_public_name_loads_and_has_a_docstring():
    assert all(getattr(ef, name).__doc__ for name in ef.__all__)


def test_the_command_starts_without_numpy():
    code = "import sys, extfactor.cli, extfactor.sources.retrieve; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=PROJECT).strip() == b"False"
