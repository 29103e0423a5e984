"""Exit statuses, and what to say of a failure."""

from ..base.errors import DeviceFull, InputError
from ..base.text import printable, quoted

REFUSED, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


class Offered(InputError):
    """A refusal to guess, which offers whole commands, each paired with a phrase on when it applies."""

    def __init__(self, question: str, commands: list[tuple[str, str]]) -> None:
        super().__init__(question)
        self.commands = commands


def cause(error: BaseException) -> str:
    """Word an error for someone who does not read tracebacks. It is one line, unless it offers commands."""
    if isinstance(error, Offered):
        lines = [line for when, command in error.commands for line in ("", f"If {when}:", command)]
        return "\n".join(map(printable, [f"{error}.", *lines]))
    if isinstance(error, MemoryError) and not isinstance(error, DeviceFull):
        return "there is not enough memory. Narrow the field with --top, or keep fewer --draws"
    if isinstance(error, OSError) and error.strerror:
        return f"{quoted(error.filename, 200)}: {error.strerror}" if error.filename else error.strerror
    return printable(error) or type(error).__name__
