"""Run tasks side by side in forked processes, each once those that it needs have ended."""

import multiprocessing
import signal
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from extfactor.errors import FORESEEN_ERRORS
from extfactor.progress import hide_progress
from extfactor.threads import one_thread, usable_cores

Tasks = Mapping[str, tuple[Callable[[], None], Sequence[str]]]


def run_tasks(tasks: Tasks, on_start: Callable[[str], None]) -> Iterator[str]:
    """Give each name as its task ends. ``tasks`` is in an order in which they could run singly."""
    # Elsewhere, forking a process that has loaded BLAS is not safe.
    if sys.platform != "linux" or usable_cores() == 1:
        for name, (work, _) in tasks.items():
            on_start(name)
            work()
            yield name
        return
    context, waiting = multiprocessing.get_context("fork"), list(tasks)
    running: dict[Any, tuple[str, Any]] = {}
    try:
        while waiting or running:
            open_names = {*waiting, *(name for name, _ in running.values())}
            ready = [name for name in waiting if open_names.isdisjoint(tasks[name][1])]
            # One more than there are cores, so that none idles while the last long task runs.
            for name in ready[: usable_cores() + 1 - len(running)]:
                on_start(name)
                waiting.remove(name)
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(tasks[name][0], sender), daemon=True)
                process.start()
                sender.close()
                running[receiver] = name, process
            for ended in wait(list(running)):
                name, process = running.pop(ended)
                _raise_outcome(ended)
                process.join()
                yield name
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _work(work: Callable[[], None], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        # The bars of two processes would write over each other.
        with one_thread(), hide_progress(True):
            work()
        sender.send(None)
    except (*FORESEEN_ERRORS, KeyboardInterrupt) as error:
        sender.send(error)
    except Exception:
        sender.send(RuntimeError(traceback.format_exc()))


def _raise_outcome(receiver: Any) -> None:
    try:
        error = receiver.recv()
    except EOFError:
        # A process that ends without a word was killed, and that is the usual cause.
        raise MemoryError from None
    if error is not None:
        raise error
