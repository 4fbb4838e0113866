"""A job's log, and the errors in the logs of a run."""

import atexit
import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from extfactor.app.workflow.requirements import MENDS
from extfactor.errors import FORESEEN_ERRORS, explain

_ERROR = "error: "


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's output to its log. Only a bug leaves a traceback there."""
    # A job is short and mostly imports, so searching its objects for cycles is a tenth of its time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with (
        open(path, "w", buffering=1, encoding="utf-8") as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        try:
            yield
        except FORESEEN_ERRORS as error:
            print(_ERROR + explain(error))
            sys.exit(1)
        except ModuleNotFoundError as error:
            print(f"{_ERROR}This job's Python lacks {error.name}. {MENDS}")
            sys.exit(1)
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception as error:
            traceback.print_exc()
            print(f"{_ERROR}This is a bug in extfactor: {error!r}")
            sys.exit(1)
        print("Done.")


def errors_since(folder: Path, start: float, stem: str = "*") -> list[str]:
    """Each error of the logs written since ``start``, with the log's name."""
    fresh = (path for path in sorted(folder.rglob(f"{stem}.log")) if path.stat().st_mtime >= start)
    texts = ((path, path.read_text("utf-8", "replace")) for path in fresh)
    return [
        f"{_ERROR}{text.partition(_ERROR)[2].strip()} [{path}]"
        for path, text in texts
        if _ERROR in text
    ]
