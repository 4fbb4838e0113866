"""The examples in the README and the docs run, and the docs cover what users can set."""

import re
import runpy
import shlex
from operator import attrgetter

import pytest
import yaml
from support.models import rivers
from support.runs import rules_in, snakemake
from support.shared import PROJECT

import extfactor as ef
from extfactor.app.cli import main

pytestmark = pytest.mark.end_to_end

PAGES = [PROJECT / "README.md", PROJECT / "results" / "README.md", *PROJECT.glob("docs/*.md")]
TEXTS = {path.relative_to(PROJECT).as_posix(): path.read_text("utf-8") for path in sorted(PAGES)}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", TEXTS[page], re.DOTALL)


@pytest.fixture(autouse=True)
def folder_with_flows(tmp_path, monkeypatch):
    rivers().to_csv(tmp_path / "flows.csv")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in TEXTS if blocks(page, "python")])
def test_python_examples(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["fit"].factors.table["recurs"].min() > 0.9


def test_command_examples():
    lines = "".join(
        blocks("README.md", "sh")
        + blocks("docs/your-data.md", "sh")
        + blocks("docs/questions.md", "sh")
        + blocks("docs/levels.md", "sh")
        + blocks("docs/responses.md", "sh")
    ).splitlines()
    commands = {
        tuple(shlex.split(line, True)): 0 for line in lines if line.startswith("extfactor ")
    }
    assert len(commands) >= 5
    for command in commands:
        assert main(command[1:]) == 0


def test_the_reference_has_every_public_name():
    assert not [
        name for name in ef.__all__ if f"extfactor.{name}" not in TEXTS["docs/reference.md"]
    ]


def test_the_config_example(tmp_path):
    (example,) = blocks("docs/configuration.md", "yaml")
    (tmp_path / "config.yaml").write_text(f"{example}mirror: absent\n")
    output = snakemake(tmp_path, "-n")
    assert "publish_rivers" in rules_in(output)
    assert "Skipped coast" in output


def test_every_config_key_is_documented():
    schema = yaml.safe_load((PROJECT / "workflow/schemas/config.schema.yaml").read_text())
    top = schema["properties"]
    keys = [
        *top,
        *top["download"]["properties"],
        *top["studies"]["additionalProperties"]["properties"],
    ]
    assert not [key for key in keys if f"`{key}`" not in TEXTS["docs/configuration.md"]]


@pytest.mark.parametrize("page", TEXTS)
def test_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (PROJECT / page).parent / link if link else PROJECT / page
        assert target.exists(), link
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_picture_of_the_rules_is_up_to_date():
    drawn = runpy.run_path(str(PROJECT / "docs" / "draw_rules.py"))["picture"]()
    assert (PROJECT / "docs" / "rules.svg").read_text("utf-8") == drawn, "Run docs/draw_rules.py"
    scripts = (PROJECT / "workflow" / "scripts").glob("*.py")
    assert {path.stem for path in scripts if f">{path.stem}<" not in drawn} == {"publish_results"}


def test_the_map_of_the_paper_names_real_functions_and_rules():
    rows = re.findall(r"^\|.*", TEXTS["docs/paper.md"].split("\n## ")[1], re.MULTILINE)[2:]
    cells = [[re.findall("`(.*?)`", cell) for cell in row.split("|")] for row in rows]
    picture = (PROJECT / "docs" / "rules.svg").read_text("utf-8")
    assert len(rows) > 12
    for _, _, functions, rules, *_ in cells:
        assert all(attrgetter(name.removeprefix("ef."))(ef) for name in functions)
        assert all(f">{rule}<" in picture for rule in rules)
