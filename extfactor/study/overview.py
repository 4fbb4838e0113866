"""Stage: all comparisons with the paper in one table."""

from collections.abc import Sequence

import pandas as pd

from extfactor.report.spreadsheets import write_csv
from extfactor.study.index_page import by_study


def tabulate_paper(path: str, summary_files: Sequence[str]) -> None:
    summaries = by_study(summary_files).items()
    rows = [{"study": name, **row} for name, item in summaries for row in item["paper"] or ()]
    write_csv(path, pd.DataFrame(rows, columns=["study", "quantity", "paper", "ours", "agrees"]))
