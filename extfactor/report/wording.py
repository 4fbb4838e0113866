"""Findings as sentences, for the report and the terminal alike."""

import math
from collections.abc import Callable
from typing import Any

from extfactor.listings import listing

Summary = dict[str, Any]
Label = Callable[[str], str]
_METHOD_NAMES = {
    "learnt": "Learnt links",
    "htsp": "HTSP",
    "refined": "Refined",
    "kmeans": "Spherical k-means",
    "counting": "Counting",
    "damex": "DAMEX",
    "clef": "CLEF",
    "tpdm": "TPDM factors",
    "two_stage": "Two-stage",
}
# How far the held-out scores may fall behind plain counting's before it is said.
_MARGINS = {"chi_r2": -0.10, "any_error": 0.02, "all_error": 0.02}


def method_name(method: str) -> str:
    return _METHOD_NAMES.get(method, method)


def timing_sentence(summary: Summary) -> str:
    timing = summary["timing"]
    if not timing:
        return ""
    if timing["rows_per_year"] and timing["rows_per_year"] <= 1:
        return f"Return periods in years take {timing['account']}."
    if timing["rows_per_year"]:
        return f"Return periods in years count a spell once, and take {timing['account']}."
    return (
        f"Return periods come in rows only, as {timing['account']}. For years, set rows_per_year."
    )


def what_is_extreme(summary: Summary) -> str:
    turned = summary["settings"]["lower_tail"]
    side = "smallest" if turned is True else "largest"
    others = (
        f" In {listing(turned, 8)}, the smallest count." if turned and turned is not True else ""
    )
    if summary["d"] == 1:
        return f"Its {side} values are the extreme ones. {summary['refers_to']}".strip()
    share = 100 * summary["k"] / summary["n"]
    if len({(row["first"], row["years_watched"]) for row in summary["records"]}) > 1:
        return (
            f"For the links, a value counts as extreme if it is among the {side} {share:.2g}% of "
            f"its variable's rows.{others} {summary['refers_to']}".strip()
        )
    return (
        f"A value counts as extreme if it is among its variable's {summary['k']:,} {side} of "
        f"{summary['n']:,} ({share:.2g}%).{others} {summary['refers_to']}".strip()
    )


def strength_sentence(strength: dict[str, Any]) -> str:
    rarer = strength["chi_rarer"]
    fading = f", but only {rarer:.0%} of those four times as rare" if strength["fades"] else ""
    return f"An average pair shares {strength['chi']:.0%} of its extremes{fading}."


def cluster_text(cluster: dict[str, Any], label: Label = str) -> str:
    return f"{listing([label(name) for name in cluster['variables']], 12)} ({cluster['chi']:.0%})"


def pair_sentence(summary: Summary, label: Label = str) -> str:
    pair = summary["strongest_pairs"][0]
    first, second = map(label, pair["names"])
    bounds = (
        " (90% interval: {:.0%} to {:.0%})".format(*pair["interval"]) if pair["interval"] else ""
    )
    closest = " No pair is closer." if summary["d"] > 2 else ""
    return (
        f"When {first} is extreme, so is {second} in {pair['chi']:.0%} of cases{bounds}.{closest} "
        f"Chance alone would give {summary['k'] / summary['n']:.0%}."
    )


def risk_sentence(summary: Summary, label: Label = str) -> str:
    risk = summary["probabilities"][0]
    names = listing([label(name) for name in risk["names"]])
    turned = summary["settings"]["lower_tail"]
    rare = "lowest" if turned is True else "most extreme" if turned else "highest"
    when = "in one event" if summary["settings"]["window"] else "in the same row"
    event, per_row = f"{names} are all in their {rare} 1% {when}", one_in(risk["probability"])
    apart = f"If they were independent it would be {one_in(risk['if_independent'])}."
    if not risk["events_per_year"]:
        return f"The chance that {event} is {per_row}. {apart}"
    return (
        f"{event} {how_often(risk['events_per_year'])}, where a spell counts once. "
        f"The chance for one row is {per_row}. {apart}"
    )


def model_in_use(summary: Summary) -> str:
    return summary["method"] if summary["links"] == "constant" else "learnt"


def held_out_sentence(summary: Summary) -> str:
    scores = summary["held_out"]
    if not scores:
        return "The fit could not be checked on held-out rows, so only its pairs are checked."
    ours, counting = scores[model_in_use(summary)], scores["counting"]
    behind = any(
        (ours[key] - counting[key]) / margin > 1
        for key, margin in _MARGINS.items()
        if ours[key] is not None
        and counting[key] is not None
        and (key != "chi_r2" or counting[key] > 0)
    )
    verdict = "worse than" if behind else "about as well as, or better than,"
    return (
        f"At the threshold itself, this model predicts held-out rows {verdict} plain counting "
        f"does. It misses how often any of {min(5, summary['d'])} variables is extreme by "
        f"{ours['any_error']:.1%} on average, and counting by {counting['any_error']:.1%}."
    )


def margin_sentence(row: dict[str, Any], label: Label = str) -> str:
    """``row`` is one of ``margin_table``."""
    return (
        f"{label(row['variable'])} passed {four_digits(row['level'])} in "
        f"{row['counted']:,.0f} of {row['trials']:,} {row['unit']}, where the model expects "
        f"{rounded(row['expected'])}. Its return periods there are too "
        f"{'long' if row['counted'] > row['expected'] else 'short'}."
    )


def one_in(probability: float) -> str:
    if probability <= 0:
        return "0"
    return f"{probability:.0%}" if probability > 0.3 else f"1 in {rounded(1 / probability)}"


def chance(probability: float) -> str:
    return "over 99%" if probability > 0.99 else f"{100 * probability:.2g}%"


def how_often(per_year: float) -> str:
    if per_year > 1.05:
        return f"{rounded(per_year)} times a year"
    return f"once in {in_years(1 / per_year)}" if per_year < 0.95 else "once a year"


def in_years(years: float | None) -> str:
    return f"{rounded(years)} {'year' if rounded(years) == '1' else 'years'}"


def period_headings(rows: list[dict[str, Any]]) -> list[str]:
    return [f"#{row['years']:g} years" for row in rows]


def span_of_years(low: float, high: float | None) -> str:
    """A tail that may end short of the level leaves no upper bound worth printing."""
    is_open = high is None or high > 1e9 * low
    return f"{rounded(low)} or more" if is_open else f"{rounded(low)} to {rounded(high)}"


def four_digits(value: float) -> str:
    text = f"{value:,.4g}"
    return f"{float(text):,.0f}" if "e+0" in text else text


def rounded(value: float | None) -> str:
    """Two significant digits, written out unless that is very long. JSON has None for infinity."""
    if value is None or not math.isfinite(value):
        return "∞"
    value = float(f"{value:.2g}")
    return f"{value:,.0f}" if 10 <= value < 1e13 else f"{value:g}"


def slope_lines(summary: Summary, most: int = 12) -> list[str]:
    rows = [row for row in summary["records"] if row.get("slope_low") is not None]
    lines = [
        "  {}: {} (90% interval: {} to {})".format(
            row["variable"],
            *(four_digits(row[key]) for key in ("slope", "slope_low", "slope_high")),
        )
        for row in rows[:most]
    ]
    return [f"Slopes, {slope_unit(summary)}:", *lines] if lines else []


def slope_unit(summary: Summary) -> str:
    settings = summary["settings"]
    if settings["detrend"] or settings["covariate"] == "year":
        return "a row" if summary["timing"]["period"][0].startswith("row") else "a year"
    return "for a unit of the covariate"


def level_text(row: dict[str, Any]) -> str:
    """``row`` is one of the return levels."""
    text = (
        f"{row['years']:g} years: {four_digits(row['level']) if row['level'] is not None else '-'}"
    )
    if row["low"] is not None:
        text += f" (90% interval: {four_digits(row['low'])} to {four_digits(row['high'])})"
    return text + ", far beyond the record" * row["far_beyond_record"]
