import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from extfactor.report.latex import comparison_table, loadings_table

NAMES = ["a_b & 5% {x}", r"\input{secret}", "[1] #2 $3 ~ ^", "*Köln", "κ < 2 流量", "x\ny"]
LOADINGS = pd.DataFrame(np.eye(len(NAMES), 12) * 0.25, NAMES)


def test_a_row_by_hand():
    lines = loadings_table(pd.DataFrame([[0.25, 0]], ["a_b & 5%"])).splitlines()
    assert lines[2::2] == [
        r"Variable & 1 & 2 \\",
        r"a\_b \& 5\% & 0.250 &  \\",
        r"\end{tabular}\medskip",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_whatever_the_names(tmp_path):
    rows = [
        {"study": "a_b", "quantity": name, "paper": name, "ours": "R²", "agrees": True}
        for name in NAMES
    ]
    body = loadings_table(LOADINGS) + "\n" + comparison_table(rows)
    page = f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    (tmp_path / "tables.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
