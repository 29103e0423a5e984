"""The `btsbm` command: arguments in, text out. Each subcommand imports only what it needs."""

from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    from .running import run

    return run(argv)
