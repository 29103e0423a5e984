"""What the command does about a graphics card, before JAX starts."""

import os


def prepare(device: str | None, *, owns_process: bool) -> None:
    """Share the card politely, and refuse a device that is absent before anything is read or printed."""
    if owns_process:
        # JAX would otherwise take three quarters of the card's memory at its first use.
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
        if device == "cpu":
            os.environ["JAX_PLATFORMS"] = "cpu"
    if device is not None:
        from ..sampler.devices import named_devices

        named_devices(device)
