"""What an answer must say beside its number: its units, its time and its assumptions."""

from extfactor.settings import Settings

YEARS_COUNT_ROWS = (
    "This fit's years count rows, so a spell counts once for each of its rows. Fit the table again "
    "to count separate events."
)


def answer_note(settings: Settings, last_row: str | None, has_rows: bool, is_checked: bool) -> str:
    """With ``is_checked``, the rows have shown whether links fade."""
    if not has_rows:
        return (
            "Links are taken as constant, since chi alone cannot show whether they fade. If they "
            "do, joint extremes far out are rarer than this."
        )
    constant = "Links are taken as constant. If they fade, joint extremes far out are rarer."
    return f"{frame_of_reference(settings, last_row)} {'' if is_checked else constant}".strip()


def frame_of_reference(settings: Settings, last_row: str | None) -> str:
    """Empty for the data's own units and an average row of the record."""
    sentences = []
    if settings.anomalies:
        sentences.append("Values are anomalies, in standard deviations from their season's mean.")
    elif settings.detrend:
        sentences.append("Values are in the data's units.")
    if settings.detrend:
        end = f" ({last_row})" if last_row else ""
        sentences.append(f"The trend is taken out: answers refer to the end of the record{end}.")
    elif settings.anomalies:
        sentences.append("Answers refer to any season of the record.")
    if settings.window:
        sentences.append(
            f"Extremes within {settings.window} steps are one event, and probabilities and "
            "quantiles count separate events per step."
        )
    return " ".join(sentences)
