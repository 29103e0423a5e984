"""Work in other threads, so that the caller can answer Ctrl-C while XLA compiles or runs."""

import atexit
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

Job = TypeVar("Job")
Done = TypeVar("Done")

_NAME = "btsbm-worker"
compiling = threading.Lock()  # or every thread would compile the same program


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Job], Done], jobs: Iterable[Job], threads: int = 1) -> Iterator[Done]:
    """Each job's result, in order. If the caller stops, it does not wait: only the jobs under way run on."""
    futures = [(job, Future[Done]()) for job in jobs]
    waiting = deque(futures)

    def serve() -> None:
        with suppress(IndexError):
            while True:
                job, future = waiting.popleft()
                try:
                    future.set_result(work(job))
                except BaseException as error:
                    future.set_exception(error)

    try:
        for _ in range(min(threads, len(futures))):
            threading.Thread(target=serve, name=_NAME, daemon=True).start()
        for _, future in futures:
            while not future.done():  # a signal that goes to another thread would not end an endless wait
                with suppress(TimeoutError):
                    future.exception(0.1)
            yield future.result()
    finally:
        waiting.clear()


@atexit.register
def _finish() -> None:
    """Python aborts if it exits under a running job, so wait. No job outlasts a compilation."""
    for thread in threading.enumerate():
        if thread.name == _NAME:
            thread.join()
