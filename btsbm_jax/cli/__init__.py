"""The `btsbm` command: arguments in, text out. Each subcommand imports only what it needs."""

import os
from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    from .running import run
    from .status import INTERRUPTED

    status = run(argv)
    if status == INTERRUPTED and argv is None:  # all is written, so do not wait for a compilation under way
        os._exit(status)
    return status
