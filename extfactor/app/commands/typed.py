"""What the user typed, as the library takes it."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

from extfactor.errors import InputError, warn
from extfactor.model.record import FitRecord
from extfactor.model.resampling import Resamples, answerer
from extfactor.model.scenarios import record_at, shifted_record
from extfactor.model.storage.fit_file import read_fit
from extfactor.model.storage.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.model.storage.rows_file import with_rows_beside
from extfactor.risk.responses import ResponseModel
from extfactor.tables.matrices import read_plain_table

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


def parse_steps(typed: list[str]) -> int | dict[str, int]:
    """From one number, or several NAME=STEPS."""
    parts = [text.rpartition("=") for text in typed]
    if not all(steps.isdecimal() and (name or len(parts) == 1) for name, _, steps in parts):
        raise InputError(f'Write steps like 3, or rain=3 snow=5, not "{" ".join(typed)}".')
    return {name: int(steps) for name, _, steps in parts} if parts[0][0] else int(typed[0])


def parse_durations(typed: list[str]) -> list[str] | dict[str, str]:
    """From times such as 1h, or several NAME=TIME."""
    parts = [text.rpartition("=") for text in typed]
    if len({bool(name) for name, _, _ in parts}) > 1:
        raise InputError(
            "Write durations like 1h 24h, or like hour=1h day=24h. Do not mix the two."
        )
    return {name: time for name, _, time in parts} if parts[0][0] else typed


def parse_margins(typed: dict[str, list[str]]) -> dict[str, Any]:
    """From [NAME=]VALUE for each field of a Margin. A bare value holds for every margin."""
    readers: dict[str, Any] = {"threshold": float, "bound": float, "separation": int}
    readers["shape_prior"] = lambda text: [float(part) for part in text.split(":")]
    found: dict[str, dict[str, Any]] = {}
    for key, texts in typed.items():
        for name, _, text in (item.rpartition("=") for item in texts):
            try:
                found.setdefault(name, {})[key] = readers.get(key, str)(text)
            except ValueError:
                raise InputError(
                    f'--{key.replace("_", "-")} takes numbers, not "{text}".'
                ) from None
    shared = found.pop("", {})
    if found and "distribution" in shared:
        raise InputError("Name the variable of each --margins too, as in --margins flow=gpd.")
    return {name: shared | own for name, own in found.items()} or shared


def parse_history(typed: list[str]) -> dict[str, dict[str, Any]]:
    found = {}
    for text in typed:
        name, _, numbers = text.rpartition("=")
        try:
            years, level, listed = numbers.split(":")
            values = [float(value) for value in listed.split(",") if value]
            found[name] = {"years": float(years), "above": float(level), "values": values}
        except ValueError:
            name = ""
        if not name:
            raise InputError(f'Write a history like flow=143:6200:7500,7400, not "{text}".')
    return found


def parse_ranges(typed: list[str]) -> dict[str, list[float]]:
    found = {}
    for text in typed:
        name, _, ends = text.rpartition("=")
        try:
            found[name] = [float(end) for end in ends.split(":")]
        except ValueError:
            name = ""
        if not name or len(found[name]) != 2:
            raise InputError(f'Write a range like direction=135:225, not "{text}".')
    return found


def load(
    path: str, world: dict[str, Any], with_rows: bool = False
) -> tuple[FitRecord, Resamples | None]:
    """``world`` has what was typed for --at, --add and --times."""
    model_file = Path(path, "model.json") if Path(path).is_dir() else Path(path)
    saved = read_fit(model_file)
    for message in saved.cautions:
        warn(message)
    saved = with_rows_beside(saved, model_file) if with_rows else saved
    if world["at"] is not None:
        saved = record_at(saved, world["at"])
    if world["add"] or world["times"]:
        changes = (parse_levels(saved, world[key]) for key in ("add", "times"))
        saved = shifted_record(saved, *changes)
    return saved, load_bootstrap(model_file.with_name(RESAMPLES_FILE), saved)


def check_new(*paths: str | None) -> None:
    for path in paths:
        if path and Path(path).exists():
            raise InputError(f"{path} exists already. Remove it, or choose another name.")


def is_netcdf(path: str | None) -> bool:
    return (path or "").lower().endswith(".nc")


def named(saved: FitRecord, typed: str) -> Hashable:
    """A fit of an array has numbers for names."""
    return next((name for name in saved.names if str(name) == typed), typed)


def total_of(saved: FitRecord, resampled: Resamples | None, typed: list[str]) -> ResponseModel:
    """With no weights, of all variables alike."""
    weights = {named(saved, name): size for name, size in parse_weights(typed).items()}
    return answerer(saved, resampled).total(weights or None)


def response_of(
    saved: FitRecord, resampled: Resamples | None, formula: str | None, table: str | None
) -> ResponseModel | None:
    if formula is not None and table is not None:
        raise InputError("A response is a formula or a table, not both. Drop one.")
    given = formula if table is None else read_plain_table(table)
    return None if given is None else answerer(saved, resampled).response(given)


def parse_levels(saved: FitRecord, levels: Levels) -> dict[Hashable, float] | None:
    return {named(saved, name): value for name, value in levels} if levels else None
