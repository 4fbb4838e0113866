"""What the user typed, as the library takes it."""

from collections.abc import Hashable
from pathlib import Path

from extfactor.errors import InputError, warn
from extfactor.evaluate.bootstrap import Resamples
from extfactor.evaluate.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.fitting.fit_file import read_fit
from extfactor.risk.model import RiskModel

Levels = list[tuple[str, float]] | None


def parse_weights(typed: list[str]) -> dict[str, float]:
    """From NAME=WEIGHT, or a bare name for a weight of 1."""
    weights = {}
    for text in typed:
        name, _, size = text.rpartition("=")
        try:
            weights[name or text] = float(size) if name else 1.0
        except ValueError:
            raise InputError(f'Write a weight like Linz=2.5, not "{text}".') from None
    return weights


def load(path: str) -> tuple[RiskModel, Resamples | None]:
    model_file = Path(path, "model.json") if Path(path).is_dir() else Path(path)
    saved = read_fit(model_file)
    for message in saved.warnings:
        poor = message.startswith("Poor fit") and not saved.links
        if poor or message.startswith("Exceedances come in runs"):
            warn(message)
    return saved.risk, load_bootstrap(model_file.with_name(RESAMPLES_FILE), saved)


def named(saved: RiskModel, typed: str) -> Hashable:
    """A fit of an array has numbers for names."""
    return next((name for name in saved.names if str(name) == typed), typed)


def parse_levels(saved: RiskModel, levels: Levels) -> dict[Hashable, float] | None:
    return {named(saved, name): value for name, value in levels} if levels else None
