"""Which devices run a batch, and how many chains one call can take."""

import math
from typing import NamedTuple

import jax

from ..base.errors import InputError
from .threads import cores

LARGE = 100_000  # a GPU is quicker once a sweep of all the chains would cost each CPU core this much
# A batch may take this share of JAX's memory on a device, since the allocator may double what is asked for.
_SHARE = 1 / 3
_HOST_BYTES = 12e9  # stands for that memory on a CPU, which reports none
_HOW_TO_GET = {
    "gpu": "For an NVIDIA card on Linux, run pip install '.[cuda13]' in the clone, or '.[cuda]' if the "
    "card's driver is older than version 580. To use the CPU, leave out device (--device)",
    "cpu": "To use the other devices, leave out device (--device)",
}


class Workers(NamedTuple):
    """The device of each thread that runs chains, and whether a thread runs many at once under `vmap`."""

    devices: list[jax.Device]
    vectorized: bool

    @property
    def is_cpu(self) -> bool:
        return self.devices[0].platform == "cpu"

    def width(self, chains: int, bytes_each: int) -> int:
        """Return how many chains one call runs. The calls are equal, and as few as memory allows.

        The cap follows a device's size and not what is free on it, so that other work changes no draw.
        """
        if not self.vectorized:
            return 1
        memory = (self.devices[0].memory_stats() or {}).get("bytes_limit", _HOST_BYTES)
        share, most = math.ceil(chains / len(self.devices)), max(int(_SHARE * memory / bytes_each), 1)
        return math.ceil(share / math.ceil(share / most))


def workers(
    device: str | None = None, vectorized: bool | None = None, chains: int = 1, cost: int = 0
) -> Workers:
    """Follow the options `device` and `vectorized`, for so many chains of this `Shape.cost`.

    Unless a device is named, here or as JAX's default, only large work leaves the CPU.
    """
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    if isinstance(chosen, jax.Device) and device in (None, chosen.platform):
        devices = [chosen]
    elif device is not None:
        devices = named_devices(device)
    elif chosen is None and cost * math.ceil(chains / cores()) < LARGE:
        devices = _local("cpu") or jax.local_devices()
    else:
        devices = jax.local_devices(backend=chosen)
    is_cpu = devices[0].platform == "cpu"
    vectorized = not is_cpu if vectorized is None else vectorized
    serves_all_cores = is_cpu and len(devices) == 1 and not vectorized
    return Workers(devices * cores() if serves_all_cores else devices, vectorized)


def named_devices(device: str) -> list[jax.Device]:
    """Return this machine's devices of one kind, or say how to get one."""
    if found := _local(device):
        return found
    allowed = jax.config.jax_platforms  # type: ignore[attr-defined]
    limit = f", and JAX_PLATFORMS limits it to {allowed!r}" if allowed else ""
    raise InputError(f"device is {device!r}, but JAX finds no {device.upper()}{limit}. {_HOW_TO_GET[device]}")


def _local(kind: str) -> list[jax.Device]:
    try:
        return jax.local_devices(backend=kind)
    except RuntimeError:
        return []


def export_platform(device: jax.Device) -> str:
    """Name a device's platform as `jax.export` does. Every graphics card calls its own just "gpu"."""
    if device.platform != "gpu":
        return device.platform
    return "rocm" if "rocm" in device.client.platform_version.lower() else "cuda"
