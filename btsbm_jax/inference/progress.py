"""The progress bar, on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from .interrupts import dependable_interrupts


class Bar:
    """Counts work done against work planned. The plan grows when a run extends itself."""

    def __init__(self, display: Progress) -> None:
        self._display, self._planned = display, 0
        self._task = display.add_task("Compiling")

    def plan(self, work: int) -> None:
        self._planned += work
        self._display.update(self._task, total=self._planned)

    def advance(self, work: int, stage: str) -> None:
        self._display.update(self._task, advance=work, description=stage)


@contextmanager
def progress_bar(shown: bool) -> Iterator[Bar]:
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    display = Progress(*columns, console=Console(stderr=True), redirect_stdout=False, redirect_stderr=False)
    if shown:
        display.start()
    try:
        with dependable_interrupts():  # every long run has a bar, shown or not
            yield Bar(display)
    finally:
        if shown:
            display.stop()
