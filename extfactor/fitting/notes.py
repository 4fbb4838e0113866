"""What an answer must say beside its number: its units, its time and its assumptions."""

from extfactor.fitting.record import FromRows, RowSettings


def answer_note(settings: RowSettings, from_rows: FromRows) -> str:
    if from_rows._margins is None:
        return (
            "Links are taken as constant, since chi alone cannot show whether they fade. If they "
            "do, joint extremes far out are rarer than this."
        )
    known_to_persist = from_rows._factors is not None and from_rows._factors._kind == "htsp"
    if from_rows._links or known_to_persist:
        return frame_of_reference(settings)
    constant = "Links are taken as constant. If they fade, joint extremes far out are rarer."
    return f"{frame_of_reference(settings)} {constant}".strip()


def frame_of_reference(settings: RowSettings) -> str:
    """Empty for the data's own units and an average row of the record."""
    sentences = []
    if settings.anomalies:
        sentences.append("Values are anomalies, in standard deviations from their season's mean.")
    elif settings.detrend:
        sentences.append("Values are in the data's units.")
    if settings.detrend:
        end = f" ({settings.last_row})" if settings.last_row else ""
        sentences.append(f"The trend is taken out: answers refer to the end of the record{end}.")
    elif settings.anomalies:
        sentences.append("Answers refer to any season of the record.")
    if settings.window:
        sentences.append(
            f"Extremes within {settings.window} steps are one event, and probabilities and "
            "quantiles count separate events per step."
        )
    return " ".join(sentences)
