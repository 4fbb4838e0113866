"""All stages of one study, as the command line runs them."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path

from extfactor.links.fading import fading_rate
from extfactor.links.versions import MOST_WITHOUT_LOCAL
from extfactor.paper.tuning import MAX_TUNED_VARIABLES
from extfactor.report.fonts import font_families
from extfactor.study import (
    baseline_stages,
    check_stages,
    drawing,
    fit_stages,
    htsp_stages,
    preparation,
    summary,
)
from extfactor.study.folder import StudyFolder
from extfactor.study.forks import run_tasks
from extfactor.study.publishing import check_free, publish
from extfactor.study.stages import (
    STAGES,
    Study,
    has_rows,
    is_full,
    product_files,
    stage_settings,
    stages_of,
)

_MODULES = (preparation, htsp_stages, fit_stages, check_stages, baseline_stages, drawing, summary)
_WORK = {name: vars(item)[name] for item in _MODULES for name in STAGES if name in vars(item)}


def _warm_up() -> None:
    """What several later stages would each load or compute, once for all their forks."""
    import fontTools.subset  # noqa: F401
    import matplotlib.backends.backend_pdf  # noqa: F401

    font_families()
    fading_rate(0, 0.5)


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """The stages' own temporary files go there too, as one that is killed cannot remove them."""
    with tempfile.TemporaryDirectory(prefix="extfactor-") as scratch:
        before, tempfile.tempdir = tempfile.tempdir, scratch
        try:
            yield Path(scratch)
        finally:
            tempfile.tempdir = before


def run_study(
    study: Study, out: Path, announce: Callable[[str], None], caution: Callable[[str], None]
) -> None:
    """``out`` changes only once every stage has ended well.

    ``caution`` gets warnings about the table at once, while stopping still saves time.
    """
    stages, numbers = stages_of(study), count(1)
    check_free(out, product_files(study))

    def on_start(name: str) -> None:
        announce(f"[{next(numbers)}/{len(stages)}] {stages[name].label}")

    with _scratch_folder() as scratch:
        folder = StudyFolder(scratch)

        def run(names: list[str]) -> None:
            tasks = {
                name: (
                    partial(_WORK[name], folder, **stage_settings(name, study)),
                    stages[name].needs.split(),
                )
                for name in names
            }
            for name in run_tasks(tasks, on_start):
                if name in ("prepare_table", "estimate_chi"):
                    for message in folder.record(name)["warnings"]:
                        caution(message)
                if name == ("run_htsp" if is_full(study) else "estimate_chi") and has_rows(study):
                    _warm_up()

        run(["prepare_table"])
        study = _for_width(study, folder.record("prepare_table")["width"], announce)
        stages = stages_of(study)
        run(list(stages)[1:])
        check_free(out, product_files(study))
        publish(folder.root, out, product_files(study))


def _for_width(study: Study, width: int, announce: Callable[[str], None]) -> Study:
    if study.get("method", "auto") != "auto" or study.get("links") == "constant":
        return study
    if width > MAX_TUNED_VARIABLES:
        return study | {"method": "none"}
    if width > MOST_WITHOUT_LOCAL:
        announce(
            "--method none is quicker: it omits HTSP and its kin, and warns if answers need them."
        )
    return study
