"""All that a program can rely on, one fact a line: names, arguments, flags and config keys."""

import contextlib
import inspect
import io
import re

import yaml

import extfactor as ef
from extfactor.app.cli import main


def surface(project):
    data = ef.MaxLinearModel([[1, 0], [0, 1], [0.4, 0.6]]).sample(1000)
    fit = ef.fit(data)
    results = {
        "Fit": fit,
        "MaxLinearModel": fit.model,
        "Risk": fit.probability(quantile=0.99),
        "Bootstrap": ef.bootstrap(data, fit, 10),
        "Tuning": ef.tune(fit.model.chi(), 1000).tuning,
        "Guarantee": ef.guarantee(fit.model, 50),
        "Directions": ef.damex(data, 0.3),
        "Clusters": ef.spherical_kmeans(data, 2),
    }
    if hasattr(fit, "total"):
        results |= {"Total": fit.total(), "Factors": fit.factors}
    for label, owner in {"ef": ef, **results}.items():
        for name in (name for name in dir(owner) if not name.startswith("_")):
            yield f"{label}.{name}"
            yield from _arguments(f"{label}.{name}", getattr(owner, name))
    for command in re.findall(r"^    (\w+)", _help(), re.MULTILINE):
        flags = re.findall(r"^  (--[\w-]+)", _help(command), re.MULTILINE)
        yield from (f"extfactor {command} {flag}" for flag in flags)
    schema = (project / "workflow" / "schemas" / "config.schema.yaml").read_text("utf-8")
    yield from _keys("config", yaml.safe_load(schema))


def _arguments(name, item):
    if inspect.isroutine(item):
        for place, given in enumerate(inspect.signature(item).parameters.values()):
            default = "" if given.default is given.empty else f"={given.default!r}"
            by_place = given.kind is given.POSITIONAL_OR_KEYWORD
            yield f"{name}({given.name}{default})"
            yield f"{name}({given.name})"  # a required argument may become optional
            yield from [f"{name}({place}: {given.name})"] * by_place


def _help(*command):
    if command == ("workflow",):
        return ""
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def _keys(path, schema):
    if isinstance(schema, dict):
        yield from _keys(f"{path}.*", schema.get("additionalProperties"))
        for key, item in schema.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)
