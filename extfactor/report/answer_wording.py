"""An answer as lines for the terminal."""

from extfactor.report.wording import in_years, rounded
from extfactor.risk.answers import Risk


def answer_lines(risk: Risk, given: list[str]) -> list[str]:
    bounds = " (90% interval: {:.3g} to {:.3g})".format(*risk.interval) if risk.interval else ""
    verb = "exceeds" if len(given) == 1 else "exceed"
    rows = f"rows in which {' and '.join(given)} {verb}" if given else "rows"
    years = f", or {in_years(risk.return_period_years)}" if risk.return_period_years else ""
    lines = [
        f"Probability: {risk.probability:.3g}{bounds}",
        f"Return period: {rounded(risk.return_period)} {rows}{years}",
    ]
    if risk.count is not None and risk.count_of is not None:
        expected = rounded(risk.probability * risk.count_of)
        lines.append(
            f"Counted: {risk.count:,} of {risk.count_of:,} {rows}; the model expects {expected}"
        )
    if risk.beyond_data is not None and risk.probability:
        lines.append(
            f"Beyond the data: one such event takes {rounded(risk.beyond_data)} times their length"
            if risk.beyond_data > 1.001
            else "Within the data: they are long enough to hold such an event"
        )
    return lines + [f"Note: {risk.note}"] * bool(risk.note)
