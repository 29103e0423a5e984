"""Exit statuses, and what to say of a failure."""

from ..base.text import quoted

REFUSED, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def cause(error: BaseException) -> str:
    """What went wrong, for someone who does not read tracebacks."""
    if isinstance(error, MemoryError):
        return "there is not enough memory. Narrow the field with --top, or keep fewer --draws"
    if isinstance(error, OSError) and error.strerror:
        return f"{quoted(error.filename, 200)}: {error.strerror}" if error.filename else error.strerror
    return str(error) or type(error).__name__
