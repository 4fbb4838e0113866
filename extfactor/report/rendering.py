"""Fill a template. This needs only Jinja, which every Snakemake brings."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, percent=lambda value: _number(value, ".0%"))
    environment.filters["number_heading"] = lambda name, label: f"#{label(name) if label else name}"
    return environment.get_template(template).render(**values)


def _number(value: float | None, form: str = ".2f") -> str:
    if value is None or value != value:
        return "–"
    text = format(value, form)
    return (f"{float(text):,.0f}" if "e+0" in text else text).replace("-", "−")
