"""Run tasks side by side in forked processes, each once those that it needs have ended."""

import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from extfactor.errors import FORESEEN_ERRORS, StageDiedError
from extfactor.progress import hide_progress
from extfactor.threads import one_thread, usable_cores


@dataclass(frozen=True)
class Task:
    """What a task that is not forked loads or computes, the later forks inherit."""

    work: Callable[[], Any]
    needs: Sequence[str] = ()
    is_forked: bool = True
    is_urgent: bool = False  # whether it gets a core before the others


def run_tasks(
    tasks: Mapping[str, Task], on_start: Callable[[str], None], with_threads: bool = True
) -> None:
    """``tasks`` is in an order in which they could run singly."""
    # Elsewhere, forking a process that has loaded BLAS is not safe.
    if sys.platform != "linux" or usable_cores() == 1:
        for name, task in tasks.items():
            on_start(name)
            task.work()
        return
    with one_thread():  # finding the BLAS libraries is slow, so the forks inherit that
        pass
    context, waiting = multiprocessing.get_context("fork"), list(tasks)
    running: dict[Any, tuple[str, Any]] = {}
    try:
        while waiting or running:
            open_names = {*waiting, *(name for name, _ in running.values())}
            ready = [name for name in waiting if open_names.isdisjoint(tasks[name].needs)]
            forked = [name for name in ready if tasks[name].is_forked]
            # One more than there are cores, so that none idles while the last long task runs.
            for name in forked[: usable_cores() + 1 - len(running)]:
                on_start(name)
                waiting.remove(name)
                receiver, sender = context.Pipe(duplex=False)
                arguments = tasks[name], sender, with_threads
                process = context.Process(target=_work, args=arguments, daemon=True)
                process.start()
                sender.close()
                running[receiver] = name, process
            own = next((name for name in ready if name not in forked), None)
            if own:
                on_start(own)
                waiting.remove(own)
                tasks[own].work()
            for ended in wait(list(running), 0 if own else None):
                name, process = running.pop(ended)
                _raise_outcome(ended, name, process)
                process.join()
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _work(task: Task, sender: Connection, with_threads: bool) -> None:
    os.nice(0 if task.is_urgent else 10)
    if not with_threads:
        os.environ["OMP_NUM_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        # The bars of two processes would write over each other.
        with one_thread(), hide_progress(True):
            task.work()
        sender.send(None)
    except (*FORESEEN_ERRORS, KeyboardInterrupt) as error:
        sender.send(error)
    except Exception:
        sender.send(RuntimeError(traceback.format_exc()))


def _raise_outcome(receiver: Any, name: str, process: Any) -> None:
    try:
        error = receiver.recv()
    except EOFError:
        process.join()
        error = StageDiedError(_about_death(name, process.exitcode))
    if error is not None:
        raise error


def _about_death(name: str, exit_code: int) -> str:
    if exit_code == -signal.SIGKILL:
        return (
            f"The stage {name} was killed. The system does that when memory runs out; if so, use "
            "fewer rows or columns."
        )
    how = f"with the exit code {exit_code}"
    if exit_code < 0:
        how = f"by signal {-exit_code} ({signal.strsignal(-exit_code)})"
    return f"The stage {name} was ended {how}. Run it again, and report a fault if this recurs."
