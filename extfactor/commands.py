"""What the commands fit, probability, total and simulate do."""

import json
import sys
from collections.abc import Hashable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from extfactor.errors import InputError, check_integer, warn
from extfactor.evaluate.bootstrap import Resamples
from extfactor.evaluate.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.files import plain, read_json
from extfactor.fitting.fit_file import read_fit
from extfactor.listings import listing
from extfactor.progress import hide_progress
from extfactor.report import factor_wording, wording
from extfactor.report.answer_wording import answer_lines, total_answer, total_lines
from extfactor.report.spreadsheets import write_csv
from extfactor.risk.answers import Risk
from extfactor.risk.model import RiskModel
from extfactor.settings import Settings
from extfactor.tables.times.timing import Timing

Levels = list[tuple[str, float]] | None
_MAX_SIMULATED_VALUES = 100_000_000


def fit(path: list[str], out: str, quiet: bool, **options: Any) -> None:
    from extfactor.study.pipeline import run_study

    settings = {key: value for key, value in options.items() if value is not None}
    for key in settings.keys() & {"lower_tail", "total"}:
        # Written before the file, a flag that may take names takes the file's too.
        path = path or settings[key][-1:]
        settings[key] = [item for item in settings[key] if item not in path] or True
    if not path:
        raise InputError("Name the file to fit, as in: extfactor fit flows.csv --out flows")
    if isinstance(settings.get("total"), list):
        settings["total"] = _weights(settings["total"])
    if "months" in settings:
        settings["months"] = [month for group in settings["months"] for month in group]
    Settings.among(settings).check_all_apply()
    if settings.get("resamples"):
        check_integer("--resamples, unless 0,", settings["resamples"], 10, 10_000)
    title = listing([Path(item).absolute().name for item in path], 2)
    study = {"source": "file", "path": path if path[1:] else path[0], "title": title} | settings
    shown: set[str] = set()

    def warn_once(message: str) -> None:
        if message not in shown:
            shown.add(message)
            warn(message)

    def announce(step: str) -> None:
        if not quiet:
            print(step, file=sys.stderr)

    with hide_progress(quiet):
        run_study(study, Path(out), announce, warn_once)
    summary = read_json(Path(out, "summary.json"))
    if not quiet:
        print("", *_short_summary(summary), f"Report: {Path(out, 'report.html')}", sep="\n")
    for message in summary["warnings"]:
        warn_once(message)


def probability(
    path: str,
    variables: list[str],
    event: str | int | None,
    quantile: float | None,
    levels: Levels,
    given: list[str] | None,
    below: Levels,
    as_json: bool,
) -> None:
    saved, resampled = _load(path)
    question = saved.ask(
        [_named(saved, name) for name in variables] or None,
        "all" if event is None else event,
        quantile=quantile,
        levels=_levels(saved, levels),
        given=given and [_named(saved, name) for name in given],
        below=_levels(saved, below),
    )
    _print_risk((resampled or saved).answer(question), given or [], as_json)


def total(
    path: str,
    weights: list[str] | None,
    level: float | None,
    probability: float | None,
    as_json: bool,
) -> None:
    saved, resampled = _load(path)
    named = {_named(saved, name): size for name, size in _weights(weights or []).items()}
    summed = (resampled or saved).total(named or None)
    if level is not None:
        _print_risk(summed.probability(level), [], as_json)
        return
    assert probability is not None
    answer = total_answer(summed, probability, resampled is not None)
    lines = total_lines(answer, summed.risk_at(probability))
    print(json.dumps(plain(answer)) if as_json else "\n".join(lines))


def simulate(
    path: str,
    quantile: float | None,
    levels: Levels,
    given: list[str] | None,
    events: int,
    out: str,
    seed: int,
) -> None:
    saved, _ = _load(path)
    if Path(out).exists():
        raise InputError(f"{out} exists already. Remove it, or choose another --out.")
    check_integer("--events", events, 1, _MAX_SIMULATED_VALUES // len(saved.names))
    named = [_named(saved, name) for name in given] if given else None
    write_csv(
        out, saved.simulate(events, seed, named, quantile=quantile, levels=_levels(saved, levels))
    )
    print(f"Wrote {events:,} simulated events to {out}.")


def _short_summary(summary: dict[str, Any]) -> list[str]:
    lines = [factor_wording.headline(summary), wording.what_is_extreme(summary)]
    items = [item for item in summary["factors"]["items"] if item["size"] > 1]
    lines += [f"  {factor_wording.factor_line(item)}" for item in items[:8]]
    if items:
        lines += [factor_wording.links_sentence(summary), factor_wording.check_sentence(summary)]
    lines.append(f"The paper's estimator, HTSP, has K = {summary['htsp']['n_factors']}.")
    if summary["timing"] and summary["timing"]["account"] != Timing().account:
        lines.append(wording.timing_sentence(summary))
    return [line for line in lines if line] + [f"Note: {note}" for note in summary["notes"]]


def _print_risk(risk: Risk, given: list[str], as_json: bool) -> None:
    print(json.dumps(plain(asdict(risk))) if as_json else "\n".join(answer_lines(risk, given)))


def _weights(typed: list[str]) -> dict[str, float]:
    """From NAME=WEIGHT, or a bare name for a weight of 1."""
    weights = {}
    for text in typed:
        name, _, size = text.rpartition("=")
        try:
            weights[name or text] = float(size) if name else 1.0
        except ValueError:
            raise InputError(f'Write a weight like Linz=2.5, not "{text}".') from None
    return weights


def _load(path: str) -> tuple[RiskModel, Resamples | None]:
    model_file = Path(path, "model.json") if Path(path).is_dir() else Path(path)
    saved = read_fit(model_file)
    for message in saved.warnings:
        poor = message.startswith("Poor fit") and not saved.links
        if poor or message.startswith("Exceedances come in runs"):
            warn(message)
    return saved.risk, load_bootstrap(model_file.with_name(RESAMPLES_FILE), saved)


def _named(saved: RiskModel, typed: str) -> Hashable:
    """A fit of an array has numbers for names."""
    return next((name for name in saved.names if str(name) == typed), typed)


def _levels(saved: RiskModel, levels: Levels) -> dict[Hashable, float] | None:
    return {_named(saved, name): value for name, value in levels} if levels else None
