"""What the models run on: TensorFlow, imported late and quietly, and the cores."""

import importlib
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from respiro_tf.errors import RespiroError

_DEFAULTS = {
    "KERAS_BACKEND": "tensorflow",
    "TF_FORCE_GPU_ALLOW_GROWTH": "true",  # Or TensorFlow takes all of each GPU's memory.
    "TF_CPU_ALLOCATOR_USE_BFC": "true",  # A pool, so that each step reuses the last one's pages.
    "TF_CPU_BFC_MEM_LIMIT_IN_MB": str(2**24),  # Or the pool stops at 64 GB.
}


def import_tensorflow() -> None:
    """Import TensorFlow and Keras, hiding their start-up chatter unless we log at debug level."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if "tensorflow" not in sys.modules and not logging.getLogger("respiro_tf").isEnabledFor(logging.DEBUG):
        os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
        with native_stderr_held():
            importlib.import_module("tensorflow").config.list_physical_devices()
        for name in ("tensorflow", "absl"):
            logging.getLogger(name).setLevel(logging.ERROR)
    # A recent NVIDIA card would round the front end's products to 10 bits, which changes its filters.
    importlib.import_module("tensorflow").config.experimental.enable_tensor_float_32_execution(False)
    backend = importlib.import_module("keras").backend.backend()
    if backend != "tensorflow":
        raise RespiroError(f"Keras is set to use {backend}. Set KERAS_BACKEND=tensorflow.")


def usable_cores() -> int:
    """A scheduler or `taskset` may grant fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def native_stderr_held(*, show_on_error: bool = True) -> Iterator[None]:
    """Hold back what C++ code writes past its logger, unless the block fails."""
    sys.stderr.flush()
    terminal = os.dup(2)
    with tempfile.TemporaryFile() as held:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            if show_on_error:
                held.seek(0)
                os.write(terminal, held.read())
            raise
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
