"""The `btsbm` command: arguments in, text out. Each subcommand imports only what it needs."""

import gc
import os
from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    from .running import run
    from .status import INTERRUPTED

    if argv is not None:  # called from Python, so leave the process's settings alone
        return run(argv)
    gc.set_threshold(50_000)  # collections during the imports and at exit take a tenth of a short run
    status = run(None)
    if status == INTERRUPTED:  # all is written, so do not wait for a compilation under way
        os._exit(status)
    gc.freeze()
    return status
