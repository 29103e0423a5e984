"""Running a subcommand, and turning whatever stops it into one message and an exit status."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..base.errors import InputError, UnusedOptionWarning
from ..inference.interrupts import dependable_interrupts
from . import device, terminal
from .arguments import parser
from .status import INTERRUPTED, PIPE_CLOSED, REFUSED, cause


def run(argv: Sequence[str] | None) -> int:
    with terminal.forgiving_streams() as stdout, warnings.catch_warnings():
        _show_warnings_as_notes()
        status = _attempt(argv)
        stdout.flush()
        sys.stderr.flush()
        if isinstance(stdout.failure, BrokenPipeError):
            return status or PIPE_CLOSED
        if stdout.failure:
            terminal.error(f"the result could not be written to standard output: {stdout.failure.strerror}")
            return REFUSED
        return status


def _attempt(argv: Sequence[str] | None) -> int:
    try:
        arguments = parser().parse_args(argv)
        if arguments.command is None:
            parser().print_help()
            return 0
        with dependable_interrupts():
            device.prepare(getattr(arguments, "device", None), owns_process=argv is None)
            return import_module(f".commands.{arguments.command}", __package__).run(arguments)
    except SystemExit as done:  # --help and --version
        return int(done.code or 0)
    except KeyboardInterrupt:
        terminal.note("Interrupted.")
        return INTERRUPTED
    except (InputError, UnusedOptionWarning, OSError, MemoryError) as error:
        terminal.error(cause(error))
        return REFUSED


def _show_warnings_as_notes() -> None:
    """Print each warning once, without its class and line. An option that would do nothing is refused."""
    shown = set()

    def show(message: Warning | str, *where: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            terminal.warn(str(message))

    warnings.showwarning = show
    warnings.simplefilter("always", UserWarning)
    warnings.simplefilter("error", UnusedOptionWarning)
