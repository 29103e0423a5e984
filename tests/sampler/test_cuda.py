"""Each kind of sweep, lowered and compiled for an absent GPU. `.ci/cuda` runs those marked `cuda`."""

import re
from collections import Counter
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest
from jax.experimental import topologies

import btsbm_jax as bt
from btsbm_jax.sampler import compiler, driver, programs
from btsbm_jax.sampler.sweep import run
from tests.sampler.chains import slow
from tests.sampler.sweeps import SWEEPS, first_call

# NVIDIA's figures for the H100 SXM, in the text form of XLA's GpuTargetConfigProto.
H100 = """
platform_name: "CUDA"  device_description_str: "H100"
runtime_version { major: 12 minor: 9 }  dnn_version_info { major: 9 minor: 10 }
gpu_device_info {
  cuda_compute_capability { major: 9 }  core_count: 132  fpus_per_core: 128  clock_rate_ghz: 1.98
  device_memory_size: 80000000000  memory_bandwidth: 3350000000000  l2_cache_size: 52428800
  threads_per_warp: 32  threads_per_block_limit: 1024  threads_per_core_limit: 2048
  registers_per_block_limit: 65536  registers_per_core_limit: 65536
  shared_memory_per_block: 49152  shared_memory_per_block_optin: 232448  shared_memory_per_core: 233472
  block_dim_limit_x: 2147483647  block_dim_limit_y: 65535  block_dim_limit_z: 65535
}
"""
WITH_PRODUCTS = "with terms", "spread", "surrogate", "ladder", "drift"


@pytest.mark.parametrize("sweep", [name if name == "surrogate" else slow(name) for name in SWEEPS])
def test_a_lowered_sweep_has_no_host_callback_and_no_product_in_tf32(sweep):
    def lowered(arguments, moves):
        batch = jax.jit(partial(run, moves=moves, alone=False))
        return batch.trace(*arguments).lower(lowering_platforms=("cuda",)).as_text()

    text = first_call(sweep, lowered)
    assert "stablehlo.while" in text
    assert "custom_call" not in text  # which is how any host callback lowers
    products = re.findall(r"stablehlo\.(?:dot|convolution).*", text)
    assert products or sweep not in WITH_PRODUCTS
    assert [line for line in products if "precision = [HIGHEST, HIGHEST]" not in line] == []


@pytest.fixture(scope="module")
def h100():
    jax.devices()  # loads the plugins
    return topologies.get_topology_desc(platform="cuda", target_config=H100, topology="1x1x1").devices[0]


def operations(text):
    """Count what a compiled program launches, which leaves out whatever is inside a fused kernel."""
    fused = set(re.findall(r" fusion\(.*?calls=(%[\w.-]+)", text))
    launched = "\n".join(part for part in re.split(r"\n(?=\S)", text) if part.partition(" ")[0] not in fused)
    return Counter(re.findall(r" (fusion|custom-call|copy|while|sort)\(", launched))


@pytest.mark.cuda
@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_sweep_compiles_for_an_h100_through_the_cache(sweep, h100, monkeypatch):
    bt.keep_compilations()
    traced = Path(jax.config.jax_compilation_cache_dir, "btsbm-traced")
    before, asked, estimates = set(traced.glob("*")), [], []
    compile_, estimate = compiler._compile, driver.Batch._bytes_for_a_chain
    monkeypatch.setattr(compiler, "_compile", lambda *given: asked.append(given[1]) or compile_(*given))
    monkeypatch.setattr(
        driver.Batch,
        "_bytes_for_a_chain",
        lambda batch: estimates.append(estimate(batch) * len(batch.chains)) or 1,
    )
    program = first_call(sweep, partial(programs.program, device=h100))
    assert set(traced.glob("*")) > before
    # A second attempt would mean that XLA had refused an option.
    assert [options["xla_gpu_deterministic_ops"] for options in asked] == [True]

    text, memory = program.as_text(), program.memory_analysis()
    found = operations(text)
    unknown = found["while"] - text.count("known_trip_count")
    kernels = found["fusion"] + found["custom-call"] + found["copy"]
    print(f"{sweep}: {kernels} kernels, and {found['while']} loops, of which {unknown} have no known length")
    assert not found["sort"]  # which is what XLA makes of a scatter of floats, if asked for determinism
    assert sweep != "default" or 0 < unknown <= 9
    used = memory.argument_size_in_bytes + memory.temp_size_in_bytes + memory.output_size_in_bytes
    np.testing.assert_array_less(used, estimates)
