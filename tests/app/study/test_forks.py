import os
import signal
import sys

import pytest

from extfactor.app.study import forks
from extfactor.errors import StageDiedError


@pytest.mark.skipif(sys.platform != "linux", reason="stages are forked on Linux only")
@pytest.mark.parametrize(
    ("die", "message"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "was killed.*memory"),
        (lambda: os.kill(os.getpid(), signal.SIGUSR1), "by signal 10"),
        (lambda: os._exit(3), "exit code 3"),
    ],
)
def test_a_stage_that_dies_is_named_with_the_cause(die, message, monkeypatch):
    monkeypatch.setattr(forks, "usable_cores", lambda: 2)
    with pytest.raises(StageDiedError, match=f"fit_model .*{message}"):
        forks.run_tasks({"fit_model": forks.Task(die)}, print)
