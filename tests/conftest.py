import signal

import pytest


@pytest.fixture(scope="session", autouse=True)
def _interruptible():
    """A shell starts a background job with Ctrl-C ignored, and the tests that interrupt a run would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
