import gc
import signal
import sys
import time

import pytest

from btsbm_jax.inference.interrupts import dependable_interrupts

pytestmark = pytest.mark.usefixtures("ctrl_c")


def test_ctrl_c_in_a_callback_of_the_garbage_collector_still_arrives():
    def interrupt(phase, _):
        gc.callbacks.remove(interrupt)
        signal.raise_signal(signal.SIGINT)

    hook = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt), dependable_interrupts():
        gc.callbacks.append(interrupt)
        gc.collect()
        for _ in range(1000):
            time.sleep(0.01)
    assert (sys.unraisablehook, signal.getsignal(signal.SIGINT)) == (hook, signal.default_int_handler)


def test_ctrl_c_waits_for_an_extension_to_load():
    loaded = []

    def load():
        signal.raise_signal(signal.SIGINT)
        loaded.append(True)

    load.__code__ = load.__code__.replace(co_qualname="ExtensionFileLoader.exec_module")
    with pytest.raises(KeyboardInterrupt), dependable_interrupts():
        load()
    assert loaded
