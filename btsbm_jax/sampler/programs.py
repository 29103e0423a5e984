"""Compiled programs: one for each shape, kept for the process and, where JAX has a cache, between processes.

JAX's cache spares the compilation but not the tracing, so traced programs are stored in a folder within it.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax

from ..base.files import atomic_path, trim
from ..model.moves import Moves
from .compiler import SMALL, compiled
from .devices import export_platform
from .sweep import Trace, run
from .threads import compiling

_CHECKSUM = 32  # bytes
_MOST_BYTES = 50_000_000  # the cap on traced programs; a tenth of JAX's own cap applies if that is less

_compiled: dict[tuple, Callable[..., Any]] = {}


def call(arguments: tuple, moves: Moves, device: jax.Device) -> Any:
    """Call the compiled `run(*arguments, moves)` on this device."""
    state = arguments[1]
    returned = state, Trace(state.labels, state.log_strength, state.parameters, state.labels)
    leaves = program(arguments, moves, device)(*jax.tree.leaves(arguments))
    return jax.tree.unflatten(jax.tree.structure(returned), leaves)


def program(arguments: tuple, moves: Moves, device: jax.Device) -> Callable[..., Any]:
    """Return `run` for arguments of these shapes, as a function of their leaves. It is compiled only once."""
    leaves, structure = jax.tree.flatten(arguments)
    signature = structure, moves, *((leaf.shape, leaf.dtype) for leaf in leaves)
    with compiling:
        if (signature, device) not in _compiled:
            state = arguments[1]
            alone = device.platform == "cpu" and len(state.labels) == 1

            @jax.jit
            def flat(*given: Any) -> list[Any]:
                return jax.tree.leaves(run(*jax.tree.unflatten(structure, given), moves=moves, alone=alone))

            shapes = [jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves]
            traced = _stored(flat, shapes, str(signature), export_platform(device))
            # The scans of paths that drift are many small steps, however large the data are.
            is_small = alone and (moves.drift or state.noise.size + state.labels.size <= SMALL)
            _compiled[signature, device] = compiled(traced, leaves, device, as_one_kernel=is_small)
    return _compiled[signature, device]


def _stored(function: Any, leaves: list[Any], signature: str, platform: str) -> Any:
    """Return the function with its trace cached on disk for all processes. Disk faults are ignored."""
    folder = jax.config.jax_compilation_cache_dir  # type: ignore[attr-defined]
    if not folder or "://" in str(folder) or not jax.config.jax_enable_compilation_cache:  # type: ignore[attr-defined]
        return function
    path = Path(folder, "btsbm-traced", _digest(f"{signature} {platform}".encode() + _edition()).hex())
    content = b""
    with suppress(OSError):
        content = path.read_bytes()
    program = content[_CHECKSUM:]
    if content[:_CHECKSUM] != _digest(program):
        program = bytes(jax.export.export(function, platforms=[platform])(*leaves).serialize())
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(path) as temporary:
                temporary.write_bytes(_digest(program) + program)
        _tidy(path.parent)

    def btsbm_sweeps(*given: Any) -> Any:
        return jax.export.deserialize(bytearray(program)).call(*given)

    return jax.jit(btsbm_sweeps)


def _tidy(folder: Path) -> None:
    """Trim the traced programs to their cap, and delete the "btsbm-*-cache" files of older releases.

    JAX takes any "*-cache" file for its own, and under a size cap it fails on those files.
    """
    trim(folder.parent.glob("btsbm-*-cache"), 0)
    cap = jax.config.jax_compilation_cache_max_size  # type: ignore[attr-defined]
    trim(folder.glob("*"), _MOST_BYTES if cap < 0 else min(_MOST_BYTES, cap // 10))


@cache
def _edition() -> bytes:
    """Return JAX's version and the sampler's and model's source, on which a traced program depends."""
    package = Path(__file__).parents[1]
    files = sorted(path for room in ("sampler", "model") for path in (package / room).rglob("*.py"))
    return b"".join([jax.__version__.encode(), *(path.read_bytes() for path in files)])


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
