"""Handle Ctrl-C so that it is never lost and never crashes the process."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_RETRY = 0.02  # seconds


@contextmanager
def dependable_interrupts() -> Iterator[None]:
    """Put Ctrl-C off for a moment where raising it would do harm. A user's own handler is left alone."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    hook, timers = sys.unraisablehook, list[threading.Timer]()

    def retry() -> None:
        timers.append(threading.Timer(_RETRY, signal.raise_signal, [signal.SIGINT]))
        timers[-1].start()

    def handle(number: int, frame: FrameType | None) -> None:
        if not _is_loading_an_extension(frame):
            raise KeyboardInterrupt
        retry()

    # Python drops an exception that is raised in a callback of the garbage collector, and JAX has one.
    sys.unraisablehook = lambda lost: retry() if lost.exc_type is KeyboardInterrupt else hook(lost)
    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = hook
        for timer in timers:
            timer.join()


def _is_loading_an_extension(frame: FrameType | None) -> bool:
    """Whether a C extension is being imported. Interrupting such an import may crash Python."""
    while frame and not frame.f_code.co_qualname.startswith("ExtensionFileLoader."):
        frame = frame.f_back
    return frame is not None
