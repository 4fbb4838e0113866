"""Columns of quality flags: which variable each is about, and which of its values are bad."""

import re
from collections.abc import Collection

import numpy as np

from extfactor.errors import quoted, warn
from extfactor.tables.cells import BAD_FLAG, Columns, as_text, distinct

_DOUBTFUL = re.compile(r"(?i)suspect|doubt|question|improbable")
_RARE_SHARE, _TOP = 0.03, 3  # a flag on so few rows is telling, if most of the top values have it


def heed_flags(source: Columns, variables: dict[int, np.ndarray], flags: Collection[int]) -> None:
    """Values that a flag calls bad become gaps. A flag of unknown meaning can only warn."""
    for f in flags:
        texts, places = distinct(source.cells[f])
        texts, legend = list(map(as_text, texts)), source.legends.get(source.names[f], {})
        meanings = [legend.get(text, text) for text in texts]
        are_bad = np.array([bool(BAD_FLAG.search(text)) for text in meanings])
        are_odd = np.bincount(places) < _RARE_SHARE * len(places)
        are_odd |= [bool(_DOUBTFUL.search(text)) for text in meanings]
        for j in _described(source.names, f, list(variables), len(flags) == 1):
            name, flag = source.names[j], source.names[f]
            if (lost := are_bad[places] & ~np.isnan(variables[j])).any():
                variables[j] = np.where(lost, np.nan, variables[j])
                words = quoted(dict.fromkeys(meanings[i] for i in places[lost]), 3)
                warn(
                    f'{source.file}: {lost.sum():,} values of "{name}" are flagged {words} in '
                    f'"{flag}", and are gaps.'
                )
            top = np.argsort(-variables[j])[:_TOP]
            odd = top[are_odd[places[top]] & ~np.isnan(variables[j][top])]
            if 2 * len(odd) > _TOP and (variables[j] == variables[j][odd[0]]).sum() < _TOP:
                warn(
                    f"{source.place(odd[0], j)}: {variables[j][odd[0]]:g} has the unusual flag "
                    f'"{texts[places[odd[0]]]}" in "{flag}", as have more of the largest values. '
                    "If that marks a fault, remove them."
                )


def _described(names: list[str], flag: int, variables: list[int], is_alone: bool) -> list[int]:
    """By name, as Q_TX is of TX. Else a lone flag is of all, and others of the one before."""
    words = set(re.split(r"[\W_]+", names[flag].lower()))
    named = [j for j in variables if set(re.split(r"[\W_]+", names[j].lower())) <= words]
    if named:
        return [max(named, key=lambda j: len(names[j]))]
    is_general = len(words) == 1 or bool(re.fullmatch(r"(?i)(quality|qc|data)[ _]\w+", names[flag]))
    return variables if is_alone and is_general else [j for j in variables if j < flag][-1:]
