"""JAX's compilation cache, so that the next run starts sooner. No fault in it can stop a run."""

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from ..base.files import trim

MOST_BYTES = 500_000_000  # each run starts by trimming our own cache folder to this size


def keep_compilations() -> None:
    """Keep compiled programs on disk, so that later processes skip the wait. The command always does.

    This turns on JAX's compilation cache for the whole process. Its folder is the one that was set through
    `jax.config` or `JAX_COMPILATION_CACHE_DIR`, or else our own in the user's cache folder.

    Notes
    -----
    A damaged entry is compiled again, and each run trims our own folder to 500 MB. Its subfolder
    `btsbm-traced` holds traced programs, within 50 MB or a tenth of `JAX_COMPILATION_CACHE_MAX_SIZE`.
    """
    import jax
    from jax.experimental.compilation_cache import compilation_cache

    folder = jax.config.jax_compilation_cache_dir or os.environ.get("JAX_COMPILATION_CACHE_DIR")  # type: ignore[attr-defined]
    if folder is None:
        folder = str(Path(platformdirs.user_cache_dir("btsbm-jax")) / "compiled")
        try:
            os.makedirs(folder, mode=0o700, exist_ok=True)
        except OSError:
            return
        # JAX's own cap fails on entries that were written without it.
        trim(Path(folder).glob("*-cache"), MOST_BYTES)
    if folder:
        jax.config.update("jax_compilation_cache_dir", folder)
        compilation_cache.reset_cache()  # JAX may already have decided that the cache is off
        if "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS" not in os.environ:
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
        _repair_on_warning(Path(folder))


def _repair_on_warning(folder: Path) -> None:
    """Delete a program's cache entries when JAX warns that it cannot read one, so that it writes anew.

    The warning names the program but not the entry, so all that program's entries are deleted.
    """
    show = warnings.showwarning

    def repair(message: Warning | str, *where: Any, **more: Any) -> None:
        if unread := re.match(r"Error reading persistent compilation cache entry for '(\w+)'", str(message)):
            for path in folder.glob(f"{unread[1]}-*-cache"):
                with suppress(OSError):
                    path.unlink()
        elif "compilation cache" not in str(message):
            show(message, *where, **more)

    warnings.showwarning = repair
