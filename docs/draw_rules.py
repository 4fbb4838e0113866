"""Draw docs/rules.svg from the workflow's own files. A test fails if the picture is out of date.

Run: python docs/draw_rules.py
"""

import re
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
_RULE = re.compile(r'^ *rule(?: (\w+)|:\n *name:\n *f"([a-z]\w*)\{).*?envs/(\w+)', re.M | re.S)
_COLOURS = {"retrieve": "#fde7bd", "read": "#e3d7f0", "estimate": "#cfe6f5", "report": "#cdeadf"}
_LEFT, _COLUMNS, _WIDTH, _HEIGHT, _GAP = 100, 4, 188, 24, 6


def steps() -> dict[str, list[tuple[str, str]]]:
    """By file, in the Snakefile's order: each rule with its conda environment."""
    files = re.findall(r'include: "(.*)"', (PROJECT / "Snakefile").read_text())
    found = {Path(name).stem: _RULE.findall((PROJECT / name).read_text()) for name in files}
    return {
        step: [(name or f"{prefix}*", environment) for name, prefix, environment in rules]
        for step, rules in found.items()
        if rules
    }


def _box(place: int, top: int, text: str, environment: str) -> str:
    x = _LEFT + place % _COLUMNS * (_WIDTH + _GAP)
    y = top + place // _COLUMNS * (_HEIGHT + _GAP)
    return (
        f'<rect x="{x}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" rx="4" '
        f'fill="{_COLOURS[environment]}"/><text x="{x + 8}" y="{y + 17}">{text}</text>'
    )


def picture() -> str:
    parts, top = [], 10
    for step, rules in steps().items():
        if parts:
            parts.append(f'<text x="36" y="{top - 4}" fill="#777">↓</text>')
        parts.append(f'<text x="10" y="{top + 17}" font-weight="bold">{step}</text>')
        parts += [_box(place, top, *rule) for place, rule in enumerate(rules)]
        top += -(-len(rules) // _COLUMNS) * (_HEIGHT + _GAP) + 16
    parts.append(f'<text x="10" y="{top + 27}" fill="#555">Colours:</text>')
    parts += [_box(i, top + 10, f"envs/{name}.yaml", name) for i, name in enumerate(_COLOURS)]
    size = f"0 0 {_LEFT + _COLUMNS * (_WIDTH + _GAP)} {top + 44}"
    font = 'font-family="sans-serif" font-size="13"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{size}" {font}>'
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])


if __name__ == "__main__":
    (PROJECT / "docs" / "rules.svg").write_text(picture(), "utf-8")
