import platform
import signal
import sys

import pytest
from hypothesis import settings

import kernel_calls

#: By the platform, so that an MKL that fails to load where it should cannot pass for skipped tests.
HAS_MKL = platform.machine() in ("x86_64", "AMD64") and sys.platform != "darwin"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
kernel_calls.start_recording()


@pytest.fixture
def ctrl_c():
    """A function that presses it. A suite that is started in the background would ignore that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("last") is not None)
    if not HAS_MKL:
        for item in filter(_needs_mkl, items):
            item.add_marker(pytest.mark.skip(reason="MKL has no build for this platform"))


def _needs_mkl(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return item.get_closest_marker("mkl") or "'pardiso'" in repr(list(parameters.values()))
