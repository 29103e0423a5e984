"""How XLA is asked to compile the sweep. Its options vary between releases, so none is required.

On a CPU, starting a small sweep's hundreds of kernels would cost as much as running them. So up to `SMALL`
items and factors together, XLA writes the whole loop as one function, with options that compile quickly. Such
a kernel cannot hold `lax.optimization_barrier`, so a loop of one turn (`unfused`) takes its place. Seeds, run
lengths and hyperparameters are arguments, and so cause no compilation.

On a GPU the whole loop is one CUDA graph, which halves a small sweep's time.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata

from .threads import meanwhile

SMALL = 60_000  # items and factors, up to which starting a kernel costs about as much as running it

# Turn off YNNPACK fusions, whose kernels take longer to start than these arrays take to sum.
_ON_CPU: dict[str, Any] = {"xla_cpu_experimental_ynn_fusion_type": ""}
# The older code generator is the one that can write a whole loop, and it is quick to compile.
_FOR_ONE_KERNEL: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_backend_optimization_level": 1,
    "xla_cpu_prefer_vector_width": 512,  # a tenth off a sweep, where the processor has such vectors
    # Each value that this pass hoists takes a loop of its own to fill, and a fifth of the compilation in all.
    "xla_disable_hlo_passes": "while-loop-invariant-code-motion",
}
_ON_GPU: dict[str, Any] = {
    "xla_gpu_deterministic_ops": True,  # so that a seed, and the replay after an overflow, repeat their draws
    "xla_gpu_enable_scatter_determinism_expander": True,  # or NUTS would then add up its gradient serially
    # With WHILE the card runs the loops by itself, and does not wait for the host at each turn.
    "xla_gpu_enable_command_buffer": (
        "FUSION,DYNAMIC_SLICE_FUSION,CUBLAS,CUBLASLT,CUSTOM_CALL,CONDITIONAL,WHILE"
    ),
}


def compiled(
    function: Any, arguments: Sequence[Any], device: jax.Device, *, as_one_kernel: bool = False
) -> Callable[..., Any]:
    """Compile a jitted function for this device. To be one kernel, it must return a list of arrays."""
    there = jax.sharding.SingleDeviceSharding(device)
    shapes = jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=there), arguments)
    if device.platform == "cpu" and as_one_kernel:
        with suppress(jax.errors.JaxRuntimeError):
            kernel = _compile(_as_one_kernel(function).lower(*shapes), _ON_CPU | _FOR_ONE_KERNEL)
            return lambda *given: kernel(*given)[1:]
    return _compile(function.lower(*shapes), {"cpu": _ON_CPU, "gpu": _ON_GPU}.get(device.platform, {}))


def _as_one_kernel(function: Any) -> Any:
    """Mark a function so that XLA compiles it as one kernel, and not as some hundreds.

    XLA does this by itself only for tiny loops.
    """

    @jax.jit
    def sweeps(*given: Any) -> list[Any]:
        # XLA aborts on a kernel that leaves an argument unread, so the first result reads them all.
        return [sum(array.ravel()[:1].sum().astype("float32") for array in given), *function(*given)]

    def btsbm_kernel(*given: Any) -> list[Any]:
        first, *rest = sweeps(*given)  # marking one result marks the call
        return [set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false"), *rest]

    return jax.jit(btsbm_kernel)


def _compile(lowered: Any, options: dict[str, Any]) -> Callable[..., Any]:
    """Compile, leaving out each option that this release of XLA does not know."""
    while meanwhile:
        meanwhile.pop().start()
    try:
        return lowered.compile(options)
    except jax.errors.JaxRuntimeError as error:
        if not (named := options.keys() & set(re.findall(r"xla_\w+", str(error)))):
            raise
    return _compile(lowered, {name: value for name, value in options.items() if name not in named})


@contextmanager
def usual_rules(*, x64: bool) -> Iterator[None]:
    """Work in this precision, and under JAX's usual rules of promotion, whatever the user has set.

    Products keep every digit. A GPU would otherwise round them to TF32, and put noise into Metropolis tests.
    """
    with (
        jax.enable_x64(x64),
        jax.default_matmul_precision("highest"),
        jax.numpy_dtype_promotion("standard"),
        jax.numpy_rank_promotion("allow"),
    ):
        yield
