"""Tables for a paper. They need no LaTeX package, and users' text stays text in them."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

_SPECIAL = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",  # after a row's end, LaTeX would take this or a star as its argument
    "*": "{*}",
    "²": r"\textsuperscript{2}",
    "³": r"\textsuperscript{3}",
    "−": "$-$",
}
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψω",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "  # noqa: SIM905
        "upsilon phi chi psi omega".split(),
        strict=True,
    )
)
# The letters beyond ASCII that LaTeX's default fonts have.
_KNOWN = set("ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ")
_KNOWN |= set("ĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž°µ±×–—")
_FACTORS_PER_TABLE, _ROWS_PER_TABLE = 10, 40


def loadings_table(loadings: pd.DataFrame) -> str:
    """Zeros are blank. A large one comes in parts that fit a page."""
    parts = []
    for left in range(0, loadings.shape[1], _FACTORS_PER_TABLE):
        for top in range(0, len(loadings), _ROWS_PER_TABLE):
            part = loadings.iloc[top : top + _ROWS_PER_TABLE, left : left + _FACTORS_PER_TABLE]
            rows = (
                [name, *(f"{value:.3f}" if value else "" for value in row)]
                for name, row in zip(part.index, part.to_numpy(), strict=True)
            )
            factors = range(left + 1, left + part.shape[1] + 1)
            parts.append(_tabular("l" + "r" * len(factors), ["Variable", *factors], rows))
    return "\n".join(parts)


def comparison_table(rows: Sequence[dict[str, Any]]) -> str:
    """A table for each study of paper_comparison.csv."""
    words, parts = {True: "yes", False: "no", None: ""}, []
    columns = r"p{0.26\linewidth}p{0.22\linewidth}p{0.28\linewidth}l"
    for study in dict.fromkeys(row["study"] for row in rows):
        cells = (
            [row["quantity"], _papers_value(row), _with_note(row), words[row["agrees"]]]
            for row in rows
            if row["study"] == study
        )
        parts.append(_tabular(columns, [study, "Paper", "extfactor", "Agrees"], cells))
    return "\n".join(parts)


def _papers_value(row: dict[str, Any]) -> str:
    is_plain = row.get("printed", True) or row["paper"] == "not given"
    return row["paper"] if is_plain else f"{row['paper']} (not printed)"


def _with_note(row: dict[str, Any]) -> str:
    return f"{row['ours']}. {row['note']}" if row.get("note") else row["ours"]


def _tabular(columns: str, headings: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    head, *body = (" & ".join(map(_as_text, row)) + r" \\" for row in (headings, *rows))
    opening = rf"\noindent\begin{{tabular}}{{{columns}}}"
    lines = opening, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}\medskip", ""
    return "\n".join(lines)


def _as_text(cell: Any) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", " ".join(str(cell).split()))))


def _letter(mark: str) -> str:
    """One that LaTeX lacks is named by its code, so that the table still compiles."""
    if mark in _GREEK:
        return f"$\\{_GREEK[mark]}$"
    is_known = (mark.isascii() and mark.isprintable()) or mark in _KNOWN
    return _SPECIAL.get(mark, mark if is_known else f"(U+{ord(mark):04X})")
